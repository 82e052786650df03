//! What became of each entry, gathered on any thread in any order.

use super::destination::Outcome;
use super::{Cause, Problem, Report};
use crate::archive::ZipMember;

/// Entries are known by their index in the archive.
#[derive(Default)]
pub(super) struct Tally {
    done: Vec<usize>,
    failed: Vec<(usize, Cause)>,
    pub passed_over_count: u64,
    pub made_names_relative: bool,
}

impl Tally {
    pub fn add(&mut self, index: usize, result: Result<Outcome, Cause>) {
        match result {
            Ok(Outcome::Done) => self.done.push(index),
            Ok(Outcome::Skipped) => {}
            Err(cause) => self.failed.push((index, cause)),
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.done.extend(other.done);
        self.failed.extend(other.failed);
        self.passed_over_count += other.passed_over_count;
        self.made_names_relative |= other.made_names_relative;
    }

    pub fn done_flags(&self, entry_count: usize) -> Vec<bool> {
        let mut flags = vec![false; entry_count];
        self.done.iter().for_each(|&index| flags[index] = true);
        flags
    }

    pub fn into_report(mut self, members: &[ZipMember]) -> Report {
        self.failed.sort_by_key(|&(index, _)| index);
        let problem =
            |(index, cause): (usize, Cause)| Problem { name: members[index].entry().name.clone(), cause };
        Report {
            entry_count: self.done.len() as u64,
            content_bytes: self.done.iter().map(|&index| members[index].entry().size_bytes).sum(),
            passed_over_count: self.passed_over_count,
            problems: self.failed.into_iter().map(problem).collect(),
            made_names_relative: self.made_names_relative,
        }
    }
}
