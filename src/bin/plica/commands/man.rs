//! `plica man`: writes manual pages, which are generated from the help.

use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{Args, Command};
use clap_mangen::Man;
use clap_mangen::roff::{Roff, bold, roman};
use plica::files::OutputFile;

use crate::io::output::LabelledOutput;
use crate::ui::messages::{remark, shown};

/// A paragraph of the help that begins with one of these two gets a section of its own.
const EXAMPLES: &str = "Examples:\n";
const STATUSES: &str = "Exit status: ";

/// Write a manual page for each command
#[derive(Args)]
#[command(after_help = "\
The pages are plica.1, plica-create.1 and so on. Older ones are replaced.

Examples:
  plica man ~/.local/share/man/man1 && man plica-extract")]
pub struct Arguments {
    /// The folder for the pages, which is created if need be
    #[arg(value_name = "DIR")]
    directory: PathBuf,
}

pub fn run(arguments: &Arguments, plica: Command) -> Result<()> {
    let folder = &arguments.directory;
    fs::create_dir_all(folder).with_context(|| format!("{}: cannot be made a folder", shown(folder)))?;
    let mut plica = plica.disable_help_subcommand(true);
    plica.build();
    for command in plica.get_subcommands().chain([&plica]) {
        let path = folder.join(Man::new(command.clone()).get_filename());
        let write = || {
            let (page, mut file) = (page(command.clone())?, OutputFile::replace(&path)?);
            file.write_all(&page)?;
            io::Result::Ok(file)
        };
        let file = write().with_context(|| shown(&path))?;
        LabelledOutput { file, label: shown(&path), modified: None }.commit()?;
    }
    remark(format_args!("{}: now holds the manual pages, such as plica-extract.1", shown(folder)));
    Ok(())
}

/// The manual page of one command, in roff.
fn page(mut command: Command) -> io::Result<Vec<u8>> {
    let usage = command.render_usage().to_string();
    let name = command.get_display_name().unwrap_or(command.get_name()).to_uppercase();
    let after_help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let paragraphs = || after_help.split("\n\n");
    let examples = paragraphs().find_map(|paragraph| paragraph.strip_prefix(EXAMPLES));
    let statuses = paragraphs().find_map(|paragraph| paragraph.strip_prefix(STATUSES));
    let notes = paragraphs().filter(|text| !text.starts_with(EXAMPLES) && !text.starts_with(STATUSES));
    let is_top = command.has_subcommands();

    let mut description = Roff::new();
    description.control("SH", ["DESCRIPTION"]);
    description.text([roman(format!("{}.", command.get_about().unwrap_or_default()))]);
    for note in notes {
        description.control("PP", []).text([roman(note)]);
    }
    let mut ending = Roff::new();
    if let Some(statuses) = statuses {
        ending.control("SH", ["EXIT STATUS"]).text([roman(statuses)]);
    }
    if let Some(examples) = examples {
        ending.control("SH", ["EXAMPLES"]).control("nf", []);
        for line in examples.lines() {
            ending.text([roman(line.trim_start())]);
        }
        ending.control("fi", []);
    }
    if !is_top {
        ending.control("SH", ["SEE ALSO"]).text([bold("plica"), roman("(1)")]);
    }

    let man = Man::new(command.override_usage(usage.trim_start_matches("Usage: ").to_owned()));
    // An empty date would vanish from the title line, and the version take its place.
    let man = man.title(name).date("\"\"").source(concat!("Plica ", env!("CARGO_PKG_VERSION")));
    let mut page = Vec::new();
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    description.to_writer(&mut page)?;
    if is_top {
        man.render_subcommands_section(&mut page)?;
    }
    man.render_options_section(&mut page)?;
    ending.to_writer(&mut page)?;
    Ok(page)
}
