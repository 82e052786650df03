//! `plica list`

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use jiff::Timestamp;
use jiff::tz::TimeZone;
use plica::archive::{Entry, EntryKind, ZipMember, printable};
use serde_json::{Value, json};

use crate::input::Input;
use crate::json;
use crate::messages::Outcome;
use crate::zip_input::NameArguments;

/// Show the entries of a ZIP archive
#[derive(Args)]
#[command(after_help = "\
Each line has the kind and mode, the size, the size as stored, the method, the local time and the name.

Examples:
  plica list photos.zip
  plica list photos.zip --json | jq -r '.[].name'")]
pub struct Arguments {
    /// The archive to read, or - for standard input
    archive: PathBuf,
    /// Print a JSON array with an object for each entry
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    names: NameArguments,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let archive =
        Input::open_compressed(&arguments.archive)?.into_zip(&arguments.archive, &arguments.names)?;
    let mut output = BufWriter::with_capacity(64 << 10, io::stdout().lock());
    if arguments.json {
        json::write_array(&mut output, archive.members().iter().map(to_json))
    } else {
        write_table(&mut output, archive.members())
    }
    .and_then(|()| output.flush())
    .context("standard output")?;
    Ok(Outcome::Complete)
}

fn write_table(output: &mut impl Write, members: &[ZipMember]) -> io::Result<()> {
    let zone = TimeZone::system();
    let largest = members.iter().map(|member| member.entry().size_bytes.max(member.compressed_bytes())).max();
    let width = largest.unwrap_or(0).to_string().len();
    for member in members {
        let entry = member.entry();
        let time = modified(entry).map(|time| zone.to_datetime(time).strftime("%Y-%m-%d %H:%M").to_string());
        writeln!(
            output,
            "{}  {:width$}  {:width$}  {:7}  {:16}  {}{}{}",
            mode_text(entry),
            entry.size_bytes,
            member.compressed_bytes(),
            member.method(),
            time.as_deref().unwrap_or("-"),
            printable(&entry.name),
            if entry.kind == EntryKind::Folder { "/" } else { "" },
            if member.is_encrypted() { "  (encrypted)" } else { "" },
        )?;
    }
    Ok(())
}

fn to_json(member: &ZipMember) -> Value {
    let entry = member.entry();
    let object = json!({
        "type": kind_names(entry.kind).1,
        "size": entry.size_bytes,
        "compressed_size": member.compressed_bytes(),
        "method": member.method().to_string(),
        "crc32": format!("{:08x}", member.crc32()),
        "encrypted": member.is_encrypted(),
        "mode": entry.mode.map(|mode| format!("{mode:04o}")),
        "modified": modified(entry).map(|time| time.to_string()),
    });
    json::with_name(object, "name", &entry.name)
}

fn modified(entry: &Entry) -> Option<Timestamp> {
    entry.modified?.try_into().ok()
}

fn kind_names(kind: EntryKind) -> (char, &'static str) {
    match kind {
        EntryKind::File => ('-', "file"),
        EntryKind::Folder => ('d', "directory"),
        EntryKind::Symlink => ('l', "symlink"),
        _ => ('?', "other"),
    }
}

/// As `ls -l` shows it, with dots when the archive has no mode.
fn mode_text(entry: &Entry) -> String {
    let permissions = "rwxrwxrwx".chars().enumerate().map(|(index, letter)| match entry.mode {
        Some(mode) if mode & (0o400 >> index) != 0 => letter,
        Some(_) => '-',
        None => '.',
    });
    [kind_names(entry.kind).0].into_iter().chain(permissions).collect()
}
