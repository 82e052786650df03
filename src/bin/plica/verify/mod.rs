//! `plica verify`

mod check;
mod fault;
mod faults;
mod kind;
mod protected;

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};
use clap::Args;
use plica::files::{ExtractOptions, Meter};
use serde_json::{Value, json};

use self::check::{Findings, check};
use self::fault::Fault;
use self::faults::Audience;
use self::kind::Kind;
pub use self::protected::own_checks;
use crate::arguments::Threads;
use crate::input::{self, Input, is_standard_stream};
use crate::messages::{Outcome, counted, is_quiet, remark};
use crate::reference::{Comparison, Objection, Row, Subject, objection};
use crate::zip_input::ZipArguments;
use crate::{ending, json, progress, stdio};

/// Check ZIP, tar, tar.gz, gzip, zlib and .deflate files without writing anything
#[derive(Args)]
#[command(after_help = "\
A file of any kind that has a FILE.rec from `plica protect` is compared with that too.

Examples:
  plica verify photos.zip server.log.gz
  plica verify *.zip --json
  plica verify backup.tar.gz --reference")]
pub struct Arguments {
    /// The files to check, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Also compare the decoded bytes with those of gzip, pigz, libdeflate-gzip, igzip, unzip, 7z, bsdtar and
    /// Python, as far as they are on PATH
    #[arg(long)]
    reference: bool,
    /// Stop a reference decoder that gives no output for this long
    #[arg(long, value_name = "SECONDS", default_value_t = 60, requires = "reference")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    timeout: u32,
    /// Print a JSON array with an object for each file
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    zip: ZipArguments,
    #[command(flatten)]
    threads: Threads,
}

struct Verdict {
    findings: Findings,
    /// With `--reference`, if the file has a known format.
    rows: Option<Vec<Row>>,
    /// If a recovery file could be used.
    recovery: Option<protected::Comparison>,
}

impl Verdict {
    fn is_sound(&self) -> bool {
        self.findings.faults.is_empty()
    }
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    input::refuse_shared_input(arguments.zip.password_file.iter().chain(&arguments.files))?;
    if arguments.reference {
        ending::clean_up_on_interrupt()?;
    }
    let (mut are_all_sound, audience) =
        (true, if arguments.json { Audience::Script } else { Audience::Person });
    let print_text = |text: &str| stdio::print(|output| output.write_all(text.as_bytes()));
    let mut verify_all = || -> io::Result<()> {
        for (index, path) in arguments.files.iter().enumerate() {
            if arguments.json {
                print_text(if index == 0 { "[\n" } else { ",\n" })?;
            }
            let verdict = verdict_on(path, &arguments, audience);
            are_all_sound &= verdict.is_sound();
            match audience {
                Audience::Script => stdio::print(|output| {
                    verdict.findings.faults.write_json(output, to_json(path, &verdict, arguments.reference))
                }),
                _ => print(&input::label(path), &verdict),
            }?;
        }
        if arguments.json { print_text("\n]\n") } else { Ok(()) }
    };
    verify_all().context("standard output")?;
    Ok(Outcome::complete_if(are_all_sound))
}

fn verdict_on(path: &Path, arguments: &Arguments, audience: Audience) -> Verdict {
    let mut verdict = Verdict { findings: Findings::new(audience), rows: None, recovery: None };
    // A bar would be drawn over a half-written line.
    let is_in_a_line = arguments.json && io::stdout().is_terminal();
    if let Err(error) = progress::watch(is_in_a_line, |meter| judge(path, arguments, meter, &mut verdict)) {
        verdict.findings.faults.push(Fault::of_file(&error));
    }
    verdict.recovery =
        protected::compare(path, arguments.threads.count(), is_in_a_line, &mut verdict.findings);
    verdict
        .findings
        .notices
        .iter()
        .for_each(|notice| remark(format_args!("{}: {notice}", input::label(path))));
    verdict
}

fn judge(path: &Path, arguments: &Arguments, meter: &Meter, verdict: &mut Verdict) -> Result<()> {
    let mut options = ExtractOptions::default();
    (options.threads, options.meter) = (arguments.threads.count(), meter.clone());
    let (input, findings) = (Input::open_compressed(path)?, &mut verdict.findings);
    if !arguments.reference {
        return check(input, path, &arguments.zip, &options, findings);
    }

    let label = input.label.clone();
    let (file, is_original) = input.into_file()?;
    let input = Input::from_file(file.try_clone().context(label.clone())?, label.clone())?;
    if let Err(error) = check(input, path, &arguments.zip, &options, findings) {
        findings.faults.push(Fault::of_file(&error));
    }
    let Some(subject) = findings.format else { return Ok(()) };
    let comparison = Comparison {
        file: &file,
        path: Some(path).filter(|path| is_original && !is_standard_stream(path)),
        subject,
        is_sound: findings.faults.is_empty(),
        is_unsupported: findings.faults.has(|kind| kind == Kind::Unsupported),
        timeout: Duration::from_secs(arguments.timeout.into()),
        meter,
    };
    let rows = verdict.rows.insert(comparison.rows().context(label.clone())?);
    if let Some(objection) = objection(rows).filter(|_| comparison.is_sound) {
        findings.faults.push(match objection {
            Objection::Differs(message) => Fault::of_whole(Kind::ReferenceDiffers, message, &label),
            Objection::Unconfirmed(message) => Fault::of_whole(Kind::NoReference, message, &label),
        });
    }
    Ok(())
}

fn print(label: &str, verdict: &Verdict) -> io::Result<()> {
    let findings = &verdict.findings;
    findings.faults.say();
    if is_quiet() && verdict.is_sound() && verdict.rows.is_none() {
        return Ok(());
    }
    let facts = [
        findings.format.map(|format| format.name().into()),
        findings.entry_count.map(|count| counted(count, "entry", "entries")),
        Some(counted(findings.content_bytes, "byte", "bytes")),
        verdict.recovery.as_ref().map(|_| "matches its recovery file".into()),
    ];
    stdio::print(|output| {
        if verdict.is_sound() {
            writeln!(output, "{label}: OK ({})", facts.into_iter().flatten().collect::<Vec<_>>().join(", "))?;
        } else {
            writeln!(output, "{label}: FAILED")?;
        }
        verdict.rows.iter().flatten().try_for_each(|row| writeln!(output, "  {row}"))
    })
}

/// All but the faults.
fn to_json(path: &Path, verdict: &Verdict, has_reference: bool) -> Value {
    let findings = &verdict.findings;
    let mut object = json!({
        "ok": verdict.is_sound(),
        "format": findings.format.map(Subject::name),
        "entries": findings.entry_count,
        "size": findings.content_bytes,
        "recovery": verdict.recovery.as_ref().map(protected::Comparison::to_json),
    });
    if has_reference {
        object["reference"] = verdict.rows.iter().flatten().map(Row::to_json).collect();
    }
    json::with_name(object, "file", path.as_os_str().as_encoded_bytes())
}
