//! Plica's own check of one file.

use std::fs::File;
use std::path::Path;

use anyhow::{Context, Result, anyhow};
use plica::archive::{Notice, begins_as_tar};
use plica::files::{self, ExtractOptions, ProblemHandler, Report};

use super::fault::Fault;
use super::faults::{Audience, Faults};
use super::kind::Kind;
use crate::archive::{Archive, Opening, Unrecognised};
use crate::arguments::StreamFormat;
use crate::input::{GzipContents, Input};
use crate::reference::Subject;
use crate::zip_input::{ZipArguments, is_named_as_part};
use crate::{bgzf_end, decompress};

pub struct Findings {
    pub format: Option<Subject>,
    /// Of an archive: how many entries are sound.
    pub entry_count: Option<u64>,
    pub content_bytes: u64,
    pub faults: Faults,
    /// What is odd, but no fault.
    pub notices: Vec<Notice>,
}

impl Findings {
    pub fn new(audience: Audience) -> Self {
        let (format, entry_count, content_bytes, notices) = Default::default();
        Self { format, entry_count, content_bytes, faults: Faults::new(audience), notices }
    }

    /// Runs one of the library's checks, and takes each of its problems for a fault.
    fn gather(
        &mut self,
        label: &str,
        options: &ExtractOptions,
        verify: impl FnOnce(&ExtractOptions) -> Report,
    ) {
        let is_zip = self.format == Some(Subject::Zip);
        let (faults, label, mut options) = (self.faults.clone(), label.to_owned(), options.clone());
        let handler = move |problem| faults.push(Fault::of_problem(problem, &label, is_zip));
        options.on_problem = Some(ProblemHandler::new(handler));
        let report = verify(&options);
        let is_archive = is_zip || matches!(self.format, Some(Subject::Tar | Subject::TarGz));
        (self.entry_count, self.content_bytes) =
            (is_archive.then_some(report.entry_count), report.content_bytes);
        // Those of tar are about padding, which POSIX leaves undefined.
        self.notices = if is_zip { report.notices } else { Vec::new() };
    }
}

/// An error is one more fault, and the last.
pub fn check(
    input: Input,
    path: &Path,
    zip: &ZipArguments,
    options: &ExtractOptions,
    findings: &mut Findings,
) -> Result<()> {
    let format =
        input.stream_format(path).filter(|_| !is_named_as_part(path) && !begins_as_tar(input.head()));
    match format {
        None => {
            findings.format = input.begins_as_zip().then_some(Subject::Zip);
            check_archive(input, path, zip, options, findings)
        }
        Some(StreamFormat::Gzip) => check_gzip(input, path, zip, options, findings),
        Some(format) => {
            findings.format = Some(match format {
                StreamFormat::Zlib => Subject::Zlib,
                StreamFormat::Adaptive => Subject::Adaptive,
                _ => Subject::Raw,
            });
            check_stream(&input, format, options, findings)
        }
    }
}

fn check_gzip(
    mut input: Input,
    path: &Path,
    zip: &ZipArguments,
    options: &ExtractOptions,
    findings: &mut Findings,
) -> Result<()> {
    let (label, contents) = (input.label.clone(), input.gzip_contents()?);
    findings.format = Some(if contents == GzipContents::Tar { Subject::TarGz } else { Subject::Gzip });
    if contents == GzipContents::Wrapped {
        input = Input::from_file(input.into_file()?.0, label.clone())?;
    }
    let (bgzf_end, spare) = (input.bgzf_end.clone(), input.spare_file());
    let again = |file: &File| Input::from_file(file.try_clone().context(label.clone())?, label.clone());

    // Threads stop at the first fault in gzip data. One thread goes on after it, but must start from the beginning.
    let unchecked = match &spare {
        Some(file) => {
            (!check_on_threads(input, contents, zip, options, findings)).then(|| again(file)).transpose()?
        }
        None => Some(input),
    };
    if let Some(input) = unchecked {
        let (reader, _) = input.into_reader().context(label.clone())?;
        findings.gather(&label, options, |options| files::verify_gzip(reader, zip.names.encoding, options));
    }
    if findings.faults.is_empty()
        && let Some(offset) = bgzf_end.cut_offset().context(label.clone())?
    {
        findings.faults.push(Fault::of_whole(Kind::Truncated, bgzf_end::MISSING.into(), &label).at(offset));
    }
    if let Some(file) = spare.filter(|_| contents == GzipContents::Wrapped && findings.faults.is_empty()) {
        check_wrapped(again(&file)?, path, options, findings);
    }
    Ok(())
}

