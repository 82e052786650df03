//! Whole jobs on the file system: all that the `plica` command does to a file.
//!
//! | To | Call |
//! |---|---|
//! | make an archive of a tree | [`create`] |
//! | unpack any archive safely | [`open`], then [`extract`] or [`extract_to_writer`] |
//! | check a file of any format | [`verify_file`]; for an open archive, [`verify`] |
//! | decompress a file, or a range of it | [`decompress`], [`write_index`] |
//! | protect a file against damage, and repair it | [`recovery`] |
//! | choose entries by globs | [`Patterns`] |
//! | write a file that appears only when it is complete | [`OutputFile`] |
//!
//! Trouble with one file or entry does not stop the others, so `Ok` is not success: check
//! [`Report::problems`].
//!
//! ```
//! use std::fs;
//! use plica::files::{self, ArchiveFormat, CreateOptions, ExtractOptions, OutputFile};
//!
//! # let scratch = tempfile::tempdir()?;
//! # let home = scratch.path();
//! # fs::create_dir(home.join("notes"))?;
//! # fs::write(home.join("notes/today.txt"), "hello")?;
//! for (name, format) in [("notes.zip", ArchiveFormat::Zip), ("notes.tar.gz", ArchiveFormat::TarGz)] {
//!     let mut options = CreateOptions::default();
//!     (options.format, options.base) = (format, home.into());
//!     let mut output = OutputFile::create_new(&home.join(name))?;
//!     assert!(files::create(&mut output, &["notes"], &options, |_name| true)?.problems.is_empty());
//!     output.commit()?;
//!
//!     let (archive, copy) = (files::open(home.join(name))?, home.join("copy").join(name));
//!     assert!(files::extract(archive, &copy, &ExtractOptions::default(), |_entry| true)?.problems.is_empty());
//!     assert_eq!(fs::read(copy.join("notes/today.txt"))?, b"hello");
//! }
//! # Ok::<(), std::io::Error>(())
//! ```

// Jobs: `create/`, `extract/`, `verify.rs`, `decompress.rs`, `recovery/` and `reference/`.
// What they share: `open/` reads a file, `output/` writes one, `walk.rs` goes through a tree, `patterns/` chooses
// names, `sidecar.rs` finds the files beside a file, `report/` tells the outcome, and `system/` hides the platform.

mod create;
mod decompress;
mod extract;
mod open;
mod output;
mod patterns;
pub mod recovery;
pub mod reference;
mod report;
mod sidecar;
mod system;
#[cfg(test)]
mod tests;
mod verify;
mod walk;

pub use create::{ArchiveFormat, CreateOptions, Package, create};
pub use decompress::{DecompressOptions, decompress, index_path, write_index};
pub use extract::{Archive, Existing, ExtractOptions, extract, extract_to_writer, verify, verify_gzip};
pub use open::{AnyArchive, Input, OpenOptions, SplitFile, open};
pub use output::{OutputFile, abandon_unfinished_files, abandon_unfinished_files_then, is_unfinished};
pub use patterns::Patterns;
pub use report::{Cause, FaultKind, Meter, Offset, Problem, ProblemHandler, Report};
pub use system::Blocking;
pub use verify::{Verdict, VerifyOptions, verify_file};
pub use walk::Walk;
