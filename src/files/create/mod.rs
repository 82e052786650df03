//! How does a tree of files become an archive?
//!
//! `gather.rs` walks the trees and turns what it finds into entries, in the order in which they are stored. `zip.rs` or
//! `tar.rs` hands those to a writer. If asked, `read_back.rs` then compares the archive with a second walk.
//!
//! - `options.rs`: the settings.
//! - `paths.rs`: from the paths that are given to names, and the paths that must not be stored.
//! - `used_names.rs`: keeping the names from several trees apart.
//! - `package.rs`: the first entries of EPUB, JAR and the like.
//! - `source.rs`, `generated.rs`: reading an ordinary file, and one in /proc.

mod gather;
mod generated;
mod options;
mod package;
mod paths;
mod read_back;
mod source;
mod tar;
mod used_names;
mod zip;

use std::io;
use std::path::Path;

use self::gather::Gatherer;
pub use self::options::{ArchiveFormat, CreateOptions};
pub use self::package::Package;
use self::tar::write_tar;
use self::zip::write_zip;
use super::{Blocking, OutputFile, Report};
use crate::Format;
use crate::archive::{invalid_input, labelled};
use crate::write::ParallelEncoder;

/// Writes an archive of `paths` and all below them. Symbolic links are stored, not followed. In tar, a
/// file's further names are stored as hard links.
///
/// `select` sees the name of each entry, in a package some of them twice; a folder that it refuses is not
/// entered. The output never includes itself. What [`extract`](super::extract()) would refuse is left out as a
/// problem, and so is one of `paths` that is a link to a descriptor, such as `/dev/stdin`.
///
/// A file in /proc or /sys, whose given size says nothing, is read to its end. One of over 64 MiB is a problem.
///
/// An error, such as one of `paths` not existing or being the output, means there is no archive.
/// Otherwise the caller [commits](OutputFile::commit) it, or drops it if [`Report::entry_count`] is
/// zero and an empty archive is not wanted.
#[doc(alias = "append_dir_all", alias = "pack")]
pub fn create(
    output: &mut OutputFile,
    paths: &[impl AsRef<Path>],
    options: &CreateOptions,
    mut select: impl FnMut(&[u8]) -> bool,
) -> io::Result<Report> {
    if options.password.is_some()
        && (options.format != ArchiveFormat::Zip || options.reproducible_at.is_some())
    {
        return Err(invalid_input("only ZIP archives can be encrypted, and not reproducibly"));
    } else if options.verify && !output.is_fresh() {
        return Err(invalid_input("a pipe or device cannot be read back to verify it"));
    }
    let paths: Vec<&Path> = paths.iter().map(AsRef::as_ref).collect();
    paths::check(output, &paths, options)?;
    let gatherer = Gatherer { output, paths: &paths, options, select: &mut select };
    let mut report = match options.format {
        ArchiveFormat::Zip => write_zip(output, gatherer)?,
        ArchiveFormat::Tar => write_tar(Blocking(&output.file), gatherer)?.1,
        ArchiveFormat::TarGz => {
            let encoder =
                ParallelEncoder::new(Blocking(&output.file), Format::Gzip, options.level, options.threads);
            let (encoder, report) = write_tar(encoder, gatherer)?;
            encoder.finish().map(|_| report)?
        }
    };
    report.problems.sort_by(|left, right| left.name.cmp(&right.name));
    if options.verify {
        read_back::compare(Gatherer { output, paths: &paths, options, select: &mut select }, &report)
            .map_err(|error| labelled("verification failed", error))?;
    }
    report.hand_over(options.on_problem.as_ref());
    Ok(report)
}
