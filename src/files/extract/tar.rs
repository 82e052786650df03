//! Extracting and verifying tar. Entries come one after another, and gzip's checksum vouches for them only later.

use std::io::{self, Read, Write};

use super::damaged_gzip::MemberFaults;
use super::destination::{Cursor, Destination, Outcome};
use super::entry::{EntryData, OpenEntry, is_disk_full, name_notice, path_of};
use super::journal::Journal;
use super::names::Names;
use super::options::{ArchiveJob, ExtractOptions, Extractable, Select};
use super::quota::Quota;
use crate::ErrorKind;
use crate::archive::damage::Finding;
use crate::archive::tar::DataOrHole;
use crate::archive::{self, Entry, EntryKind, Error, TarReader};
use crate::files::{Cause, Problem, Report};

impl<R: Read> EntryData for &mut TarReader<R> {
    fn for_each_portion(
        &mut self,
        deliver: impl FnMut(DataOrHole) -> Result<(), Cause>,
    ) -> Result<(), Cause> {
        TarReader::for_each_portion(self, deliver)
    }
}

impl<R: Read> Extractable for TarReader<R> {
    fn perform(self, job: ArchiveJob, options: &ExtractOptions) -> io::Result<Report> {
        let damage = &MemberFaults::default();
        match job {
            ArchiveJob::Extract(path, select) => {
                let destination = Destination::open(path, options.existing, self.is_gzip())?;
                Ok(Pass::new(self, options, select, damage).extract(&destination))
            }
            ArchiveJob::WriteOut(output, select) => {
                Pass::new(self, options, select, damage).write_out(output)
            }
            ArchiveJob::Verify => Ok(verify(self, options, damage)),
        }
    }
}

/// Checks every entry. If `reader` reads through a `DamagedGzip`, it sees no faults in the gzip data, and `damage` has
/// them.
pub(super) fn verify<R: Read>(
    reader: TarReader<R>,
    options: &ExtractOptions,
    damage: &MemberFaults,
) -> Report {
    let select_all = &mut |_: &Entry| true;
    let mut pass = Pass::new(reader, options, select_all, damage);
    let (mut names, mut passed) = (Names::where_the_last_wins(), Vec::new());
    while pass.ending.is_none() {
        let Some(entry) = pass.step() else { continue };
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
            (problem.name, problem.header_offset, problem.is_in_tar) =
                (Some(entry.name.clone()), Some(header_offset), true);
        }
    }
    let Pass { reader, mut report, .. } = pass;
    for (span, size_bytes) in passed {
        if span.end <= reader.checked_bytes() && damage.vouches_for(&span) {
            report.count(size_bytes);
        }
    }
    let header_offset = Some(reader.header_offset());
    let irregular =
        |notice| Problem { name: None, cause: Cause::Irregular(notice), header_offset, is_in_tar: true };
    if !reader.ends_with_last_record() {
        report.problems.extend(report.notices.drain(..).map(irregular));
    }
    report
}

/// Why a pass has come to its end.
#[derive(Clone, Copy, PartialEq, Eq)]
enum PassEnd {
    Complete,
    /// The input ended or failed.
    Cut,
    /// The compressed data is wrong somewhere since the last checksum, and does not decode.
    Corrupt,
    /// The same, but only gzip's trailer shows it.
    Mismatch,
    /// A limit or a full disk has stopped it.
    Stopped,
}

/// One reading of an archive from front to back, with what it has found so far.
struct Pass<'a, R> {
    reader: TarReader<R>,
    options: &'a ExtractOptions,
    select: Select<'a>,
    damage: &'a MemberFaults,
    quota: Quota,
    report: Report,
    /// Whether any problem has been with the archive itself.
    is_damaged: bool,
    ending: Option<PassEnd>,
}

impl<'a, R: Read> Pass<'a, R> {
    fn new(
        mut reader: TarReader<R>,
        options: &'a ExtractOptions,
        select: Select<'a>,
        damage: &'a MemberFaults,
    ) -> Self {
        options.meter.start(None);
        let (quota, report) = Default::default();
        reader.use_threads(options.threads);
        Self { reader, options, select, damage, quota, report, is_damaged: false, ending: None }
    }

    fn extract(mut self, destination: &Destination) -> Report {
        let (mut cursor, mut journal) = (Cursor::new(destination), Journal::default());
        while self.ending.is_none() {
            let entry = self.step();
            journal.settle(self.reader.checked_bytes(), &cursor, &mut self.report);
            if let Some(entry) = entry {
                let result = self.put(&entry, &mut cursor, &mut journal);
                self.note(entry, result);
            }
            if self.reader.is_at_gap() {
                journal.settle(self.reader.checked_bytes(), &cursor, &mut self.report);
                let entry_count =
                    journal.keep_unchecked(self.reader.confirmed_bytes(), &mut cursor, &mut self.report);
                self.disclaim(entry_count);
            }
        }
        journal.settle(self.reader.checked_bytes(), &cursor, &mut self.report);
        self.judge_unchecked(&mut journal, &mut cursor);
        journal.finish_folders(&mut cursor, &mut self.report, self.options.on_problem.as_ref());
        self.report
    }