/// Returns whether that has checked all of the file.
fn check_on_threads(
    input: Input,
    contents: GzipContents,
    zip: &ZipArguments,
    options: &ExtractOptions,
    findings: &mut Findings,
) -> bool {
    if contents != GzipContents::Tar {
        return check_stream(&input, StreamFormat::Gzip, options, findings).is_ok();
    }
    let mut trial = Findings::new(Audience::Nobody);
    let faults = check_archive(input, Path::new("-"), zip, options, &mut trial)
        .ok()
        .and_then(|()| trial.faults.take());
    let Some(faults) = faults.filter(|faults| !faults.iter().any(Fault::may_hide_members)) else {
        return false;
    };
    faults.into_iter().for_each(|fault| findings.faults.push(fault));
    (findings.entry_count, findings.content_bytes) = (trial.entry_count, trial.content_bytes);
    true
}

/// The file counts as gzip, but `extract` would meet any damage to the archive in it.
fn check_wrapped(input: Input, path: &Path, options: &ExtractOptions, findings: &mut Findings) {
    let (label, mut inner) = (input.label.clone(), Findings::new(Audience::Nobody));
    let error = check_archive(input, path, &ZipArguments::unattended(), options, &mut inner).err();
    // Only an error that the library can name is one of an archive.
    error
        .filter(|error| error.is::<plica::archive::Error>())
        .iter()
        .for_each(|error| inner.faults.push(Fault::of_file(error)));
    if inner.faults.has(Kind::shows_damage) {
        let message =
            "the gzip data is sound, but the archive in it is damaged; decompress it and verify that";
        findings.faults.push(Fault::of_whole(Kind::Data, message.into(), &label));
    }
}

fn check_stream(
    input: &Input,
    format: StreamFormat,
    options: &ExtractOptions,
    findings: &mut Findings,
) -> Result<()> {
    decompress::decode(input, format, options.threads, &options.meter, |piece| {
        findings.content_bytes += piece.len() as u64;
        Ok(true)
    })
}

fn check_archive(
    input: Input,
    path: &Path,
    zip: &ZipArguments,
    options: &ExtractOptions,
    findings: &mut Findings,
) -> Result<()> {
    let label = input.label.clone();
    match Archive::open_without_advice(input, Opening::new(path, &zip.names)) {
        Err(error) => match error.downcast_ref() {
            Some(Unrecognised(description)) => {
                Err(anyhow!(UnknownFormat(description.clone())).context(label))
            }
            None => Err(error),
        },
        Ok(Archive::Zip(mut archive)) => {
            findings.format = Some(Subject::Zip);
            zip.unlock(&mut archive, &label, |_| true)?;
            findings.gather(&label, options, |options| files::verify(&*archive, options));
            Ok(())
        }
        Ok(Archive::Tar(archive)) => {
            findings.format = Some(if archive.is_gzip() { Subject::TarGz } else { Subject::Tar });
            findings.gather(&label, options, |options| files::verify(*archive, options));
            Ok(())
        }
    }
}

#[derive(Debug, thiserror::Error)]
#[error("{}", .0.as_deref().unwrap_or("not ZIP, tar, gzip or zlib"))]
pub struct UnknownFormat(Option<String>);
