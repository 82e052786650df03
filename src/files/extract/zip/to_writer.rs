//! Writing the contents of a ZIP archive's files one after another.

use std::io::{self, Write};

use crc32fast::Hasher;

use super::member::check_local_header;
use super::pass::ZipPass;
use super::sizes::{Allowance, deserves_second_try};
use super::tally::Tally;
use crate::archive::zip::{Checks, Delivered, MemberDecoder};
use crate::archive::{EntryKind, Error, ReadAt, ZipMember};
use crate::files::extract::Select;
use crate::files::extract::destination::Outcome;
use crate::files::extract::entry::OpenEntry;
use crate::files::{Cause, Report};

impl<R: ReadAt> ZipPass<'_, R> {
    pub fn write_out(&self, output: &mut dyn Write, select: Select) -> io::Result<Report> {
        let members = self.archive.members();
        let chosen: Vec<_> =
            members.iter().enumerate().filter(|(_, member)| select(member.entry())).collect();
        let entries = chosen.iter().map(|(_, member)| member.entry());
        let mut allowance = match self.start(entries.filter(|entry| entry.kind != EntryKind::Folder)) {
            Ok(total_bytes) => Allowance::new(total_bytes, self.options.max_bytes),
            Err(cause) => return Ok(Report::refusal(cause)),
        };
        let (mut decoder, mut tally) = (self.decoder(Checks::Contents, 0), Tally::new(self));
        for (index, member) in chosen {
            if let Err(cause) = check_local_header(&mut decoder, member, index, &mut tally) {
                tally.add(index, Err(cause));
            } else if member.entry().kind == EntryKind::Folder {
                tally.report.passed_over_count += 1;
            } else {
                match self.write_member(&mut decoder, member, &mut allowance, output) {
                    Err(Cause::Io(error)) => return Err(error),
                    result => {
                        tally.true_sizes.extend(result.as_ref().ok().and_then(|&size| Some((index, size?))));
                        tally.add(index, result.map(|_| Outcome::Done));
                    }
                }
            }
            tally.relieve(self);
        }
        Ok(tally.into_report(self))
    }

    /// Returns the member's true size, if that had to be measured.
    fn write_member(
        &self,
        decoder: &mut MemberDecoder<R>,
        member: &ZipMember,
        allowance: &mut Allowance,
        output: &mut dyn Write,
    ) -> Result<Option<u64>, Cause> {
        // What is written cannot be taken back, so a salvaged entry is checked first.
        let checked = if self.archive.is_salvaged() { decoder.decode(member, |_| Ok(())) } else { Ok(()) };
        let is_written = checked.is_ok();
        let entry = member.entry();
        let opened = OpenEntry { entry, contents: (&mut *decoder, member), options: self.options };
        let failure = match checked.and_then(|()| opened.write_out(output)) {
            Err(cause) if entry.kind == EntryKind::File && deserves_second_try(member, &cause) => cause,
            result => return result.map(|_| None),
        };
        let written = if is_written { decoder.delivered() } else { Delivered::default() };
        let measured = allowance.measure(decoder, member, failure)?;
        self.write_rest(decoder, &measured, written, output)?;
        Ok(Some(measured.entry().size_bytes))
    }

    /// Writes what follows the bytes of the first try, if those are the start of the true contents.
    fn write_rest(
        &self,
        decoder: &mut MemberDecoder<R>,
        member: &ZipMember,
        written: Delivered,
        output: &mut dyn Write,
    ) -> Result<(), Cause> {
        let actual_bytes = member.entry().size_bytes;
        if written.size_bytes > actual_bytes {
            return Err(Error::TooShort { declared_bytes: written.size_bytes, actual_bytes }.into());
        }
        let (mut hasher, mut left_bytes) = (Hasher::new(), written.size_bytes);
        decoder.decode(member, |bytes| {
            let (old, new) = bytes.split_at(left_bytes.min(bytes.len() as u64) as usize);
            hasher.update(old);
            left_bytes -= old.len() as u64;
            let declared = hasher.clone().finalize();
            if left_bytes == 0 && declared != written.crc32 {
                return Err(Error::Checksum { declared, actual: written.crc32 }.into());
            }
            self.options.meter.advance(new.len() as u64);
            Ok(output.write_all(new)?)
        })
    }
}