    fn write_out(mut self, output: &mut dyn Write) -> io::Result<Report> {
        let mut end_offsets = Vec::new();
        while self.ending.is_none() {
            match self.step() {
                Some(entry) if entry.kind == EntryKind::Folder => self.report.passed_over_count += 1,
                Some(entry) => match self.open(&entry).write_out(output) {
                    Ok(_) => {
                        self.report.count(entry.size_bytes);
                        end_offsets.extend(self.reader.is_salvaging().then_some(self.reader.offset()));
                    }
                    Err(Cause::Io(error)) => return Err(error),
                    Err(cause) => self.note(entry, Err(cause)),
                },
                None => {}
            }
            if self.reader.is_salvaging() && (self.reader.is_at_gap() || self.ending.is_some()) {
                let unchecked = end_offsets.drain(..).filter(|&offset| offset > self.reader.checked_bytes());
                self.disclaim(unchecked.count() as u64);
            }
        }
        Ok(self.report)
    }

    /// Reads one entry, or one fault, or the end. Returns the entry if it is selected and within the limits.
    fn step(&mut self) -> Option<Entry> {
        self.report.hand_over(self.options.on_problem.as_ref());
        let next = self.reader.next_entry();
        self.report.problems.extend(self.damage.take_problems());
        match next {
            Ok(Some(entry)) => return ((self.select)(&entry) && self.admit(&entry)).then_some(entry),
            Ok(None) => {
                self.report.notices.extend(self.reader.notices());
                self.ending = Some(PassEnd::Complete);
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
        None
    }

    fn put(&mut self, entry: &Entry, cursor: &mut Cursor, journal: &mut Journal) -> Result<(), Cause> {
        let strip_components = self.options.strip_components;
        let Some(path) = path_of(entry, strip_components)? else {
            self.report.passed_over_count += 1;
            return Ok(());
        };
        let room = self.quota.make(&path, entry.kind, self.options);
        if !self.goes_on(room) {
            return Ok(());
        }
        name_notice(entry, strip_components).into_iter().for_each(|notice| self.report.add_notice(notice));
        let predecessor = journal.predecessor(&entry.name, &path);
        let (result, traces) =
            cursor.trace(predecessor, |cursor| self.open(entry).put(cursor, &path, journal));
        let is_done = matches!(result, Ok(Outcome::Done | Outcome::Flawed(_)));
        journal.add(path, entry, is_done, traces, self.reader.offset());
        match result? {
            Outcome::Flawed(cause) => Err(cause),
            Outcome::Done | Outcome::Skipped => Ok(()),
        }
    }

    /// At the end: keeps or removes the entries that gzip has not vouched for.
    fn judge_unchecked(&mut self, journal: &mut Journal, cursor: &mut Cursor) {
        if self.ending == Some(PassEnd::Stopped) {
            self.report.add_problem(None, Cause::Stopped);
        }
        let confirmed_bytes = self.reader.confirmed_bytes();
        if self.reader.is_salvaging() {
            // Where decoding goes astray, the entry before the first unreadable header is the likeliest to be wrong.
            let kept_bytes = if self.has_gone_astray() { confirmed_bytes } else { u64::MAX };
            let entry_count = journal.keep_unchecked(kept_bytes, cursor, &mut self.report);
            return self.disclaim(entry_count);
        }
        if self.is_corrupt() {
            journal.withdraw_unchecked(cursor, &mut self.report);
        } else if let entry_count @ 1.. = journal.keep_unchecked(confirmed_bytes, cursor, &mut self.report) {
            self.report.add_problem(None, Cause::Unchecked { entry_count });
        }
        let is_removal =
            |problem: &Problem| matches!(problem.cause, Cause::Withdrawn { .. } | Cause::Unconfirmed);
        // Where one gzip member has passed, others may follow the damaged one.
        let may_have_more_members = matches!(self.ending, Some(PassEnd::Corrupt | PassEnd::Mismatch))
            && self.reader.checked_bytes() > 0;
        self.report.may_salvage_more |= may_have_more_members || self.report.problems.iter().any(is_removal);
    }

    fn has_gone_astray(&self) -> bool {
        self.ending == Some(PassEnd::Corrupt) || self.reader.has_unchecked_damage()
    }

    fn is_corrupt(&self) -> bool {
        self.ending == Some(PassEnd::Mismatch) || self.has_gone_astray()
    }

    /// Says what a salvaged archive's entries are worth, given how many of them gzip has not checked.
    fn disclaim(&mut self, unchecked_count: u64) {
        let entry_count =
            if self.is_damaged && !self.reader.is_gzip() { self.report.entry_count } else { unchecked_count };
        let finding = if self.is_corrupt() || self.reader.is_at_gap() {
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
        self.goes_on(self.quota.check(self.options))
    }

    /// Ends the pass if `room` says that a limit has been passed. Returns whether the pass goes on.
    fn goes_on(&mut self, room: Result<(), Cause>) -> bool {
        if let Err(cause) = room {
            self.report.add_problem(None, cause);
            self.ending = Some(PassEnd::Stopped);
        }
        self.ending.is_none()
    }

    fn open<'b>(&'b mut self, entry: &'b Entry) -> OpenEntry<'b, &'b mut TarReader<R>> {
        OpenEntry { entry, contents: &mut self.reader, options: self.options }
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
                ErrorKind::Truncated => PassEnd::Cut,
                ErrorKind::Checksum | ErrorKind::LengthMismatch => PassEnd::Mismatch,
                _ => PassEnd::Corrupt,
            }),
            Cause::Archive(_) => Some(PassEnd::Cut),
            cause => is_disk_full(cause).then_some(PassEnd::Stopped),
        });
        self.is_damaged |= matches!(cause, Cause::Archive(_));
        // The fault in the gzip data says it all.
        if !(self.damage.has_lost_the_end() && matches!(cause, Cause::Archive(Error::TarTruncated { .. }))) {
            self.report.add_problem(name, cause);
        }
    }
}
