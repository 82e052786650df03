//! The parts of an archive that sound decoders write in different ways, and the ways that each is allowed.

use std::fmt;

use crate::archive::{ZipMethod, printable};

/// Something in an archive that decoders write in different ways. Each must always write it in the same way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feature {
    LinkTarget,
    /// A link's target that differs from the header's field, which is all that a reader without pax sees.
    LongLinkTarget,
    GnuSparse,
    PaxSparse,
    /// GNU's type flag with another layout, which Python misreads without noticing.
    StarSparse,
    /// A `._` file, which bsdtar on macOS takes for the attributes of another.
    AppleDouble,
    Encryption,
    Method(ZipMethod),
    /// Data that is no file's contents, by its tar type flag: an extended header, a long name, an ACL, a label, or
    /// the listing of a folder in an incremental dump.
    Record(u8),
    /// The data of a ZIP folder.
    FolderData,
    /// The size in the tar header of a folder or link, for which bsdtar writes zeros.
    StatedSize,
}

/// What a decoder writes for an entry or record that has some feature.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// The entry's contents, as Plica gives them.
    Contents,
    /// What the archive has in that place. These bytes must be right too, but confirm no contents.
    Stored,
    Nothing,
}

const BZIP2: u16 = 12;
const LZMA: u16 = 14;

impl Feature {
    /// The forms that this decoder may give, in any of its versions. With none, it cannot read the archive.
    pub fn forms(self, decoder: &str) -> &'static [Form] {
        use Form::{Contents, Nothing, Stored};
        match (self, decoder) {
            (Self::Encryption, _) => &[Nothing],
            (Self::LongLinkTarget, "7z") => &[Contents, Stored, Nothing],
            (Self::LinkTarget | Self::LongLinkTarget, _) | (Self::AppleDouble, "bsdtar") => {
                &[Contents, Nothing]
            }
            (Self::StarSparse, "python") => &[],
            (Self::GnuSparse | Self::PaxSparse, "7z") | (Self::StarSparse, _) => &[Contents, Stored],
            (Self::Method(method), "python") if ![BZIP2, LZMA].contains(&method.number()) => {
                &[Contents, Nothing]
            }
            (Self::GnuSparse | Self::PaxSparse | Self::AppleDouble | Self::Method(_), _) => &[Contents],
            (Self::Record(_) | Self::FolderData, _) | (Self::StatedSize, "bsdtar") => &[Nothing, Stored],
            (Self::StatedSize, _) => &[Nothing],
        }
    }

    /// The feature's name for people, and its word for JSON.
    pub fn words(self) -> (String, &'static str) {
        let (text, word) = match self {
            Self::LinkTarget => ("link targets", "link-target"),
            Self::LongLinkTarget => ("long link targets", "long-link-target"),
            Self::GnuSparse => ("GNU sparse files", "gnu-sparse"),
            Self::PaxSparse => ("pax sparse files", "pax-sparse"),
            Self::StarSparse => ("star's sparse files", "star-sparse"),
            Self::AppleDouble => ("._ files", "apple-double"),
            Self::Encryption => ("encryption", "encryption"),
            Self::Method(method) => return (method.to_string(), "method"),
            Self::Record(_) | Self::FolderData | Self::StatedSize => ("metadata", "metadata"),
        };
        (text.into(), word)
    }
}

/// The entries whose contents a decoder did not write, because they have one feature, such as being links.
#[derive(Debug)]
pub struct NotCompared {
    pub(super) feature: Feature,
    /// How many there are.
    pub entry_count: u64,
    /// The name of the first.
    pub first_entry: Vec<u8>,
}

impl NotCompared {
    /// A word for the feature that never changes, such as `link-target`.
    pub fn feature_name(&self) -> &'static str {
        self.feature.words().1
    }
}

impl fmt::Display for NotCompared {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} ({}", self.feature.words().0, printable(&self.first_entry))?;
        match self.entry_count {
            1 => write!(formatter, ")"),
            count => write!(formatter, " and {} more)", count - 1),
        }
    }
}
