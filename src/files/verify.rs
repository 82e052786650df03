//! Verifying a whole file of any format: the archive or stream in it, and if asked, what other decoders make of it.

use std::io;
use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::decompress::decode;
use super::reference::{self, Opinion};
use super::system::all_cores;
use super::{AnyArchive, Cause, ExtractOptions, FaultKind, Input, Meter, Offset, OpenOptions};
use super::{Problem, ProblemHandler, Report, SplitFile, verify, verify_gzip};
use crate::FileFormat;
use crate::archive::{NameEncoding, Notice, ZipArchive};
use crate::parallel::panics::lock;

/// A check on threads holds its problems until it knows that it has seen all of the file. With more it is given up.
const MAX_HELD_PROBLEMS: usize = 1000;

/// How [`verify_file`] works. Start from `default()` and set what differs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct VerifyOptions {
    /// The encoding of names that declare none.
    pub name_encoding: Option<NameEncoding>,
    /// Also compares the bytes with those of the [`reference`](super::reference) decoders. One that gives no output for
    /// this long is stopped.
    pub reference_timeout: Option<Duration>,
    /// How many threads decode, as far as the system's limits allow; by default one for each core.
    pub threads: NonZeroUsize,
    /// Counts the bytes that are decoded from an archive. [`Input::meter`] counts those that are read.
    pub meter: Meter,
    /// Takes the problems, in place of [`Verdict::problems`].
    pub on_problem: Option<ProblemHandler>,
}

impl Default for VerifyOptions {
    fn default() -> Self {
        let (name_encoding, reference_timeout, meter, on_problem) = Default::default();
        Self { name_encoding, reference_timeout, threads: all_cores(), meter, on_problem }
    }
}

/// What [`verify_file`] has found.
#[derive(Debug, Default)]
#[non_exhaustive]
#[must_use = "the file may be damaged"]
pub struct Verdict {
    /// `None` if the file is in no format that can be checked.
    pub format: Option<FileFormat>,
    /// How many entries are sound, if the file is an archive.
    pub entry_count: Option<u64>,
    /// The size of the sound entries, or of what a stream decodes to.
    pub content_bytes: u64,
    /// The faults, unless a handler has taken them.
    pub problems: Vec<Problem>,
    /// What is odd, but no fault.
    pub notices: Vec<Notice>,
    /// What each reference decoder says, if they were asked.
    pub opinions: Vec<Opinion>,
    /// Each kind of fault that was found, once.
    kinds: Vec<FaultKind>,
}

impl Verdict {
    /// Whether no fault of any kind was found.
    pub fn is_sound(&self) -> bool {
        self.kinds.is_empty()
    }

    /// Whether the file is in a known format and fails its checks, as against being sound but unwelcome or unchecked.
    pub fn is_damaged(&self) -> bool {
        let is_unknown =
            self.format.is_none() && self.has(&[FaultKind::UnknownFormat, FaultKind::Unreadable]);
        !is_unknown && self.kinds.iter().any(|kind| kind.shows_damage())
    }

    /// The verdict on a file that cannot be opened.
    pub(super) fn unreadable() -> Self {
        Self { kinds: vec![FaultKind::Unreadable], ..Self::default() }
    }

    pub(super) fn has(&self, kinds: &[FaultKind]) -> bool {
        self.kinds.iter().any(|kind| kinds.contains(kind))
    }
}

