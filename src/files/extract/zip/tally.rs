//! What became of each ZIP entry, gathered on any thread in any order.

use std::collections::HashMap;

use crate::archive::{Error, Notice, ReadAt, ZipArchive};
use crate::files::extract::destination::Outcome;
use crate::files::{Cause, Problem, Report};

/// The results of one thread, or of all. Entries are known by their index in the archive.
#[derive(Default)]
pub(super) struct Tally {
    done: Vec<usize>,
    failed: Vec<(usize, Cause)>,
    /// Why an entry's name is in doubt. It is a problem, but does not keep the entry from being done.
    pub doubts: HashMap<usize, Error>,
    /// Why an entry did not get its mode or time. That entry is done too.
    flaws: Vec<(usize, Cause)>,
    /// The measured sizes of the entries that declare wrong ones.
    pub true_sizes: HashMap<usize, u64>,
    pub passed_over_count: u64,
    notices: Vec<Notice>,
}

impl Tally {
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

    /// Adds a notice once. `merge` drops notices, so this is only for the tally that the others are merged into.
    pub fn note(&mut self, notice: Option<Notice>) {
        self.notices.extend(notice.filter(|notice| !self.notices.contains(notice)));
    }

    pub fn merge(&mut self, other: Self) {
        self.done.extend(other.done);
        self.failed.extend(other.failed);
        self.doubts.extend(other.doubts);
        self.true_sizes.extend(other.true_sizes);
        self.passed_over_count += other.passed_over_count;
        self.flaws.extend(other.flaws);
    }

    pub fn into_report(mut self, archive: &ZipArchive<impl ReadAt>) -> Report {
        let members = archive.members();
        self.failed.sort_by_key(|&(index, _)| index);
        // An entry with sound contents may have a name that is refused.
        self.done.retain(|index| self.failed.binary_search_by_key(index, |&(index, _)| index).is_err());
        let problem = |(index, cause): (usize, Cause)| Problem {
            header_offset: Some(members[index].header_offset()),
            ..Problem::new(Some(members[index].entry().name.clone()), cause)
        };
        let may_salvage_more = self.failed.iter().any(|(index, cause)| {
            matches!(cause, Cause::Archive(error) if !matches!(error, Error::Io(_)))
                && archive.may_salvage(&members[*index])
        });
        self.failed
            .extend(self.doubts.into_iter().map(|(index, error)| (index, error.into())).chain(self.flaws));
        self.failed.sort_by_key(|&(index, _)| index);
        let size_bytes =
            |index: &usize| *self.true_sizes.get(index).unwrap_or(&members[*index].entry().size_bytes);
        self.notices.extend((!self.true_sizes.is_empty()).then_some(Notice::WrongSizes));
        let damage = archive.damage().iter().map(|damage| Problem::new(None, Cause::Damage(damage.clone())));
        Report {
            may_salvage_more,
            handled_problem_count: 0,
            entry_count: self.done.len() as u64,
            content_bytes: self.done.iter().map(size_bytes).sum(),
            passed_over_count: self.passed_over_count,
            problems: damage.chain(self.failed.into_iter().map(problem)).collect(),
            notices: archive.notices().iter().copied().chain(self.notices).collect(),
        }
    }
}
