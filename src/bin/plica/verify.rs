//! `plica verify`

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::Args;
use plica::archive::begins_as_tar;
use plica::files::{self, ExtractOptions, Meter, Problem};
use serde_json::{Value, json};

use crate::archive::{Archive, Unrecognised};
use crate::arguments::Threads;
use crate::input::{self, Input};
use crate::messages::{Outcome, counted, say};
use crate::zip_input::{ZipArguments, is_named_as_part};
use crate::{decompress, json, progress};

/// Check ZIP, tar, tar.gz, gzip, zlib and .deflate files without writing anything
#[derive(Args)]
#[command(after_help = "\
Examples:
  plica verify photos.zip server.log.gz
  plica verify *.zip --json")]
pub struct Arguments {
    /// The files to check, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print a JSON array with an object for each file
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    zip: ZipArguments,
    #[command(flatten)]
    threads: Threads,
}

#[derive(Default)]
struct Verdict {
    format: Option<&'static str>,
    /// Of an archive: how many entries are sound.
    entry_count: Option<u64>,
    content_bytes: u64,
    problems: Vec<Problem>,
    /// What is wrong with the file as a whole, after its name.
    error: Option<String>,
}

impl Verdict {
    fn is_sound(&self) -> bool {
        self.problems.is_empty() && self.error.is_none()
    }
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    input::refuse_shared_input(arguments.zip.password_file.iter().chain(&arguments.files))?;
    let mut options = ExtractOptions::default();
    options.threads = arguments.threads.count();
    let mut are_all_sound = true;
    let mut verdicts = arguments.files.iter().map(|path| {
        let mut verdict = Verdict::default();
        let result =
            progress::watch(false, |meter| check(path, &arguments.zip, &options, meter, &mut verdict));
        verdict.error = result.err().map(|error| format!("{error:#}"));
        are_all_sound &= verdict.is_sound();
        (path, verdict)
    });
    if arguments.json {
        // Gathered first, so that no progress bar is drawn over a half-written line.
        let objects: Vec<_> = verdicts.map(|(path, verdict)| to_json(path, &verdict)).collect();
        json::write_array(&mut io::stdout(), objects.into_iter())
    } else {
        verdicts.try_for_each(|(path, verdict)| print(&input::label(path), &verdict))
    }
    .context("standard output")?;
    Ok(Outcome::complete_if(are_all_sound))
}

fn check(
    path: &Path,
    zip: &ZipArguments,
    options: &ExtractOptions,
    meter: &Meter,
    verdict: &mut Verdict,
) -> Result<()> {
    let mut input = Input::open_compressed(path)?;
    if let Some(format) = input.stream_format(path)
        && !(is_named_as_part(path) || begins_as_tar(input.head()) || input.holds_tar()?)
    {
        verdict.format = Some(format.name());
        return decompress::decode(&input, format, options.threads, meter, |piece| {
            verdict.content_bytes += piece.len() as u64;
            Ok(true)
        });
    }
    verdict.format = input.begins_as_zip().then_some("zip");
    let label = input.label.clone();
    let archive = match Archive::open(input, path, &zip.names) {
        Err(error) if error.is::<Unrecognised>() => bail!("{label}: not ZIP, tar, gzip or zlib"),
        result => result?,
    };
    verdict.format = Some(archive.format_name());
    let mut options = options.clone();
    options.meter = meter.clone();
    let report = match archive {
        Archive::Zip(mut archive) => {
            zip.unlock(&mut archive, &label, |_| true)?;
            files::verify(&archive, &options)
        }
        Archive::Tar(archive) => files::verify(*archive, &options),
    };
    (verdict.entry_count, verdict.content_bytes) = (Some(report.entry_count), report.content_bytes);
    verdict.problems = report.problems;
    Ok(())
}

fn print(label: &str, verdict: &Verdict) -> io::Result<()> {
    verdict.problems.iter().for_each(|problem| say(format_args!("{label}: {problem}")));
    verdict.error.iter().for_each(say);
    let Some(format) = verdict.format.filter(|_| verdict.is_sound()) else {
        return writeln!(io::stdout(), "{label}: FAILED");
    };
    let entries = verdict.entry_count.map(|count| counted(count, "entry, ", "entries, ")).unwrap_or_default();
    writeln!(
        io::stdout(),
        "{label}: OK ({format}, {entries}{})",
        counted(verdict.content_bytes, "byte", "bytes")
    )
}

fn to_json(path: &Path, verdict: &Verdict) -> Value {
    let of_entries = verdict.problems.iter().map(|problem| {
        let mut object = json!({ "message": problem.cause.to_string(), "entry": null });
        problem.name.iter().for_each(|name| object = json::with_name(object.take(), "entry", name));
        object
    });
    let of_file = verdict.error.iter().map(|message| json!({ "message": message, "entry": null }));
    let object = json!({
        "ok": verdict.is_sound(),
        "format": verdict.format,
        "entries": verdict.entry_count,
        "size": verdict.content_bytes,
        "errors": of_entries.chain(of_file).collect::<Vec<_>>(),
    });
    json::with_name(object, "file", path.as_os_str().as_encoded_bytes())
}
