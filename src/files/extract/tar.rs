//! tar: entries come one after another, and gzip vouches for them only later.

use std::io::{self, Read, Write};
use std::path::Path;

use super::entry::{Contents, OpenEntry, is_disk_full, path_of};
use super::journal::Journal;
use super::members::MemberFaults;
use super::names::Names;
use super::quota::Quota;
use super::sealed::Sealed;
use super::{ExtractOptions, Select};
use crate::ErrorKind;
use crate::archive::damage::Finding;
use crate::archive::tar::Piece;
use crate::archive::{self, Entry, EntryKind, Error, Notice, TarReader};
use crate::files::cursor::Outcome;
use crate::files::destination::Destination;
use crate::files::{Cause, Problem, Report};

impl<R: Read> Contents for &mut TarReader<R> {
    fn for_each_piece(&mut self, deliver: impl FnMut(Piece) -> Result<(), Cause>) -> Result<(), Cause> {
        TarReader::for_each_piece(self, deliver)
    }
}

impl<R: Read> Sealed for TarReader<R> {
    fn extract(self, destination: &Path, options: &ExtractOptions, select: Select) -> io::Result<Report> {
        let destination = Destination::open(destination, options.existing, self.is_gzip())?;
        Ok(Pass::run(self, options, select, |mut pass| {
            let (mut cursor, mut journal) = (destination.cursor(), Journal::default());
            while let Some(entry) = pass.next_selected() {
                journal.settle(pass.reader.checked_bytes(), &mut pass.report);
                let result = path_of(&entry, options.strip_components).and_then(|path| {
                    let Some(path) = path else {
                        pass.report.passed_over_count += 1;
                        return Ok(());
                    };
                    if entry.name.starts_with(b"/") {
                        pass.report.add_notice(Notice::AbsoluteNames);
                    }
                    let result = pass.open(&entry).put(&mut cursor, &path, &mut journal);
                    let is_done = matches!(result, Ok(Outcome::Done));
                    journal.add(path, &entry, is_done, cursor.take_traces(), pass.reader.offset());
                    result.map(drop)
                });
                pass.note(entry, result);
            }
            journal.settle(pass.reader.checked_bytes(), &mut pass.report);
            if pass.ending == Some(Ending::Stopped) {
                pass.report.add_problem(None, Cause::Stopped);
            }
            let confirmed_bytes = pass.reader.confirmed_bytes();
            if pass.reader.is_salvaging() {
                // Where decoding goes astray, the entry before the first unreadable header is the likeliest to be wrong.
                let kept_bytes = if pass.has_gone_astray() { confirmed_bytes } else { u64::MAX };
                let entry_count = journal.keep_unchecked(kept_bytes, &mut cursor, &mut pass.report);
                pass.disclaim(entry_count);
            } else {
                if pass.is_corrupt() {
                    journal.withdraw_unchecked(&mut cursor, &mut pass.report);
                } else if let entry_count @ 1.. =
                    journal.keep_unchecked(confirmed_bytes, &mut cursor, &mut pass.report)
                {
                    pass.report.add_problem(None, Cause::Unchecked { entry_count });
                }
                let is_removal =
                    |problem: &Problem| matches!(problem.cause, Cause::Withdrawn { .. } | Cause::Unconfirmed);
                pass.report.may_salvage_more |= pass.report.problems.iter().any(is_removal);
            }
            journal.finish_folders(&mut cursor, &mut pass.report);
            pass.report
        }))
    }

    fn write_out(
        self,
        output: &mut dyn Write,
        options: &ExtractOptions,
        select: Select,
    ) -> io::Result<Report> {
        Pass::run(self, options, select, |mut pass| {
            let mut end_offsets = Vec::new();
            while let Some(entry) = pass.next_selected() {
                if entry.kind == EntryKind::Folder {
                    pass.report.passed_over_count += 1;
                    continue;
                }
                match pass.open(&entry).write_out(output) {
                    Ok(_) => {
                        pass.report.count(entry.size_bytes);
                        end_offsets.extend(pass.reader.is_salvaging().then_some(pass.reader.offset()));
                    }
                    Err(Cause::Io(error)) => return Err(error),
                    Err(cause) => pass.note(entry, Err(cause)),
                }
            }
            if pass.reader.is_salvaging() {
                let checked_count =
                    end_offsets.partition_point(|&offset| offset <= pass.reader.checked_bytes());
                pass.disclaim((end_offsets.len() - checked_count) as u64);
            }
            Ok(pass.report)
        })
    }

    fn verify(self, options: &ExtractOptions) -> Report {
        verify(self, options, &MemberFaults::default())
    }
}

