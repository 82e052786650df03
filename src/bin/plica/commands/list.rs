//! `plica list`: prints the entries of an archive, as a table or as JSON.

use std::io::{self, Read, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use jiff::Timestamp;
use plica::archive::{Entry, EntryKind, Error, TarReader, ZipMember, printable};
use plica::files::Input;
use serde::Serialize;

use crate::io::archive::NameArguments;
use crate::io::{input, stdio};
use crate::ui::json;
use crate::ui::messages::{local_time, remark, say_failure};

/// Show the entries of a ZIP, tar or tar.gz archive
#[derive(Args)]
#[command(after_help = "\
Each line has the kind and mode, the size, the local time and the name; for ZIP also the size as stored \
and the method, and for tar the target of a link.

Examples:
  plica list photos.zip
  plica list source.tar.gz --json | jq -r '.[].name'")]
pub struct Arguments {
    /// The archive to read, or - for standard input
    pub archive: PathBuf,
    /// Print a JSON array with an object for each entry
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    names: NameArguments,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let label = input::label(&arguments.archive);
    let mut archive = arguments.names.open(input::open_compressed(&arguments.archive)?, false, None)?;
    stdio::print(|output| {
        match archive.as_tar().map(|tar| tar_rows(tar, &label)) {
            Some(rows) if arguments.json => return json::write_array(output, rows.map(tar_json)),
            Some(rows) => return write_tar_table(output, rows),
            None => {}
        }
        let members = archive.as_zip().map_or(&[][..], |zip| zip.members());
        match arguments.json {
            true => json::write_array(output, members.iter().map(zip_json)),
            false => write_zip_table(output, members),
        }
    })
    .context("standard output")?;
    archive.notices().for_each(|notice| remark(format_args!("{label}: {notice}")));
    Ok(())
}

/// An entry and, for a link, its target.
type TarRow = (Entry, Option<Vec<u8>>);

/// The entries of a tar archive. Each error is told, and the listing goes on after a damaged header.
fn tar_rows(tar: &mut TarReader<Input>, label: &str) -> impl Iterator<Item = TarRow> {
    let mut next_row = || -> Result<Option<TarRow>, Error> {
        let Some(mut entry) = tar.next_entry()? else { return Ok(None) };
        let mut target = matches!(entry.kind, EntryKind::Symlink | EntryKind::HardLink).then(Vec::new);
        target.as_mut().map(|target| tar.read_to_end(target)).transpose()?;
        if entry.kind == EntryKind::HardLink {
            // A link's size is the length of its target's name, which for a hard link would be taken for the file's
            // size.
            entry.size_bytes = 0;
        }
        Ok(Some((entry, target)))
    };
    std::iter::from_fn(move || {
        loop {
            match next_row().inspect_err(|error| say_failure(format_args!("{label}: {error}"))) {
                Err(Error::TarDamaged { .. }) => {}
                result => return result.ok()?,
            }
        }
    })
}

fn write_zip_table(output: &mut dyn Write, members: &[ZipMember]) -> io::Result<()> {
    let largest = members.iter().map(|member| member.entry().size_bytes.max(member.compressed_bytes())).max();
    let width = largest.unwrap_or(0).to_string().len();
    for member in members {
        let (entry, note) = (member.entry(), if member.is_encrypted() { "  (encrypted)" } else { "" });
        let sizes = format!("{:width$}  {:width$}", entry.size_bytes, member.compressed_bytes());
        let (mode, method) = (mode_text(entry), member.method());
        writeln!(output, "{mode}  {sizes}  {method:7}  {}{note}", time_and_name(entry))?;
    }
    Ok(())
}

fn write_tar_table(output: &mut dyn Write, rows: impl Iterator<Item = TarRow>) -> io::Result<()> {
    for (entry, target) in rows {
        let arrow = if entry.kind == EntryKind::HardLink { "=>" } else { "->" };
        let link = target.map(|target| format!(" {arrow} {}", printable(&target))).unwrap_or_default();
        writeln!(output, "{}  {:10}  {}{link}", mode_text(&entry), entry.size_bytes, time_and_name(&entry))?;
    }
    Ok(())
}

fn time_and_name(entry: &Entry) -> String {
    let time = entry.modified.and_then(|time| local_time(time, "%Y-%m-%d %H:%M"));
    let slash = if entry.kind == EntryKind::Folder { "/" } else { "" };
    format!("{:16}  {}{slash}", time.as_deref().unwrap_or("-"), printable(&entry.name))
}

/// The JSON object of a ZIP entry.
#[derive(Serialize)]
struct ZipObject {
    compressed_size: u64,
    crc32: String,
    encrypted: bool,
    method: String,
    #[serde(flatten)]
    entry: EntryFields,
    r#type: &'static str,
}

/// The JSON object of a tar entry.
#[derive(Serialize)]
struct TarObject {
    gid: Option<u32>,
    #[serde(flatten)]
    entry: EntryFields,
    target: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    target_hex: Option<String>,
    r#type: &'static str,
    uid: Option<u32>,
}

/// The JSON fields that ZIP and tar entries share.
#[derive(Serialize)]
struct EntryFields {
    mode: Option<String>,
    modified: Option<String>,
    name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    name_hex: Option<String>,
    size: u64,
}

fn zip_json(member: &ZipMember) -> ZipObject {
    ZipObject {
        compressed_size: member.compressed_bytes(),
        crc32: format!("{:08x}", member.crc32()),
        encrypted: member.is_encrypted(),
        method: member.method().to_string(),
        entry: entry_fields(member.entry()),
        r#type: kind_names(member.entry().kind).1,
    }
}

fn tar_json((entry, target): TarRow) -> TarObject {
    let (uid, gid) = entry.owner.map(|owner| (owner.user_id, owner.group_id)).unzip();
    let (target, target_hex) = json::optional_name(target.as_deref());
    TarObject { gid, entry: entry_fields(&entry), target, target_hex, r#type: kind_names(entry.kind).1, uid }
}

fn entry_fields(entry: &Entry) -> EntryFields {
    let ((name, name_hex), mode) = (json::name(&entry.name), entry.mode.map(|mode| format!("{mode:04o}")));
    let modified = entry.modified.and_then(|time| Some(Timestamp::try_from(time).ok()?.to_string()));
    EntryFields { mode, modified, name, name_hex, size: entry.size_bytes }
}

/// The letter for a kind of entry in the table, and its word in JSON.
fn kind_names(kind: EntryKind) -> (char, &'static str) {
    match kind {
        EntryKind::File => ('-', "file"),
        EntryKind::Folder => ('d', "directory"),
        EntryKind::Symlink => ('l', "symlink"),
        EntryKind::HardLink => ('h', "hardlink"),
        _ => ('?', "other"),
    }
}

/// The kind and mode as `ls -l` shows them, with dots if the archive has no mode.
fn mode_text(entry: &Entry) -> String {
    let permissions = "rwxrwxrwx".chars().enumerate().map(|(index, letter)| {
        let Some(mode) = entry.mode else { return '.' };
        // The set-user-ID, set-group-ID and sticky bits show in the places of the three `x`.
        let is_special = letter == 'x' && mode & (0o4000 >> (index / 3)) != 0;
        let special = if index == 8 { 't' } else { 's' };
        match (mode & (0o400 >> index) != 0, is_special) {
            (true, false) => letter,
            (false, false) => '-',
            (true, true) => special,
            (false, true) => special.to_ascii_uppercase(),
        }
    });
    [kind_names(entry.kind).0].into_iter().chain(permissions).collect()
}
