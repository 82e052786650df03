//! `plica inspect`: what was each bit of a stream spent on?
//!
//! The library reads the stream and reports each of its parts as an event. The events go to a printer, to a web page,
//! or to both.
//!
//! - `stream.rs`: finds the stream, which is a whole file or a ZIP entry, and has the library read it.
//! - `printer.rs`: what the two printers share.
//! - `table.rs`: the printer for people.
//! - `json.rs`, `objects.rs`: the printer for scripts, and the objects that it writes.
//! - `page/`: the web page.

mod json;
mod objects;
mod page;
mod printer;
mod stream;
mod table;

use std::io::{self, Write};
use std::ops::Range;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use plica::inspect::{Event, Summary};

use self::page::Page;
use self::printer::{Extras, Printer, place};
use self::stream::{InspectedStream, StreamArguments};
use crate::io::input::{self, is_standard_stream};
use crate::io::output::LabelledOutput;
use crate::io::stdio;
use crate::ui::messages::{bail_usage, say_failure};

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
    stream: StreamArguments,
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

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { html, codes, tokens, .. } = arguments;
    let prints = arguments.json || *codes || *tokens || html.is_none();
    if prints && html.as_deref().is_some_and(is_standard_stream) {
        bail_usage!("--html - leaves no room on standard output for --json, --codes or --tokens");
    }
    let input = input::open_compressed(&arguments.file)?;
    // The page holds some of the contents, so it is made as private as the input.
    let page_file = html.as_ref().map(|path| LabelledOutput::open_for(&input, path, arguments.force));
    let mut page = page_file.transpose()?.map(|output| (output, Page::new(arguments.window.clone())));
    let mut stream = InspectedStream::open(input, &arguments.file, &arguments.stream)?;

    let mut show_page = |event: Event<'_>| {
        if let Some((_, page)) = &mut page {
            page.see(event);
        }
    };
    let summary = if prints {
        stdio::print(|output| print(output, &mut stream, arguments, show_page)).context("standard output")?
    } else {
        stream.walk(false, |event| {
            show_page(event);
            Ok(())
        })
    }?;
    if let Some((mut output, page)) = page {
        output.file.write_all(page.finish(&stream, &summary).as_bytes()).context(output.label.clone())?;
        // Unlike a decompressed copy, the page does not take the input's time.
        LabelledOutput { modified: None, ..output }.commit()?;
    }
    if let Some(fault) = &summary.fault {
        say_failure(format_args!("{}: {}: {}", stream.label, place(fault.offset_bits), fault.detail));
    }
    Ok(())
}

/// Prints the stream as a table or as JSON. The outer error is the output's, and the inner one the input's.
fn print(
    output: &mut dyn Write,
    stream: &mut InspectedStream,
    arguments: &Arguments,
    mut show_page: impl FnMut(Event<'_>),
) -> io::Result<Result<Summary>> {
    let (extras, mut write_error) = (Extras { codes: arguments.codes, tokens: arguments.tokens }, None);
    let mut printer: Box<dyn Printer> = match arguments.json {
        true => Box::new(json::Document::begin(output, stream, extras)?),
        false => Box::new(table::TablePrinter::new(output, stream, extras)),
    };
    let result = stream.walk(true, |event| {
        show_page(event);
        if !extras.tokens && matches!(event, Event::Token(_)) {
            return Ok(());
        }
        printer.show(event).map_err(|error| write_error.insert(error).kind().into())
    });
    write_error.map_or_else(|| printer.finish(result.as_ref().ok()), Err)?;
    Ok(result)
}
