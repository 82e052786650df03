//! Which members can still be read from a damaged archive?
//!
//! If the central directory is sound and every local header agrees with it, the archive is read as usual.
//! Otherwise the whole file is searched, and the directory is rebuilt from what is found. The hard part is
//! that a member may itself be a ZIP archive, whose headers are then *foreign*: they must not be taken for
//! entries. "Salvaging" in `spec/zip.md` has the rules.
//!
//! | Step | Here | Job |
//! |---|---|---|
//! | 1 | `scan.rs` | Finds all that looks like a record; `descriptor.rs` parses and searches for descriptors |
//! | 2 | `examine.rs` | Checks the data after each local header, and sets aside what lies within sound entries |
//! | 3 | `directories.rs` | Tells the archive's own central headers from those of archives within it |
//! | 4 | `pairing.rs` | Gives each central header its local one, with the index in `by_name.rs` |
//! | 5 | `unlisted.rs` | Judges the local headers that are left |
//! | 6 | `candidates.rs` | Lists the ways in which each entry may be read |
//! | 7 | `trial.rs` | Decodes those until one passes its checksum |
//! | 8 | `findings.rs` | Reports the parts of the file that gave no entry |

mod by_name;
mod candidates;
mod descriptor;
mod directories;
mod examine;
mod findings;
mod pairing;
mod scan;
mod trial;
mod unlisted;

use self::candidates::Collected;
use self::trial::{Doubt, shows_damage};
use crate::archive::damage::Finding;
use crate::archive::zip::buffers::ReadCache;
use crate::archive::zip::read::{ArchiveCore, CentralDirectory, Checks, MemberDecoder};
use crate::archive::{Damage, Error, NameEncoding, ReadAt, ZipMember, printable};

/// What a salvaged archive keeps besides its members.
#[derive(Debug, Default)]
pub struct Salvage {
    pub damage: Vec<Damage>,
    doubts: Vec<Doubt>,
}

impl Salvage {
    /// Gives `core` its directory: the archive's own if that is sound, or else one made of what is found.
    pub fn run(core: &mut ArchiveCore<impl ReadAt>, encoding: Option<NameEncoding>) -> Result<Self, Error> {
        let (defect, refusal) = match CentralDirectory::read(&core.source, encoding) {
            Ok(directory) => {
                core.directory = directory;
                let Some(defect) = first_defect(core)? else { return Ok(Self::default()) };
                (defect, None)
            }
            Err(error @ Error::Io(_)) => return Err(error),
            Err(Error::NotZip) => {
                ("neither the start nor the end of the archive is there".into(), Some(Error::NotZip))
            }
            Err(error) => (error.to_string(), Some(error)),
        };

        let mut scan = scan::scan(&core.source, encoding)?;
        examine::examine(&core.source, &mut scan)?;
        let directories = directories::own_directories(&mut scan);
        let pairings = pairing::pair(&mut scan, &directories);
        unlisted::set_aside_foreign(&mut scan, &directories, &pairings);
        let Collected { members, doubts, findings, has_guessed_names } =
            candidates::collect(&scan, &pairings);
        if members.is_empty() {
            return refusal.map_or(Ok(Self::default()), Err);
        }

        let data_limit = scan.size_bytes;
        core.directory = CentralDirectory { members, data_limit, has_guessed_names, ..Default::default() };
        trial::settle(core, &doubts);
        let damage =
            [Finding::Defect(defect)].into_iter().chain(findings::findings(&scan, &directories, &pairings));
        Ok(Self { damage: damage.chain(findings).map(Damage).collect(), doubts })
    }

    /// Tries the candidates again once there is a password, if any of them is encrypted.
    pub fn settle_with_password(&self, core: &mut ArchiveCore<impl ReadAt>) {
        if self.doubts.iter().flat_map(|doubt| &doubt.candidates).any(ZipMember::is_encrypted) {
            trial::settle(core, &self.doubts);
        }
    }
}

/// Checks every local header against the central directory, and describes the first defect that is found.
fn first_defect(core: &ArchiveCore<impl ReadAt>) -> Result<Option<String>, Error> {
    if let Some(irregularity) = core.directory.irregularities.first() {
        return Ok(Some(irregularity.error().to_string()));
    }
    let mut cache = ReadCache::new(&core.source);
    let mut decoder = MemberDecoder::over(core, Checks::Contents);
    for member in &core.directory.members {
        // Room to spare is a gap, or comes from a wrong length in the local header.
        let result = match core.fills_its_room(member, &mut cache) {
            // Contents that begin with zeros would bear out a central header that was wiped.
            Ok(false) if member.compressed_bytes == 0 && member.has_descriptor() => {
                Err(Error::damaged("it is listed as empty, but has data", member.offset))
            }
            Ok(false) => decoder.decode(member, |_| Ok(())),
            result => result.map(drop),
        };
        match result {
            Err(error @ Error::Io(_)) => return Err(error),
            Err(error) if shows_damage(&error) => {
                let name = printable(&member.entry.name);
                return Ok(Some(format!("the first defect is at {name}: {error}")));
            }
            _ => {}
        }
    }
    Ok(None)
}
