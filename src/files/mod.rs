//! Archives and the file system: creating one from a tree, extracting one safely, and [`recovery`] after damage.
//!
//! Trouble with one file or entry does not stop the others, so `Ok` is not success: check
//! [`Report::problems`].
//!
//! ```
//! use std::fs::{self, File};
//! use plica::archive::{TarReader, ZipArchive};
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
//! }
//!
//! let options = ExtractOptions::default();
//! let zip = ZipArchive::new(File::open(home.join("notes.zip"))?)?;
//! assert!(files::extract(&zip, &home.join("a"), &options, |_entry| true)?.problems.is_empty());
//! let tar = TarReader::new(File::open(home.join("notes.tar.gz"))?)?;
//! assert!(files::extract(tar, &home.join("b"), &options, |_entry| true)?.problems.is_empty());
//! assert_eq!(fs::read(home.join("a/notes/today.txt"))?, fs::read(home.join("b/notes/today.txt"))?);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Items that are hidden from this documentation serve the command alone, and may change.

mod access;
mod blocking;
mod create;
mod cursor;
mod destination;
mod extract;
mod folder;
mod identity;
mod modes;
mod mounted;
mod output;
pub mod recovery;
mod report;
mod safe_path;
mod split;
mod temporary;

pub use blocking::Blocking;
pub use create::{ArchiveFormat, CreateOptions, Package, create};
pub use destination::Existing;
pub use extract::{Archive, ExtractOptions, extract, extract_to_writer, verify, verify_gzip};
pub use output::OutputFile;
pub use report::{Cause, Meter, Problem, ProblemHandler, Report};
pub use split::SplitFile;
pub use temporary::{abandon_unfinished_files, abandon_unfinished_files_then, is_unfinished};

fn all_cores() -> std::num::NonZeroUsize {
    std::thread::available_parallelism().unwrap_or(std::num::NonZeroUsize::MIN)
}

fn not_a_folder() -> std::io::Error {
    std::io::Error::new(std::io::ErrorKind::NotADirectory, "not a folder")
}