/// Decodes and checks all of a ZIP, tar, tar.gz, gzip, zlib, raw DEFLATE or adaptive file, and writes nothing.
///
/// Unlike [`verify`] it goes on after a damaged gzip member. `prepare_zip` is called if the file is ZIP, and may set a
/// password; its error ends the check. `input` is read from its first byte, so a pipe must not have been read from.
///
/// ```
/// use plica::files::{self, FaultKind, Input, VerifyOptions};
///
/// # let scratch = tempfile::tempdir()?;
/// # let path = scratch.path().join("notes.gz");
/// let packed = plica::compress(b"hello", plica::Format::Gzip, Default::default());
/// std::fs::write(&path, &packed[..packed.len() - 1])?;
/// let verdict = files::verify_file(Input::open(&path)?, &VerifyOptions::default(), |_zip| Ok(()));
/// assert_eq!(verdict.problems[0].cause.kind(), FaultKind::Truncated);
/// # Ok::<(), std::io::Error>(())
/// ```
#[doc(alias = "test")]
pub fn verify_file(
    mut input: Input,
    options: &VerifyOptions,
    mut prepare_zip: impl FnMut(&mut ZipArchive<SplitFile>) -> io::Result<()>,
) -> Verdict {
    let mut check = Check::new(options, options.on_problem.clone(), usize::MAX);
    let result = match options.reference_timeout {
        None => check.file(input, &mut prepare_zip),
        Some(timeout) => check.with_references(&mut input, timeout, &mut prepare_zip),
    };
    check.note(result);
    check.into_verdict()
}

type PrepareZip<'a> = &'a mut dyn FnMut(&mut ZipArchive<SplitFile>) -> io::Result<()>;

/// One reading of a file, with the verdict so far. An error from one of its steps is one more fault, and the last.
struct Check<'a> {
    options: &'a VerifyOptions,
    /// The options for checking an archive. Their handler adds each problem to `verdict`.
    archive_options: ExtractOptions,
    verdict: Arc<Mutex<Verdict>>,
}

impl<'a> Check<'a> {
    /// Starts a check whose problems go to `handler`. Without one, the first `max_held` problems are kept.
    fn new(options: &'a VerifyOptions, handler: Option<ProblemHandler>, max_held: usize) -> Self {
        let verdict = Arc::<Mutex<Verdict>>::default();
        let shared = Arc::clone(&verdict);
        let on_problem = Some(ProblemHandler::new(move |problem| {
            let (mut verdict, kind) = (lock(&shared), problem.cause.kind());
            if !verdict.has(&[kind]) {
                verdict.kinds.push(kind);
            }
            match &handler {
                Some(handler) => handler.take(problem),
                None if verdict.problems.len() < max_held => verdict.problems.push(problem),
                None => {}
            }
        }));
        let (threads, meter) = (options.threads, options.meter.clone());
        let archive_options = ExtractOptions { threads, meter, on_problem, ..ExtractOptions::default() };
        Self { options, archive_options, verdict }
    }

    fn into_verdict(self) -> Verdict {
        std::mem::take(&mut lock(&self.verdict))
    }

    fn add(&self, problem: Problem) {
        if let Some(handler) = &self.archive_options.on_problem {
            handler.take(problem);
        }
    }

    fn note(&self, result: Result<(), Cause>) {
        result.unwrap_or_else(|cause| self.add(Problem::new(None, cause)));
    }

    fn count(&self, format: FileFormat, report: Report) {
        let mut verdict = lock(&self.verdict);
        verdict.entry_count = (format != FileFormat::Gzip).then_some(report.entry_count);
        verdict.content_bytes = report.content_bytes;
        // Those of tar are about padding, which POSIX leaves undefined.
        verdict.notices = if format == FileFormat::Zip { report.notices } else { Vec::new() };
    }

    fn with_references(
        &mut self,
        input: &mut Input,
        timeout: Duration,
        prepare: PrepareZip,
    ) -> Result<(), Cause> {
        let result = self.file(input.reopened()?, prepare);
        self.note(result);
        let verdict = lock(&self.verdict);
        let (is_sound, is_unsupported) = (verdict.is_sound(), verdict.has(&[FaultKind::Unsupported]));
        let Some(format) = verdict.format else { return Ok(()) };
        drop(verdict);
        input.meter().start(None);
        let (path, meter) = (input.file_path().map(ToOwned::to_owned), &self.options.meter);
        let (file, path) = (input.spool()?, path.as_deref());
        let checked = reference::CheckedFile { file, path, format, is_sound, is_unsupported };
        let opinions = reference::ask(&checked, timeout, meter)?;
        let objection = reference::objection(&opinions).filter(|_| is_sound);
        lock(&self.verdict).opinions = opinions;
        objection.map_or(Ok(()), Err)
    }

