//! In what order are the entries of a ZIP archive extracted? All are known in advance, and most can go in any order.
//!
//! - `to_folder.rs`, `to_writer.rs`, `verify.rs`: the three jobs. `pass.rs` has what they share.
//! - `plan.rs`: which entries can affect each other.
//! - `schedule.rs`: sharing the others among threads.
//! - `member.rs`: from a member to an entry and its contents.
//! - `sizes.rs`, `duplicates.rs`: entries with wrong sizes, and those that are there twice.
//! - `tally.rs`: gathering the results into a report.

mod duplicates;
mod member;
mod pass;
mod plan;
mod schedule;
mod sizes;
mod tally;
mod to_folder;
mod to_writer;
mod verify;

use std::io;

use self::pass::ZipPass;
use super::options::{ArchiveJob, ExtractOptions, Extractable};
use crate::archive::{ReadAt, ZipArchive};
use crate::files::Report;

impl<R: ReadAt> Extractable for &ZipArchive<R> {
    fn perform(self, job: ArchiveJob, options: &ExtractOptions) -> io::Result<Report> {
        let pass = ZipPass::new(self, options);
        match job {
            ArchiveJob::Extract(destination, select) => pass.extract(destination, select),
            ArchiveJob::WriteOut(output, select) => pass.write_out(output, select),
            ArchiveJob::Verify => Ok(pass.verify()),
        }
    }
}