/// `damage` is that of a layer of gzip which goes on after faults, and which `reader` knows nothing of.
pub(super) fn verify<R: Read>(
    reader: TarReader<R>,
    options: &ExtractOptions,
    damage: &MemberFaults,
) -> Report {
    Pass::run(reader, options, &mut |_| true, |mut pass| {
        let (mut names, mut passed) = (Names::default(), Vec::new());
        loop {
            let earlier_count = pass.report.problems.len();
            let next = pass.next_selected();
            pass.report.problems.splice(earlier_count..earlier_count, damage.take_problems());
            let Some(entry) = next else { break };

            let (header_offset, earlier_count) = (pass.reader.header_offset(), pass.report.problems.len());
            let (original, fault) = match pass.open(&entry).check(&mut names) {
                Ok(original) => (original, None),
                Err(cause) => (None, Some(cause)),
            };
            let refusal = names.claim(&entry, original.as_ref()).err();
            refusal.into_iter().chain(fault).for_each(|cause| pass.fail(None, cause));
            pass.report.problems.extend(damage.take_problems());
            if pass.report.problems.len() == earlier_count {
                passed.push((header_offset..pass.reader.offset(), entry.size_bytes));
            }
            for problem in &mut pass.report.problems[earlier_count..] {
                (problem.name, problem.header_offset) = (Some(entry.name.clone()), Some(header_offset));
            }
        }
        let Pass { reader, mut report, .. } = pass;
        for (span, size_bytes) in passed {
            if span.end <= reader.checked_bytes() && damage.vouches_for(&span) {
                report.count(size_bytes);
            }
        }
        if damage.has_lost_the_end() {
            report
                .problems
                .retain(|problem| !matches!(problem.cause, Cause::Archive(Error::TarTruncated { .. })));
        }
        let header_offset = Some(reader.header_offset());
        let irregular = |notice| Problem { name: None, cause: Cause::Irregular(notice), header_offset };
        if !reader.ends_with_last_record() {
            report.problems.extend(report.notices.drain(..).map(irregular));
        }
        report
    })
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Ending {
    Complete,
    /// The input ended or failed.
    Cut,
    /// The compressed data is wrong somewhere since the last checksum, and does not decode.
    Corrupt,
    /// The same, but only gzip's trailer shows it.
    Mismatch,
    /// By a limit or a full disk.
    Stopped,
}

/// One way through an archive.
struct Pass<'a, R> {
    reader: &'a mut TarReader<R>,
    options: &'a ExtractOptions,
    select: Select<'a>,
    quota: Quota,
    report: Report,
    ending: Option<Ending>,
}

impl<R: Read> Pass<'_, R> {
    fn run<T>(
        mut reader: TarReader<R>,
        options: &ExtractOptions,
        select: Select,
        work: impl FnOnce(Pass<R>) -> T,
    ) -> T {
        options.meter.start(None);
        let (quota, report) = Default::default();
        reader.use_threads(options.threads);
        work(Pass { reader: &mut reader, options, select, quota, report, ending: None })
    }

    fn next_selected(&mut self) -> Option<Entry> {
        while self.ending.is_none() {
            match self.reader.next_entry() {
                Ok(None) => {
                    self.report.notices.extend(self.reader.notices());
                    self.ending = Some(Ending::Complete);
                }
                Ok(Some(entry)) if !(self.select)(&entry) => {}
                Ok(Some(entry)) => {
                    if self.admit(&entry) {
                        return Some(entry);
                    }
                }
                Err(error) => {
                    // Reports of damage take memory as entries do.
                    if let Error::TarDamaged { last_name, .. } = &error {
                        self.admit(&Entry::new(last_name.clone().unwrap_or_default(), EntryKind::File));
                    }
                    self.report.may_salvage_more |= self.reader.has_left_entries_out();
                    self.fail(None, error.into());
                }
            }
        }
        None
    }

    fn has_gone_astray(&self) -> bool {
        self.ending == Some(Ending::Corrupt) || self.reader.has_unchecked_damage()
    }

    fn is_corrupt(&self) -> bool {
        self.ending == Some(Ending::Mismatch) || self.has_gone_astray()
    }

    /// Says what a salvaged archive's entries are worth, given how many of them gzip has not checked.
    fn disclaim(&mut self, unchecked_count: u64) {
        let is_damaged =
            self.report.problems.iter().any(|problem| matches!(problem.cause, Cause::Archive(_)));
        let entry_count =
            if is_damaged && !self.reader.is_gzip() { self.report.entry_count } else { unchecked_count };
        let finding = if self.is_corrupt() {
            Finding::Suspect { entry_count }
        } else {
            Finding::Unconfirmed { entry_count }
        };
        if entry_count > 0 {
            self.report.add_problem(None, Cause::Damage(archive::Damage(finding)));
        }
    }

    fn admit(&mut self, entry: &Entry) -> bool {
        self.quota.add(entry);
        if let Err(cause) = self.quota.check(self.options) {
            self.report.add_problem(None, cause);
            self.ending = Some(Ending::Stopped);
        }
        self.ending.is_none()
    }

    fn open<'a>(&'a mut self, entry: &'a Entry) -> OpenEntry<'a, &'a mut TarReader<R>> {
        OpenEntry { entry, contents: self.reader, options: self.options }
    }

    fn note(&mut self, entry: Entry, result: Result<(), Cause>) {
        if let Err(cause) = result {
            self.fail(Some(entry.name), cause);
        }
    }

    fn fail(&mut self, name: Option<Vec<u8>>, cause: Cause) {
        self.ending = self.ending.or(match &cause {
            Cause::Archive(Error::TarDamaged { .. }) => None,
            Cause::Archive(Error::Gzip(error)) => Some(match error.kind() {
                ErrorKind::Truncated => Ending::Cut,
                ErrorKind::Checksum | ErrorKind::LengthMismatch => Ending::Mismatch,
                _ => Ending::Corrupt,
            }),
            Cause::Archive(_) => Some(Ending::Cut),
            cause => is_disk_full(cause).then_some(Ending::Stopped),
        });
        self.report.add_problem(name, cause);
    }
}