    fn file(&mut self, mut input: Input, prepare: PrepareZip) -> Result<(), Cause> {
        use FileFormat::{Adaptive, Gzip, Raw, TarGz, Zip, Zlib};

        input.go_to_start()?;
        let found = input.format()?;
        lock(&self.verdict).format =
            found.filter(|format| matches!(format, Zip | Gzip | TarGz | Zlib | Raw | Adaptive));
        match found {
            Some(format @ (Gzip | TarGz)) => self.gzip(input, format),
            Some(format @ (Zlib | Raw | Adaptive)) => self.stream(&mut input, format),
            _ => self.archive(input, prepare),
        }
    }

    fn stream(&self, input: &mut Input, format: FileFormat) -> Result<(), Cause> {
        let content_bytes = &mut lock(&self.verdict).content_bytes;
        decode(input, format, self.options.threads, false, |portion| {
            *content_bytes += portion.len() as u64;
            Ok(true)
        })
    }

    fn archive(&self, input: Input, prepare: PrepareZip) -> Result<(), Cause> {
        let name_encoding = self.options.name_encoding;
        let mut archive = AnyArchive::new(input, &OpenOptions { name_encoding, ..OpenOptions::default() })?;
        let format = match archive.as_tar() {
            Some(tar) if tar.is_gzip() => FileFormat::TarGz,
            Some(_) => FileFormat::Tar,
            None => FileFormat::Zip,
        };
        lock(&self.verdict).format = Some(format);
        archive.as_zip().map_or(Ok(()), prepare)?;
        self.count(format, verify(archive, &self.archive_options));
        Ok(())
    }

    /// Checks gzip or tar.gz. Several threads are tried first, but stop at the first fault. The check then starts again
    /// on one thread, which goes on after faults.
    fn gzip(&self, mut input: Input, format: FileFormat) -> Result<(), Cause> {
        let has_extra_layer = input.has_extra_layer();
        if input.whole_file().is_none() && !has_extra_layer {
            self.count(format, verify_gzip(&mut input, self.options.name_encoding, &self.archive_options));
        } else if !self.gzip_on_threads(input.reopened()?, format) {
            let report = verify_gzip(input.reopened()?, self.options.name_encoding, &self.archive_options);
            self.count(format, report);
        }
        if !lock(&self.verdict).is_sound() {
            return Ok(());
        }
        input.check_bgzf_end()?;
        if has_extra_layer {
            // The file counts as gzip, but extraction would meet any damage to the archive in it.
            let inner = Check::new(self.options, None, 0);
            if let Err(cause @ Cause::Archive(_)) = inner.archive(input.reopened()?, &mut |_| Ok(())) {
                inner.note(Err(cause));
            }
            if lock(&inner.verdict).kinds.iter().any(|kind| kind.shows_damage()) {
                return Err(Cause::DamagedWithinGzip);
            }
        }
        Ok(())
    }

    /// Checks gzip data on several threads, and returns whether they got through all of the file.
    fn gzip_on_threads(&self, mut input: Input, format: FileFormat) -> bool {
        if format == FileFormat::Gzip {
            return self.stream(&mut input, format).is_ok();
        }
        let trial = Check::new(self.options, None, MAX_HELD_PROBLEMS);
        let (result, trial) = (trial.archive(input, &mut |_| Ok(())), trial.into_verdict());
        // A fault in the gzip data, or at its end, may hide more members.
        let may_hide_members = |problem: &Problem| {
            matches!(problem.cause.offset(), Some(Offset::File(_)))
                || problem.cause.kind() == FaultKind::TrailingData
        };
        if result.is_err()
            || trial.problems.len() == MAX_HELD_PROBLEMS
            || trial.problems.iter().any(may_hide_members)
        {
            return false;
        }
        trial.problems.into_iter().for_each(|problem| self.add(problem));
        let mut verdict = lock(&self.verdict);
        (verdict.entry_count, verdict.content_bytes) = (trial.entry_count, trial.content_bytes);
        true
    }
}
