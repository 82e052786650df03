//! Reading what is left of a damaged archive. The steps, in order:
//!
//! 1. `scan` finds all that looks like a record.
//! 2. `examine` checks the data after each local header, and so sets aside what lies within sound entries.
//! 3. `directories` tells the archive's own central records from those of archives within it.
//! 4. `pairing` gives each central record its local header, and `unlisted` judges the headers that are left.
//! 5. `readings` lists the ways to read each entry, and `trial` finds the one that passes its checksum.

mod by_name;
mod descriptor;
mod directories;
mod examine;
mod pairing;
mod readings;
mod scan;
mod survey;
mod trial;
mod unlisted;

use self::trial::Doubt;
use super::local::{Checks, fills_its_room};
use super::records::flag;
use super::{MemberDecoder, ZipArchive, ZipMember, ZipOptions};
use crate::archive::damage::Finding;
use crate::archive::read_at::Window;
use crate::archive::{Damage, Error, ReadAt, printable};

/// What only a salvaged archive has.
#[derive(Debug, Default)]
pub(super) struct Salvage {
    damage: Vec<Damage>,
    doubts: Vec<Doubt>,
}

impl<R: ReadAt> ZipArchive<R> {
    /// Opens an archive that may be damaged or cut short. If its headers agree with its central directory, this
    /// is [`with_options`](Self::with_options). Otherwise all of it is searched and decoded, in linear time.
    ///
    /// The members are then all the entries that can be named, in the order of the file. Those that are lost
    /// fail when they are read, and may show a size and checksum of zero. [`damage`](Self::damage) tells the
    /// rest. It is an error if none is found.
    ///
    /// ```
    /// use std::io::read_to_string;
    /// use plica::archive::{Entry, EntryKind, ZipArchive, ZipOptions, ZipWriter};
    ///
    /// let mut writer = ZipWriter::new(Vec::new());
    /// writer.add(&Entry::new("notes.txt", EntryKind::File), &b"hello"[..])?;
    /// let mut bytes = writer.finish()?;
    /// bytes.truncate(bytes.len() - 40);
    /// assert!(ZipArchive::new(&bytes).is_err());
    ///
    /// let archive = ZipArchive::salvage(&bytes, &ZipOptions::default())?;
    /// assert!(!archive.damage().is_empty());
    /// assert_eq!(read_to_string(archive.open(&archive.members()[0])?)?, "hello");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn salvage(source: R, options: &ZipOptions) -> Result<Self, Error> {
        let mut archive = Self::without_members(source, options);
        archive.salvage = Some(Box::default());
        let (defect, refusal) = match archive.read_directory() {
            Ok(()) => match archive.first_defect()? {
                Some(defect) => (defect, None),
                None => return Ok(archive),
            },
            Err(error @ Error::Io(_)) => return Err(error),
            Err(Error::NotZip) => {
                ("neither the start nor the end of the archive is there".into(), Some(Error::NotZip))
            }
            Err(error) => (error.to_string(), Some(error)),
        };

        let mut scan = scan::scan(&archive.source, options.name_encoding)?;
        examine::examine(&archive.source, &mut scan)?;
        let directories = directories::own_directories(&mut scan);
        let listings = pairing::pair(&mut scan, &directories);
        unlisted::set_aside_foreign(&mut scan, &directories, &listings);
        let found = readings::collect(&scan, &listings);
        if found.members.is_empty() {
            return refusal.map_or(Ok(archive), Err);
        }

        let findings =
            [Finding::Defect(defect)].into_iter().chain(survey::survey(&scan, &directories, &listings));
        let damage = findings.chain(found.findings).map(Damage).collect();
        (archive.members, archive.has_guessed_names) = (found.members, found.has_guessed_names);
        (archive.data_limit, archive.is_embedded) = (scan.size_bytes, false);
        archive.irregularities.clear();
        archive.gather_notices();
        archive.settle(&found.doubts);
        archive.salvage = Some(Box::new(Salvage { damage, doubts: found.doubts }));
        Ok(archive)
    }

    /// What [`salvage`](Self::salvage) found wrong with the records. Damaged contents show when they are read.
    pub fn damage(&self) -> &[Damage] {
        self.salvage.as_ref().map_or(&[], |salvage| &salvage.damage)
    }

    pub(crate) fn is_salvaged(&self) -> bool {
        self.salvage.is_some()
    }

    /// For a member that has failed: whether the fault may be in a header, and not in the data.
    pub(crate) fn may_salvage(&self, member: &ZipMember) -> bool {
        !self.is_salvaged() && !fills_its_room(self, member, &mut Window::default()).unwrap_or(false)
    }

    /// Encrypted members can be tried only now.
    pub(super) fn settle_with_password(&mut self) {
        if let Some(salvage) = self.salvage.take() {
            if salvage.doubts.iter().any(Doubt::is_encrypted) {
                self.settle(&salvage.doubts);
            }
            self.salvage = Some(salvage);
        }
    }

    fn first_defect(&self) -> Result<Option<String>, Error> {
        if let Some(error) = self.faults().next() {
            return Ok(Some(error.to_string()));
        }
        let (mut window, mut decoder) = (Window::default(), MemberDecoder::new(self, Checks::Contents));
        for member in &self.members {
            // Room to spare is a gap, or comes from a wrong length in the local header.
            let result = match fills_its_room(self, member, &mut window) {
                // Contents that begin with zeros would bear out a central header that was wiped.
                Ok(false) if member.compressed_bytes == 0 && member.flags & flag::DESCRIPTOR != 0 => {
                    Err(Error::damaged("it is listed as empty, but has data", member.offset))
                }
                Ok(false) => decoder.decode(member, |_| Ok(())),
                result => result.map(drop),
            };
            match result {
                Err(error @ Error::Io(_)) => return Err(error),
                Err(error) if trial::shows_damage(&error) => {
                    return Ok(Some(format!(
                        "the first defect is at {}: {error}",
                        printable(&member.entry.name)
                    )));
                }
                _ => {}
            }
        }
        Ok(None)
    }
}
