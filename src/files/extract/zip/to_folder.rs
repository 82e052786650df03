//! Extracting a ZIP archive into a folder: first its folders, then all that is independent on several
//! threads, and then one by one what depends on the order.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use super::duplicates::FirstOfName;
use super::member::{check_local_header, corrected};
use super::pass::ZipPass;
use super::plan::{Order, PlannedEntry};
use super::schedule::share_out;
use super::sizes::{Allowance, deserves_second_try, has_no_contents};
use super::tally::Tally;
use crate::archive::zip::{Checks, MemberDecoder};
use crate::archive::{Entry, EntryKind, ReadAt, ZipMember};
use crate::files::extract::Select;
use crate::files::extract::destination::{Cursor, Destination, Outcome, SafePath};
use crate::files::extract::entry::{OpenEntry, is_disk_full, name_notice, path_of};
use crate::files::extract::quota::Quota;
use crate::files::{Cause, Report};

impl<R: ReadAt> ZipPass<'_, R> {
    pub fn extract(&self, destination: &Path, select: Select) -> io::Result<Report> {
        let (members, options) = (self.archive.members(), self.options);
        let mut tally = Tally::new(self);
        let items = self.choose(select, &mut tally);
        let mut quota = Quota::default();
        let started = self.start(items.iter().map(|item| corrected(members[item.index].entry(), None)));
        let mut make_all = || items.iter().try_for_each(|item| quota.make(&item.path, item.kind, options));
        let total_bytes = match started.and_then(|total_bytes| make_all().map(|()| total_bytes)) {
            Ok(total_bytes) => total_bytes,
            Err(cause) => {
                let handled_problem_count = tally.report.handled_problem_count;
                return Ok(Report { handled_problem_count, ..Report::refusal(cause) });
            }
        };
        let plan = Order::new(items);
        let destination = Destination::open(destination, options.existing, false)?;

        let has_stopped = AtomicBool::new(false);
        let new_worker = || Worker {
            pass: self,
            decoder: self.decoder(Checks::Contents, total_bytes),
            cursor: Cursor::new(&destination),
            has_stopped: &has_stopped,
            tally: Tally::default(),
            postponed: Vec::new(),
            folders: Vec::new(),
        };
        let mut own = Worker { tally, ..new_worker() };
        for item in &plan.folders {
            own.put_or_postpone(item);
            own.tally.relieve(self);
        }
        let mut allowance = Allowance::new(total_bytes, options.max_bytes);
        let size_bytes = |item: &PlannedEntry| members[item.index].entry().size_bytes;
        share_out(
            &plan.independent,
            self.threads,
            size_bytes,
            new_worker,
            Worker::put_or_postpone,
            |others| {
                for other in others {
                    own.tally.merge(other.tally);
                    own.postponed.extend(other.postponed);
                }
                own.put_postponed(&mut allowance);
                own.tally.relieve(self);
            },
        );
        own.put_in_order(&plan.contested, &mut allowance);

        let mut report = own.tally.into_report(self);
        let folders = own.folders.iter().map(|(path, entry)| (*path, &**entry));
        own.cursor.finish_folders(folders, |problem| report.pass_on(problem, options.on_problem.as_ref()));
        if has_stopped.load(Ordering::Relaxed) {
            report.add_problem(None, Cause::Stopped);
        }
        Ok(report)
    }

    fn choose(&self, select: Select, tally: &mut Tally) -> Vec<PlannedEntry> {
        let (mut items, mut decoder) = (Vec::new(), self.decoder(Checks::Contents, 0));
        for (index, member) in
            self.archive.members().iter().enumerate().filter(|(_, member)| select(member.entry()))
        {
            match self.place(&mut decoder, index, tally) {
                Ok(Some(path)) => {
                    if let Some(notice) = name_notice(member.entry(), self.options.strip_components) {
                        tally.report.add_notice(notice);
                    }
                    items.push(PlannedEntry { index, kind: member.entry().kind, path });
                }
                Ok(None) => tally.report.passed_over_count += 1,
                Err(cause) => tally.add(index, Err(cause)),
            }
            tally.relieve(self);
        }
        items
    }

    /// The path at which a member is extracted, or `None` if it is passed over.
    fn place(
        &self,
        decoder: &mut MemberDecoder<R>,
        index: usize,
        tally: &mut Tally,
    ) -> Result<Option<SafePath>, Cause> {
        let member = &self.archive.members()[index];
        let mut entry = Cow::Borrowed(member.entry());
        if entry.kind == EntryKind::Folder && entry.size_bytes > 0 && has_no_contents(decoder, member)? {
            tally.true_sizes.insert(index, 0);
            entry = corrected(member.entry(), None);
        }
        let path = path_of(&entry, self.options.strip_components)?;
        if path.is_none() {
            // Damage may be the reason why nothing is left of the name.
            check_local_header(decoder, member, index, tally)?;
        }
        Ok(path)
    }
}

