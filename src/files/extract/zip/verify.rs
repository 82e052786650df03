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
        let mut tally = Tally::new(self);
        tally.report.notices.retain(|notice| *notice == Notice::TimesOutOfRange);
        tally
            .report
            .problems
            .splice(..0, self.archive.faults().map(|error| Problem::new(None, error.into())));
        let is_refused = self.check_names(&mut tally);
        share_out(
            &Vec::from_iter(members.iter().enumerate()),
            self.threads,
            |(_, member)| member.entry().size_bytes,
            || (self.decoder(Checks::Everything, total_bytes), Tally::default()),
            |(decoder, tally), &(index, member)| {
                let opened = OpenEntry { entry: member.entry(), contents: (decoder, member), options };
                let outcome = if is_refused[index] { Outcome::Skipped } else { Outcome::Done };
                tally.add(index, opened.check(&mut ()).map(|_| outcome));
            },
            |workers| {
                workers.into_iter().for_each(|(_, other)| tally.merge(other));
                tally.relieve(self);
            },
        );
        tally.into_report(self)
    }

    /// Returns, for each member, whether extraction would refuse its name.
    fn check_names(&self, tally: &mut Tally) -> Vec<bool> {
        let members = self.archive.members();
        let (mut is_refused, mut names, mut duplicates) =
            (vec![false; members.len()], Names::default(), Vec::new());
        let mut refuse = |index: usize, cause| {
            is_refused[index] = true;
            tally.add(index, Err(cause));
            tally.relieve(self);
        };
        for (index, member) in members.iter().enumerate() {
            match names.claim(member.entry(), None) {
                Ok(()) => {}
                Err(Cause::Duplicate) => duplicates.push(index),
                Err(cause) => refuse(index, cause),
            }
        }
        for index in duplicates::differing(&mut self.decoder(Checks::Contents, 0), members, &duplicates) {
            refuse(index, Cause::Duplicate);
        }
        is_refused
    }
}
