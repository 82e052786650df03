//! `plica inspect`

mod json;
mod page;
mod subject;
mod text;
mod words;

use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::Args;
use plica::files::Input;
use plica::inspect::{Event, Summary};

use self::page::Page;
use self::subject::{Subject, SubjectArguments};
use crate::io::input::{self, is_standard_stream};
use crate::io::output::Output;
use crate::io::stdio;
use crate::ui::messages::{Completion, UsageError, say};

/// Show where the bits of gzip, zlib, raw DEFLATE or a ZIP entry go, or where it is damaged
#[derive(Args)]
#[command(after_help = "\
Bit N is bit N % 8 of byte N / 8, counted from the least significant. A damaged stream is shown up to its \
fault, and the exit status is 1.

Examples:
  plica inspect server.log.gz
  plica inspect report.docx --entry word/document.xml --codes --tokens | less
  plica inspect server.log.gz --html bits.html --window 20M:64K
  plica inspect server.log.gz --json | jq '.members[].blocks[].size_bits'")]
pub struct Arguments {
    /// The file to inspect, or - for standard input
    #[arg(default_value = "-")]
    file: PathBuf,
    #[command(flatten)]
    subject: SubjectArguments,
    /// Show each block's code tables, and the runs in which their lengths are sent
    #[arg(long)]
    codes: bool,
    /// Show every literal and match
    #[arg(long)]
    tokens: bool,
    /// Print one JSON object in place of the table
    #[arg(long)]
    json: bool,
    /// Write a self-contained web page in place of the table; - is standard output
    #[arg(long, value_name = "OUT")]
    html: Option<PathBuf>,
    /// The part of the contents that the page shows byte by byte, at most 1M long [default: the first 64K, or
    /// the 64K before a fault]
    #[arg(long, value_name = "OFFSET:LENGTH", requires = "html", value_parser = page::parse_window)]
    window: Option<Range<u64>>,
    /// Replace an existing page
    #[arg(short, long, requires = "html")]
    force: bool,
}

/// What is shown beyond the blocks.
#[derive(Clone, Copy)]
struct Depth {
    codes: bool,
    tokens: bool,
}

/// Prints events as they come.
trait Printer {
    fn show(&mut self, output: &mut dyn Write, event: Event<'_>) -> io::Result<()>;

    /// There is no summary if the input could not be read.
    fn finish(&mut self, output: &mut dyn Write, summary: Option<&Summary>) -> io::Result<()>;
}

pub fn run(arguments: Arguments) -> Result<Completion> {
    let Arguments { file, codes, tokens, .. } = &arguments;
    let prints = arguments.json || *codes || *tokens || arguments.html.is_none();
    if prints && arguments.html.as_deref().is_some_and(is_standard_stream) {
        bail!(UsageError(
            "--html - leaves no room on standard output for --json, --codes or --tokens".into()
        ));
    }
    let input = input::open_compressed(file)?;
    let page_file =
        arguments.html.as_ref().map(|path| open_page(&input, file, path, arguments.force)).transpose()?;
    let mut subject = Subject::open(input, file, &arguments.subject)?;

    let depth = Depth { codes: *codes, tokens: *tokens };
    let mut printer = prints.then(|| -> Box<dyn Printer> {
        match arguments.json {
            true => Box::new(json::Document::new(&subject, depth)),
            false => Box::new(text::Table::new(&subject, depth)),
        }
    });
    let mut page = page_file.map(|output| (output, Page::new(arguments.window.clone())));
    let mut walk = |stdout: &mut dyn Write| {
        let mut write_error = None;
        let result = subject.walk(printer.is_some(), |event| {
            if let Some((_, page)) = &mut page {
                page.see(event);
            }
            let Some(printer) = &mut printer else { return Ok(()) };
            printer.show(stdout, event).map_err(|error| write_error.insert(error).kind().into())
        });
        if let Some(printer) = &mut printer {
            write_error.map_or_else(|| printer.finish(stdout, result.as_ref().ok()), Err)?;
        }
        Ok(result)
    };
    let result =
        if prints { stdio::print(walk) } else { walk(&mut io::sink()) }.context("standard output")?;
    let summary = result?;
    if let Some((mut output, page)) = page {
        let html = page.finish(&subject, &summary);
        output.file.write_all(html.as_bytes()).context(output.label.clone())?;
        output.commit()?;
    }
    if let Some(fault) = &summary.fault {
        say(format_args!("{}: {}: {}", subject.label, words::place(fault.offset_bits), fault.detail));
    }
    Ok(Completion::complete_if(summary.fault.is_none()))
}

/// The page holds contents, so it is as private as the input. Its time is its own.
fn open_page(input: &Input, input_path: &Path, path: &Path, force: bool) -> Result<Output> {
    Ok(Output { modified: None, ..Output::open_for(input, input_path, path, force)? })
}
