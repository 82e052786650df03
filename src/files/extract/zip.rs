//! ZIP: all entries are known in advance, and most can be extracted in any order.

use std::io::{self, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use super::entry::{Contents, OpenEntry, is_disk_full, path_of};
use super::names::Names;
use super::plan::{Item, Plan};
use super::quota::Quota;
use super::schedule::share_out;
use super::sealed::Sealed;
use super::tally::Tally;
use super::{ExtractOptions, Select};
use crate::archive::tar::Piece;
use crate::archive::zip::{Checks, MemberDecoder};
use crate::archive::{EntryKind, Error, ReadAt, ZipArchive, ZipMember};
use crate::files::cursor::{Cursor, Outcome};
use crate::files::destination::Destination;
use crate::files::{Cause, Report};

impl<R: ReadAt> Contents for (&mut MemberDecoder<'_, R>, &ZipMember) {
    fn for_each_piece(&mut self, mut deliver: impl FnMut(Piece) -> Result<(), Cause>) -> Result<(), Cause> {
        self.0.decode(self.1, |bytes| deliver(Piece::Data(bytes)))
    }
}

fn open<'a, 'b, R>(
    decoder: &'a mut MemberDecoder<'b, R>,
    member: &'a ZipMember,
    options: &'a ExtractOptions,
) -> OpenEntry<'a, (&'a mut MemberDecoder<'b, R>, &'a ZipMember)> {
    OpenEntry { entry: member.entry(), contents: (decoder, member), options }
}

/// A member that is over one thread's share would leave the other threads idle, so it gets their help.
fn one_of_many<'a, R: ReadAt>(
    archive: &'a ZipArchive<R>,
    checks: Checks,
    total_bytes: u64,
    options: &ExtractOptions,
) -> MemberDecoder<'a, R> {
    MemberDecoder::new(archive, checks).sharing(options.threads, total_bytes / options.threads.get() as u64)
}

impl<R: ReadAt> Sealed for &ZipArchive<R> {
    fn extract(self, destination: &Path, options: &ExtractOptions, select: Select) -> io::Result<Report> {
        let members = self.members();
        let mut tally = Tally::default();
        let items = choose(members, options, select, &mut tally);
        let total_bytes = match start(members, items.iter().map(|item| item.index), options) {
            Ok(total_bytes) => total_bytes,
            Err(cause) => return Ok(Report::refusal(cause)),
        };
        let plan = Plan::new(items);
        let destination = Destination::open(destination, options.existing, false)?;

        let has_stopped = AtomicBool::new(false);
        let new_worker = || {
            (
                one_of_many(self, Checks::Contents, total_bytes, options),
                destination.cursor(),
                Tally::default(),
            )
        };
        let work = |(decoder, cursor, tally): &mut (MemberDecoder<R>, Cursor, Tally), item: &Item| {
            if !has_stopped.load(Ordering::Relaxed) {
                let result = open(decoder, &members[item.index], options).put(cursor, &item.path, &mut ());
                if result.as_ref().is_err_and(is_disk_full) {
                    has_stopped.store(true, Ordering::Relaxed);
                }
                tally.add(item.index, result);
            }
        };
        let mut own = new_worker();
        plan.folders.iter().for_each(|item| work(&mut own, item));
        let size_bytes = |item: &Item| members[item.index].entry().size_bytes;
        for (_, _, other) in share_out(&plan.independent, options.threads, size_bytes, new_worker, work) {
            tally.merge(other);
        }
        plan.contested.iter().for_each(|item| work(&mut own, item));
        let (_, mut cursor, own_tally) = own;
        tally.merge(own_tally);

        let done = tally.done_flags(members.len());
        let folders = plan.folders.iter().chain(&plan.contested);
        let folders = folders.filter(|item| item.kind == EntryKind::Folder && done[item.index]);
        let late_problems =
            cursor.finish_folders(folders.map(|item| (&item.path, members[item.index].entry())));
        let mut report = tally.into_report(self);
        report.problems.extend(late_problems);
        if has_stopped.into_inner() {
            report.add_problem(None, Cause::Stopped);
        }
        Ok(report)
    }

    fn write_out(
        self,
        output: &mut dyn Write,
        options: &ExtractOptions,
        select: Select,
    ) -> io::Result<Report> {
        let members = self.members();
        let (folders, chosen): (Vec<usize>, Vec<usize>) = (0..members.len())
            .filter(|&index| select(members[index].entry()))
            .partition(|&index| members[index].entry().kind == EntryKind::Folder);
        if let Err(cause) = start(members, chosen.iter().copied(), options) {
            return Ok(Report::refusal(cause));
        }
        let mut decoder = MemberDecoder::new(self, Checks::Contents).sharing(options.threads, 0);
        let mut tally = Tally::default();
        tally.passed_over_count = folders.len() as u64;
        for index in chosen {
            // What is written cannot be taken back, so a salvaged entry is checked first.
            if self.is_salvaged()
                && let Err(error) = decoder.decode::<Error>(&members[index], |_| Ok(()))
            {
                tally.add(index, Err(error.into()));
                continue;
            }
            match open(&mut decoder, &members[index], options).write_out(output) {
                Err(Cause::Io(error)) => return Err(error),
                result => tally.add(index, result),
            }
        }
        Ok(tally.into_report(self))
    }

    fn verify(self, options: &ExtractOptions) -> Report {
        let members = self.members();
        let total_bytes = match start(members, 0..members.len(), options) {
            Ok(total_bytes) => total_bytes,
            Err(cause) => return Report::refusal(cause),
        };
        let indexed: Vec<_> = members.iter().enumerate().collect();
        let workers = share_out(
            &indexed,
            options.threads,
            |(_, member)| member.entry().size_bytes,
            || (one_of_many(self, Checks::Everything, total_bytes, options), Tally::default()),
            |(decoder, tally), &(index, member)| {
                tally.add(index, open(decoder, member, options).check(&mut ()).map(|_| Outcome::Done));
            },
        );
        let (mut tally, mut names) = (Tally::default(), Names::default());
        for (index, member) in indexed {
            if let Err(cause) = names.claim(member.entry(), None) {
                tally.add(index, Err(cause));
            }
        }
        workers.into_iter().for_each(|(_, other)| tally.merge(other));
        tally.into_report(self)
    }
}

fn choose(members: &[ZipMember], options: &ExtractOptions, select: Select, tally: &mut Tally) -> Vec<Item> {
    let mut items = Vec::new();
    for (index, entry) in members.iter().map(ZipMember::entry).enumerate().filter(|(_, entry)| select(entry))
    {
        match path_of(entry, options.strip_components) {
            Ok(Some(path)) => {
                tally.has_absolute_names |= entry.name.starts_with(b"/");
                items.push(Item { index, kind: entry.kind, path });
            }
            Ok(None) => tally.passed_over_count += 1,
            Err(cause) => tally.add(index, Err(cause)),
        }
    }
    items
}

/// Returns the size of the chosen contents.
fn start(
    members: &[ZipMember],
    chosen: impl Iterator<Item = usize>,
    options: &ExtractOptions,
) -> Result<u64, Cause> {
    let mut quota = Quota::default();
    chosen.for_each(|index| quota.add(members[index].entry()));
    options.meter.start(Some(quota.content_bytes));
    quota.check(options).map(|()| quota.content_bytes)
}