/// One thread's share of the work.
struct Worker<'a, R> {
    pass: &'a ZipPass<'a, R>,
    decoder: MemberDecoder<'a, R>,
    cursor: Cursor<'a>,
    has_stopped: &'a AtomicBool,
    tally: Tally,
    /// The entries that failed in a way that wrong sizes can explain.
    postponed: Vec<(&'a PlannedEntry, Cause)>,
    /// The folders that were made, and still lack their modes and times.
    folders: Vec<(&'a SafePath, Cow<'a, Entry>)>,
}

impl<'a, R: ReadAt> Worker<'a, R> {
    fn put_or_postpone(&mut self, item: &'a PlannedEntry) {
        if self.has_stopped.load(Ordering::Relaxed) {
            return;
        }
        match self.put(item) {
            Err(cause) if self.deserves_second_try(item, &cause) => self.postponed.push((item, cause)),
            result => self.record(item, result),
        }
    }

    fn put_postponed(&mut self, allowance: &mut Allowance) {
        let mut postponed = std::mem::take(&mut self.postponed);
        postponed.sort_by_key(|(item, _)| item.index);
        for (item, failure) in postponed {
            let has_stopped = self.has_stopped.load(Ordering::Relaxed);
            let result = if has_stopped { Err(failure) } else { self.put_measured(item, failure, allowance) };
            self.record(item, result);
        }
    }

    /// Extracts, one after another, entries that may take each other's names.
    fn put_in_order(&mut self, items: &'a [PlannedEntry], allowance: &mut Allowance) {
        let (mut originals, has_stopped) = (HashMap::<&[u8], FirstOfName>::new(), self.has_stopped);
        for item in items.iter().take_while(|_| !has_stopped.load(Ordering::Relaxed)) {
            let (member, path) = (self.member(item), item.path.as_bytes());
            let result = match self.put(item) {
                Err(cause) if self.deserves_second_try(item, &cause) => {
                    self.put_measured(item, cause, allowance)
                }
                Err(Cause::Exists)
                    if originals
                        .get_mut(path)
                        .is_some_and(|first| first.is_repeated_by(member, &mut self.decoder)) =>
                {
                    Ok(Outcome::Skipped)
                }
                result => result,
            };
            if matches!(result, Ok(Outcome::Done | Outcome::Flawed(_))) {
                originals.insert(path, FirstOfName::new(member));
            }
            self.record(item, result);
            self.tally.relieve(self.pass);
        }
    }

    fn put(&mut self, item: &'a PlannedEntry) -> Result<Outcome, Cause> {
        let member = self.member(item);
        let local_time = check_local_header(&mut self.decoder, member, item.index, &mut self.tally)?;
        let entry = corrected(member.entry(), local_time);
        let outcome = self.put_as(item, member, &entry)?;
        if item.kind == EntryKind::Folder {
            self.folders.push((&item.path, entry));
        }
        Ok(outcome)
    }

    fn put_measured(
        &mut self,
        item: &PlannedEntry,
        failure: Cause,
        allowance: &mut Allowance,
    ) -> Result<Outcome, Cause> {
        let member = self.member(item);
        let measured = allowance.measure(&mut self.decoder, member, failure)?;
        let local_time = self.decoder.local_facts(member)?.modified;
        self.tally.true_sizes.insert(item.index, measured.entry().size_bytes);
        self.put_as(item, &measured, &corrected(measured.entry(), local_time))
    }

    fn put_as(&mut self, item: &PlannedEntry, member: &ZipMember, entry: &Entry) -> Result<Outcome, Cause> {
        let opened = OpenEntry { entry, contents: (&mut self.decoder, member), options: self.pass.options };
        opened.put(&mut self.cursor, &item.path, &mut ())
    }

    fn record(&mut self, item: &PlannedEntry, result: Result<Outcome, Cause>) {
        if result.as_ref().is_err_and(is_disk_full) {
            self.has_stopped.store(true, Ordering::Relaxed);
        }
        self.tally.add(item.index, result);
    }

    fn deserves_second_try(&self, item: &PlannedEntry, failure: &Cause) -> bool {
        item.kind != EntryKind::Folder && deserves_second_try(self.member(item), failure)
    }

    fn member(&self, item: &PlannedEntry) -> &'a ZipMember {
        &self.pass.archive.members()[item.index]
    }
}
