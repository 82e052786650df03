//! What became of each ZIP entry, gathered on any thread in any order.

use std::collections::HashMap;
use std::mem::take;

use super::pass::ZipPass;
use crate::archive::{Error, Notice, ReadAt};
use crate::files::extract::destination::Outcome;
use crate::files::report::PROBLEM_BATCH;
use crate::files::{Cause, Problem, Report};

/// The results of one thread, or of all. Entries are known by their index in the archive.
#[derive(Default)]
pub(super) struct Tally {
    done: Vec<usize>,
    failed: Vec<(usize, Cause)>,
    /// Why an entry's name is in doubt. It is a problem, but does not keep the entry from being done.
    pub doubts: Vec<(usize, Cause)>,
    /// Why an entry did not get its mode or time. That entry is done too.
    flaws: Vec<(usize, Cause)>,
    /// The measured sizes of the entries that declare wrong ones.
    pub true_sizes: HashMap<usize, u64>,
    /// Only the tally that the others are merged into has anything here.
    pub report: Report,
}

impl Tally {
    /// Starts the tally that the others are merged into, with what is wrong with the archive as a whole.
    pub fn new(pass: &ZipPass<impl ReadAt>) -> Self {
        let damage =
            pass.archive.damage().iter().map(|damage| Problem::new(None, Cause::Damage(damage.clone())));
        let notices = pass.archive.notices().to_vec();
        Self {
            report: Report { problems: damage.collect(), notices, ..Report::default() },
            ..Self::default()
        }
    }

    pub fn add(&mut self, index: usize, result: Result<Outcome, Cause>) {
        match result {
            Ok(Outcome::Done) => self.done.push(index),
            Ok(Outcome::Skipped) => {}
            Ok(Outcome::Flawed(cause)) => {
                self.done.push(index);
                self.flaws.push((index, cause));
            }
            Err(cause) => self.failed.push((index, cause)),
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.done.extend(other.done);
        self.failed.extend(other.failed);
        self.doubts.extend(other.doubts);
        self.true_sizes.extend(other.true_sizes);
        self.flaws.extend(other.flaws);
    }

    /// Gives the problems to the handler, if there is one and they are many. The order depends on when this is called,
    /// so that must not depend on threads.
    pub fn relieve(&mut self, pass: &ZipPass<impl ReadAt>) {
        let held_count = self.failed.len() + self.doubts.len() + self.flaws.len();
        if held_count >= PROBLEM_BATCH && pass.options.on_problem.is_some() {
            self.report_problems(pass);
        }
    }

    /// Moves the problems to the report, in archive order.
    fn report_problems(&mut self, pass: &ZipPass<impl ReadAt>) {
        let (members, mut held) = (pass.archive.members(), take(&mut self.failed));
        self.report.may_salvage_more = self.report.may_salvage_more
            || held.iter().any(|(index, cause)| {
                matches!(cause, Cause::Archive(error) if !matches!(error, Error::Io(_)))
                    && pass.archive.may_salvage(&members[*index])
            });
        held.extend(self.doubts.drain(..).chain(self.flaws.drain(..)));
        held.sort_by_key(|&(index, _)| index);
        for (index, cause) in held {
            let problem = Problem {
                header_offset: Some(members[index].header_offset()),
                ..Problem::new(Some(members[index].entry().name.clone()), cause)
            };
            self.report.pass_on(problem, pass.options.on_problem.as_ref());
        }
    }

    pub fn into_report(mut self, pass: &ZipPass<impl ReadAt>) -> Report {
        self.report_problems(pass);
        for index in self.done {
            let declared_bytes = pass.archive.members()[index].entry().size_bytes;
            self.report.count(*self.true_sizes.get(&index).unwrap_or(&declared_bytes));
        }
        self.report.notices.extend((!self.true_sizes.is_empty()).then_some(Notice::WrongSizes));
        self.report
    }
}
