//! Archives and the file system: creating one from a tree, and extracting one safely.
//!
//! Trouble with one file or entry does not stop the others, so `Ok` is not success: check
//! [`Report::problems`].
//!
//! ```no_run
//! use std::{fs::File, path::Path};
//! use plica::archive::ZipArchive;
//! use plica::files::{self, CreateOptions, ExtractOptions, OutputFile};
//!
//! let mut output = OutputFile::create_new(Path::new("photos.zip"))?;
//! let report = files::create_zip(&mut output, &["photos"], &CreateOptions::default(), |_name| true)?;
//! assert!(report.problems.is_empty());
//! output.commit()?;
//!
//! let archive = ZipArchive::new(File::open("photos.zip")?)?;
//! let report = files::extract(&archive, Path::new("copy"), &ExtractOptions::default(), |_entry| true)?;
//! assert!(report.problems.is_empty());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod create;
mod destination;
mod extract;
mod folder;
mod identity;
mod output;
mod plan;
mod report;
mod safe_path;
mod schedule;
mod split;
mod tally;
mod temporary;
mod used_names;
mod walk;

pub use create::{CreateOptions, create_zip};
pub use destination::Existing;
pub use extract::{ExtractOptions, extract, extract_to_writer, verify};
pub use output::OutputFile;
pub use report::{Cause, Meter, Problem, Report};
pub use split::SplitFile;
pub use temporary::abandon_unfinished_files;

fn all_cores() -> std::num::NonZeroUsize {
    std::thread::available_parallelism().unwrap_or(std::num::NonZeroUsize::MIN)
}

fn not_a_folder() -> std::io::Error {
    std::io::Error::new(std::io::ErrorKind::NotADirectory, "not a folder")
}
