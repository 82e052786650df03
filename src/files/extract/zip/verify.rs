//! Checking every entry of a ZIP archive, on several threads.

use super::duplicates;
use super::pass::ZipPass;
use super::schedule::share_out;
use super::tally::Tally;
use crate::archive::zip::Checks;
use crate::archive::{Notice, ReadAt, ZipMember};
use crate::files::extract::destination::Outcome;
use crate::files::extract::entry::OpenEntry;
use crate::files::extract::names::Names;
use crate::files::{Cause, Problem, Report};

impl<R: ReadAt> ZipPass<'_, R> {
    pub fn verify(&self) -> Report {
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
                let opened = OpenEntry { entry: member.entry(), contents: (decoder, member), options };
                tally.add(index, opened.check(&mut ()).map(|_| Outcome::Done));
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
