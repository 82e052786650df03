//! ZIP: all entries are known in advance, and most can be extracted in any order.

mod duplicates;
mod reading;
mod sizes;
mod to_folder;
mod to_writer;

use std::borrow::Borrow;
use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::Path;

use self::reading::open;
use super::names::Names;
use super::quota::Quota;
use super::schedule::{affordable, share_out};
use super::sealed::Sealed;
use super::tally::Tally;
use super::{ExtractOptions, Select};
use crate::archive::zip::{Checks, MemberDecoder, MemoryBudget};
use crate::archive::{Entry, Notice, ReadAt, ZipArchive, ZipMember};
use crate::files::cursor::Outcome;
use crate::files::{Cause, Problem, Report};
use crate::parallel::memory::spare_bytes;

/// What the threads of one extraction or verification share.
struct Job<'a, R> {
    archive: &'a ZipArchive<R>,
    options: &'a ExtractOptions,
    /// As many of those asked for as the system's limits allow.
    threads: NonZeroUsize,
    budget: MemoryBudget,
}

impl<'a, R: ReadAt> Job<'a, R> {
    fn new(archive: &'a ZipArchive<R>, options: &'a ExtractOptions) -> Self {
        // Under a cap on memory, the threads share little more than one of them needs alone.
        let largest_bytes = archive.members().iter().map(ZipMember::max_history_bytes).max().unwrap_or(0);
        let allowed_bytes = spare_bytes().map_or(u64::MAX, |bytes| largest_bytes.max(bytes / 4));
        let useful_bytes = largest_bytes.saturating_mul(options.threads.get() as u64);
        let budget_bytes = MemoryBudget::DEFAULT_BYTES.min(allowed_bytes).min(useful_bytes);
        let threads = affordable(options.threads, budget_bytes);
        Self { archive, options, threads, budget: MemoryBudget::new(budget_bytes) }
    }

    /// Checks the limits, and returns the declared size of the chosen contents.
    fn start(&self, chosen: impl Iterator<Item = impl Borrow<Entry>>) -> Result<u64, Cause> {
        let mut quota = Quota::default();
        chosen.for_each(|entry| quota.add(entry.borrow()));
        self.options.meter.start(Some(quota.content_bytes));
        quota.check(self.options).map(|()| quota.content_bytes)
    }

    /// `parallel_bytes` are decoded side by side. A member that is over one thread's share of them would
    /// leave the other threads idle, so it gets their help.
    fn decoder(&self, checks: Checks, parallel_bytes: u64) -> MemberDecoder<'_, R> {
        let decoder = MemberDecoder::new(self.archive, checks).within(&self.budget);
        decoder.sharing(self.threads, parallel_bytes / self.threads.get() as u64)
    }

    fn verify(&self) -> Report {
        let (members, options) = (self.archive.members(), self.options);
        let total_bytes = match self.start(members.iter().map(ZipMember::entry)) {
            Ok(total_bytes) => total_bytes,
            Err(cause) => return Report::refusal(cause),
        };
        let indexed: Vec<_> = members.iter().enumerate().collect();
        let workers = share_out(
            &indexed,
            self.threads,
            |(_, member)| member.entry().size_bytes,
            || (self.decoder(Checks::Everything, total_bytes), Tally::default()),
            |(decoder, tally), &(index, member)| {
                let result = open(decoder, member, member.entry(), options).check(&mut ());
                tally.add(index, result.map(|_| Outcome::Done));
            },
        );
        let (mut tally, mut names, mut duplicates) = (Tally::default(), Names::default(), Vec::new());
        for (index, member) in indexed {
            match names.claim(member.entry(), None) {
                Ok(()) => {}
                Err(Cause::Duplicate) => duplicates.push(index),
                Err(cause) => tally.add(index, Err(cause)),
            }
        }
        for index in duplicates::differing(&mut self.decoder(Checks::Contents, 0), members, &duplicates) {
            tally.add(index, Err(Cause::Duplicate));
        }
        workers.into_iter().for_each(|(_, other)| tally.merge(other));
        let mut report = tally.into_report(self.archive);
        report.notices.retain(|notice| *notice == Notice::TimesOutOfRange);
        report.problems.splice(..0, self.archive.faults().map(|error| Problem::new(None, error.into())));
        report
    }
}

impl<R: ReadAt> Sealed for &ZipArchive<R> {
    fn extract(self, destination: &Path, options: &ExtractOptions, select: Select) -> io::Result<Report> {
        Job::new(self, options).extract(destination, select)
    }

    fn write_out(
        self,
        output: &mut dyn Write,
        options: &ExtractOptions,
        select: Select,
    ) -> io::Result<Report> {
        Job::new(self, options).write_out(output, select)
    }

    fn verify(self, options: &ExtractOptions) -> Report {
        Job::new(self, options).verify()
    }
}
