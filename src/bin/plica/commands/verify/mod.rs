//! `plica verify`: is each of these files sound?
//!
//! The library checks a file, and hands over each fault that it finds. The file is then compared with its recovery file,
//! if it has one, and the verdict is printed.
//!
//! - `faults.rs`: puts faults into words, and holds them until the verdict.
//! - `json.rs`: the object that `--json` prints for a file.

mod faults;
mod json;

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use anyhow::{Context, Result};
use clap::Args;
use plica::files::recovery::{Assessment, Condition};
use plica::files::{self, ProblemHandler, Verdict, VerifyOptions};

use self::faults::{ErrorObject, Faults};
use super::options::Threads;
use crate::io::archive::ZipArguments;
use crate::io::{input, stdio};
use crate::startup;
use crate::ui::messages::{counted, is_quiet, joined, remark, say, set_failed};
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

pub fn run(arguments: &Arguments) -> Result<()> {
    input::refuse_shared_input(arguments.zip.password_file.iter().chain(&arguments.files))?;
    if arguments.reference {
        startup::clean_up_on_interrupt()?;
    }
    let print_if_json = |text| if arguments.json { stdio::print_text(text) } else { Ok(()) };
    for (index, path) in arguments.files.iter().enumerate() {
        print_if_json(if index == 0 { "[\n" } else { ",\n" }).context("standard output")?;
        arguments.verify_and_tell(path).context("standard output")?;
    }
    print_if_json("\n]\n").context("standard output")
}

impl Arguments {
    /// Checks one file and prints the verdict. It fails only if standard output does.
    fn verify_and_tell(&self, path: &Path) -> io::Result<()> {
        let (label, (mut verdict, mut faults)) = (input::label(path), self.check(path));
        let assessment = self
            .compare_with_recovery(path, &mut verdict, &mut faults)
            .inspect_err(|error| say(format_args!("{error:#}; the recovery file was not used")))
            .unwrap_or(None);
        verdict.notices.iter().for_each(|notice| remark(format_args!("{label}: {notice}")));
        let is_sound = faults.held.is_empty();
        if !is_sound {
            set_failed();
        }
        if self.json {
            faults.error.take().map_or(Ok(()), Err)?;
            let findings = (&verdict, assessment.as_ref(), &faults);
            return stdio::print(|output| json::write(output, path, findings, self.reference));
        }
        faults.tell();
        if is_quiet() && is_sound && verdict.opinions.is_empty() {
            return Ok(());
        }
        let facts = joined([
            verdict.format.map(|format| format.name().into()),
            verdict.entry_count.map(|count| counted(count, "entry")),
            Some(counted(verdict.content_bytes, "byte")),
            assessment.map(|_| "matches its recovery file".into()),
        ]);
        let result = if is_sound { format!("OK ({facts})") } else { "FAILED".into() };
        let opinions: String = verdict.opinions.iter().map(|opinion| format!("  {opinion}\n")).collect();
        stdio::print_text(&format!("{label}: {result}\n{opinions}"))
    }

    /// Whether the progress bar must stay off, because it would be drawn over a half-written line of JSON.
    fn hides_bar(&self) -> bool {
        self.json && io::stdout().is_terminal()
    }

    /// Checks a file by the rules of its own format.
    fn check(&self, path: &Path) -> (Verdict, Faults) {
        let faults_of = |held| Faults { is_json: self.json, held, ..Faults::default() };
        let input = match input::open_compressed(path) {
            Ok(input) => input,
            Err(error) => return (Verdict::default(), faults_of(vec![ErrorObject::unreadable(&error)])),
        };
        let (shared, label) = (Arc::new(Mutex::new(faults_of(Vec::new()))), input::label(path));
        let mut options = VerifyOptions::default();
        (options.name_encoding, options.threads) = (self.zip.names.encoding, self.threads.count());
        options.reference_timeout = self.reference.then(|| Duration::from_secs(self.timeout.into()));
        let (found, own_label, mut password_error) = (Arc::clone(&shared), label.clone(), None);
        options.on_problem = Some(ProblemHandler::new(move |problem| {
            let fault = ErrorObject::of_problem(&problem, &own_label);
            found.lock().unwrap_or_else(PoisonError::into_inner).push(fault);
        }));
        let verdict = progress::watch(self.hides_bar(), &[&options.meter, &input.meter()], || {
            files::verify_file(input, &options, |zip| {
                self.zip.names.remark_on(zip, path);
                password_error = self.zip.unlock(zip, &label, |_| true).err();
                if password_error.is_some() { Err(io::ErrorKind::Other.into()) } else { Ok(()) }
            })
        });
        match password_error {
            // It has ended the check, so it is the only fault. It keeps its own words, which may name another file.
            Some(error) => (verdict, faults_of(vec![ErrorObject::unreadable(&error)])),
            None => (verdict, std::mem::take(&mut shared.lock().unwrap_or_else(PoisonError::into_inner))),
        }
    }

    /// Compares a checked file with its recovery file. Returns `None` if it has none.
    fn compare_with_recovery(
        &self,
        path: &Path,
        verdict: &mut Verdict,
        faults: &mut Faults,
    ) -> Result<Option<Assessment>> {
        let Some(parity) = recovery::open_recovery(path).transpose()? else { return Ok(None) };
        let (protected, options) = (recovery::open_protected(path)?, self.threads.recovery_options());
        let (label, assess) = (input::label(path), || protected.assess(&parity, Some(verdict), &options));
        let assessment =
            progress::watch(self.hides_bar(), &[&options.meter], assess).context(label.clone())?;
        // For a file in none of the formats, the recovery file is the only check.
        if verdict.format.is_none() && !verdict.is_damaged() {
            faults.held.clear();
            verdict.content_bytes = assessment.diagnosis.found_bytes;
        }
        if assessment.condition == Condition::Intact {
            if verdict.is_damaged() {
                say(format_args!(
                    "{label}: had its faults when it was protected, so they cannot be repaired"
                ));
            }
            recovery::warn_of_own_damage(&assessment.diagnosis, path);
        } else {
            faults.push(ErrorObject::of_recovery(recovery::describe(&assessment, path), &label));
        }
        Ok(Some(assessment))
    }
}
