//! Plica's own check of one file.

use std::path::Path;

use anyhow::{Context, Result, anyhow};
use plica::archive::{Error, Notice, begins_as_tar};
use plica::files::{self, Cause, ExtractOptions, Report};

use super::fault::Fault;
use crate::archive::{Archive, Unrecognised};
use crate::arguments::StreamFormat;
use crate::decompress;
use crate::input::Input;
use crate::reference::Subject;
use crate::zip_input::{ZipArguments, is_named_as_part};

#[derive(Default)]
pub struct Findings {
    pub format: Option<Subject>,
    /// Of an archive: how many entries are sound.
    pub entry_count: Option<u64>,
    pub content_bytes: u64,
    pub faults: Vec<Fault>,
}

impl Findings {
    fn take_over(&mut self, report: Report, label: &str) {
        let is_zip = self.format == Some(Subject::Zip);
        let is_archive = is_zip || matches!(self.format, Some(Subject::Tar | Subject::TarGz));
        (self.entry_count, self.content_bytes) =
            (is_archive.then_some(report.entry_count), report.content_bytes);
        self.faults =
            report.problems.into_iter().map(|problem| Fault::of_problem(problem, label, is_zip)).collect();
    }
}

/// An error is one more fault, and the last.
pub fn check(
    mut input: Input,
    path: &Path,
    zip: &ZipArguments,
    options: &ExtractOptions,
    findings: &mut Findings,
) -> Result<()> {
    let label = input.label.clone();
    let stream_format =
        input.stream_format(path).filter(|_| !is_named_as_part(path) && !begins_as_tar(input.head()));
    let Some(stream_format) = stream_format else {
        findings.format = input.begins_as_zip().then_some(Subject::Zip);
        let report = check_archive(input, path, zip, options, findings)?;
        findings.take_over(report, &label);
        return Ok(());
    };
    if stream_format != StreamFormat::Gzip {
        findings.format = Some(match stream_format {
            StreamFormat::Zlib => Subject::Zlib,
            StreamFormat::Adaptive => Subject::Adaptive,
            _ => Subject::Raw,
        });
        return check_stream(&input, stream_format, options, findings);
    }

    // Threads stop at the first fault in gzip data. One thread goes on after it, but must start from the beginning.
    let holds_tar = input.holds_tar()?;
    findings.format = Some(if holds_tar { Subject::TarGz } else { Subject::Gzip });
    if let Some(spare) = input.spare_file() {
        if !holds_tar && check_stream(&input, stream_format, options, findings).is_ok() {
            return Ok(());
        } else if holds_tar
            && let Ok(report) = check_archive(input, path, zip, options, findings)
            && !report.problems.iter().any(|problem| may_hide_members(&problem.cause))
        {
            findings.take_over(report, &label);
            return Ok(());
        }
        input = Input::from_file(spare, label.clone())?;
    }
    let (reader, _) = input.into_reader().context(label.clone())?;
    findings.take_over(files::verify_gzip(reader, zip.names.encoding, options), &label);
    Ok(())
}

fn may_hide_members(cause: &Cause) -> bool {
    matches!(cause, Cause::Archive(Error::Gzip(_)) | Cause::Irregular(Notice::TrailingData))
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
) -> Result<Report> {
    let label = input.label.clone();
    match Archive::open_without_advice(input, path, &zip.names) {
        Err(error) => match error.downcast_ref() {
            Some(Unrecognised(description)) => {
                Err(anyhow!(UnknownFormat(description.clone())).context(label))
            }
            None => Err(error),
        },
        Ok(Archive::Zip(mut archive)) => {
            findings.format = Some(Subject::Zip);
            zip.unlock(&mut archive, &label, |_| true)?;
            Ok(files::verify(&*archive, options))
        }
        Ok(Archive::Tar(archive)) => {
            findings.format = Some(if archive.is_gzip() { Subject::TarGz } else { Subject::Tar });
            Ok(files::verify(*archive, options))
        }
    }
}

#[derive(Debug, thiserror::Error)]
#[error("{}", .0.as_deref().unwrap_or("not ZIP, tar, gzip or zlib"))]
pub struct UnknownFormat(Option<String>);
