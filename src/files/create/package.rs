//! Formats that are ZIP archives with a rule about their first entries.

use std::path::Path;

/// The file that holds a package's media type.
const MIMETYPE: &[u8] = b"mimetype";
const META_INF: &[u8] = b"META-INF";

const MIMETYPE_EXTENSIONS: &str = "epub ibooks kepub \
    odb odc odf odg odi odm odp ods odt otc otf otg oth oti otm otp ots ott sxc sxd sxg sxi sxm sxw \
    asice asics bdoc sce scs hwpx idml kra krz ora";
const JAR_EXTENSIONS: &str = "jar war ear sar nar hpi jpi";

/// A kind of ZIP archive whose readers look for certain entries at its start.
///
/// ```
/// use plica::files::Package;
///
/// assert_eq!(Package::from_name("out/Novel.EPUB"), Some(Package::Mimetype));
/// assert_eq!(Package::from_name("photos.zip"), None);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Package {
    /// EPUB, OpenDocument and the like. The file `mimetype` comes first, with no compression, encryption, extra
    /// field or data descriptor, so that its contents begin at byte 38 (OpenDocument 1.3, part 2, 3.3).
    /// It is left out as a problem unless it is a regular file of at most 64 MiB.
    Mimetype,
    /// A Java archive. `META-INF/`, its manifest and its signature files come first, which is the only place
    /// where `JarInputStream` looks for them.
    Jar,
}

/// The place of an entry among those that come first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rank {
    First,
    Manifest,
    /// As jarsigner writes them: a signer's `.SF` file, then the block that signs it.
    Signature {
        signer: Vec<u8>,
        is_block: bool,
    },
}

impl Package {
    /// The kind that an archive's extension stands for, in upper or lower case.
    pub fn from_name(archive: impl AsRef<Path>) -> Option<Self> {
        let (_, extension) = split_extension(archive.as_ref().as_os_str().as_encoded_bytes())?;
        let is_among =
            |list: &str| list.split(' ').any(|known| extension.eq_ignore_ascii_case(known.as_bytes()));
        [(MIMETYPE_EXTENSIONS, Self::Mimetype), (JAR_EXTENSIONS, Self::Jar)]
            .into_iter()
            .find_map(|(list, package)| is_among(list).then_some(package))
    }

    /// Whether the entry must be stored as plain bytes right after its name.
    pub(super) fn needs_bare(self, name: &[u8]) -> bool {
        self == Self::Mimetype && name == MIMETYPE
    }

    /// Whether entries that have a [`rank`](Self::rank) can be in this folder. The top has an empty name.
    pub(super) fn has_ranks_in(self, folder: &[u8]) -> bool {
        folder.is_empty() || self == Self::Jar && folder.eq_ignore_ascii_case(META_INF)
    }

    /// An entry's place among those that come first, or `None` if it keeps its usual place.
    pub(super) fn rank(self, name: &[u8]) -> Option<Rank> {
        match self {
            Self::Mimetype => (name == MIMETYPE).then_some(Rank::First),
            Self::Jar if name == META_INF => Some(Rank::First),
            // Java ignores the case of these names.
            Self::Jar => rank_in_meta_inf(name.to_ascii_uppercase().strip_prefix(b"META-INF/")?),
        }
    }
}

/// Ranks a name within `META-INF/`. The signature files are those of the JAR File Specification, "Signed JAR File".
fn rank_in_meta_inf(name: &[u8]) -> Option<Rank> {
    let (stem, extension) = split_extension(name).unwrap_or((name, b""));
    let is_signature = matches!(extension, b"SF" | b"DSA" | b"RSA" | b"EC") || name.starts_with(b"SIG-");
    if name == b"MANIFEST.MF" {
        Some(Rank::Manifest)
    } else if is_signature && !name.contains(&b'/') {
        Some(Rank::Signature { signer: stem.to_vec(), is_block: extension != b"SF" })
    } else {
        None
    }
}

fn split_extension(name: &[u8]) -> Option<(&[u8], &[u8])> {
    memchr::memrchr(b'.', name).map(|dot| (&name[..dot], &name[dot + 1..]))
}
