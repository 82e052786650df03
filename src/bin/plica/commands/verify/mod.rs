//! `plica verify`

mod faults;
mod json;

use std::io::{self, IsTerminal};
use std::mem;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use anyhow::{Context, Result};
use clap::Args;
use plica::files::recovery::{Assessment, Condition};
use plica::files::{self, FaultKind, ProblemHandler, Verdict, VerifyOptions};

use self::faults::{Fault, Faults};
use super::options::Threads;
use crate::io::archive::ZipArguments;
use crate::io::{input, stdio};
use crate::startup;
use crate::ui::messages::{Completion, counted, is_quiet, remark, say};
use crate::ui::{progress, recovery};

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

pub fn run(arguments: Arguments) -> Result<Completion> {
    input::refuse_shared_input(arguments.zip.password_file.iter().chain(&arguments.files))?;
    if arguments.reference {
        startup::clean_up_on_interrupt()?;
    }
    let mut are_all_sound = true;
    let print_text = |text: &str| stdio::print(|output| output.write_all(text.as_bytes()));
    let mut verify_all = || -> io::Result<()> {
        for (index, path) in arguments.files.iter().enumerate() {
            if arguments.json {
                print_text(if index == 0 { "[\n" } else { ",\n" })?;
            }
            are_all_sound &= verify_and_tell(path, &arguments)?;
        }
        if arguments.json { print_text("\n]\n") } else { Ok(()) }
    };
    verify_all().context("standard output")?;
    Ok(Completion::complete_if(are_all_sound))
}

/// Returns whether the file is sound. An error is that of standard output.
fn verify_and_tell(path: &Path, arguments: &Arguments) -> io::Result<bool> {
    // A bar would be drawn over a half-written line.
    let (hides_bar, label) = (arguments.json && io::stdout().is_terminal(), input::label(path));
    let (mut verdict, mut faults) = check(path, arguments, hides_bar);
    let assessment = compare_with_recovery(path, arguments, hides_bar, &mut verdict, &mut faults)
        .inspect_err(|error| say(format_args!("{error:#}; the recovery file was not used")))
        .unwrap_or(None);
    verdict.notices.iter().for_each(|notice| remark(format_args!("{label}: {notice}")));
    let is_sound = faults.held.is_empty();
    if arguments.json {
        faults.error.take().map_or(Ok(()), Err)?;
        let findings = (&verdict, assessment.as_ref(), &faults);
        return stdio::print(|output| json::write(output, path, findings, arguments.reference))
            .map(|()| is_sound);
    }
    faults.tell();
    let facts = [
        verdict.format.map(|format| format.name().into()),
        verdict.entry_count.map(|count| counted(count, "entry", "entries")),
        Some(counted(verdict.content_bytes, "byte", "bytes")),
        assessment.map(|_| "matches its recovery file".into()),
    ];
    let facts = facts.into_iter().flatten().collect::<Vec<_>>().join(", ");
    if !is_quiet() || !is_sound || !verdict.opinions.is_empty() {
        stdio::print(|output| {
            writeln!(
                output,
                "{label}: {}",
                if is_sound { format!("OK ({facts})") } else { "FAILED".into() }
            )?;
            verdict.opinions.iter().try_for_each(|opinion| writeln!(output, "  {opinion}"))
        })?;
    }
    Ok(is_sound)
}

fn check(path: &Path, arguments: &Arguments, hides_bar: bool) -> (Verdict, Faults) {
    let mut faults = Faults { is_json: arguments.json, ..Faults::default() };
    let input = match input::open_compressed(path) {
        Ok(input) => input,
        Err(error) => {
            faults.push(Fault::of_file(
                FaultKind::Unreadable.name(),
                format!("{error:#}"),
                format!("{error:#}"),
            ));
            return (Verdict::default(), faults);
        }
    };
    let (faults, label) = (Arc::new(Mutex::new(faults)), input::label(path));
    let mut options = VerifyOptions::default();
    (options.name_encoding, options.threads) = (arguments.zip.names.encoding, arguments.threads.count());
    options.reference_timeout = arguments.reference.then(|| Duration::from_secs(arguments.timeout.into()));
    let (shared, own_label) = (Arc::clone(&faults), label.clone());
    options.on_problem = Some(ProblemHandler::new(move |problem| {
        shared.lock().unwrap_or_else(PoisonError::into_inner).push(Fault::of_problem(&problem, &own_label));
    }));
    let verdict = progress::watch(hides_bar, &[&options.meter, &input.meter()], || {
        files::verify_file(input, &options, |zip| {
            arguments.zip.names.remark_on(zip, path);
            arguments
                .zip
                .unlock(zip, &label, |_| true)
                .map_err(|error| io::Error::other(format!("{error:#}")))
        })
    });
    (verdict, mem::take(&mut faults.lock().unwrap_or_else(PoisonError::into_inner)))
}

/// `None` if the file has no recovery file.
fn compare_with_recovery(
    path: &Path,
    arguments: &Arguments,
    hides_bar: bool,
    verdict: &mut Verdict,
    faults: &mut Faults,
) -> Result<Option<Assessment>> {
    let Some(parity) = recovery::open_recovery(path).transpose()? else { return Ok(None) };
    let (protected, options, label) =
        (recovery::open_protected(path)?, arguments.threads.recovery_options(), input::label(path));
    let assessment =
        progress::watch(hides_bar, &[&options.meter], || protected.assess(&parity, Some(verdict), &options));
    let assessment = assessment.context(label.clone())?;
    // For a file in none of the formats, the recovery file is the only check.
    if verdict.format.is_none() && !verdict.is_damaged() {
        faults.held.clear();
        verdict.content_bytes = assessment.diagnosis.found_bytes;
    }
    if assessment.condition == Condition::Intact {
        if verdict.is_damaged() {
            say(format_args!("{label}: had its faults when it was protected, so they cannot be repaired"));
        }
        recovery::warn_of_own_damage(&assessment.diagnosis, path);
    } else {
        let message = recovery::describe(&assessment, path);
        faults.push(Fault::of_file("recovery", message.clone(), format!("{label}: {message}")));
    }
    Ok(Some(assessment))
}
