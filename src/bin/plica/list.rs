//! `plica list`

use std::io::{self, Read, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use jiff::Timestamp;
use plica::archive::{Entry, EntryKind, Error, ZipMember, printable};
use serde_json::{Value, json};

use crate::archive::{Archive, Opening, Tar};
use crate::input::{self, Input};
use crate::messages::{Outcome, local_time, remark, say};
use crate::zip_input::NameArguments;
use crate::{json, stdio};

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

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let opening = Opening::new(&arguments.archive, &arguments.names);
    let archive = Archive::open(Input::open_compressed(&arguments.archive)?, opening)?;
    let (label, mut outcome) = (input::label(&arguments.archive), Outcome::Complete);
    let mut notices = if let Archive::Zip(zip) = &archive { zip.notices().to_vec() } else { Vec::new() };
    stdio::print(|output| match archive {
        Archive::Zip(zip) if arguments.json => json::write_array(output, zip.members().iter().map(zip_json)),
        Archive::Zip(zip) => write_zip_table(output, zip.members()),
        Archive::Tar(mut tar) => {
            let rows = tar_rows(&mut tar, |error| {
                say(format_args!("{label}: {error}"));
                outcome = Outcome::Incomplete;
            });
            let result = match arguments.json {
                true => json::write_array(output, rows.map(tar_json)),
                false => write_tar_table(output, rows),
            };
            notices.extend_from_slice(tar.notices());
            result
        }
    })
    .context("standard output")?;
    notices.iter().for_each(|notice| remark(format_args!("{label}: {notice}")));
    Ok(outcome)
}

/// An entry and, for a link, its target.
type TarRow = (Entry, Option<Vec<u8>>);

fn tar_rows(tar: &mut Tar, mut complain: impl FnMut(&Error)) -> impl Iterator<Item = TarRow> {
    let mut next_row = || -> Result<Option<TarRow>, Error> {
        let Some(mut entry) = tar.next_entry()? else { return Ok(None) };
        let mut target = matches!(entry.kind, EntryKind::Symlink | EntryKind::HardLink).then(Vec::new);
        target.as_mut().map(|target| tar.read_to_end(target)).transpose()?;
        if entry.kind == EntryKind::HardLink {
            // The length of the target would pass for that of the file.
            entry.size_bytes = 0;
        }
        Ok(Some((entry, target)))
    };
    std::iter::from_fn(move || {
        loop {
            match next_row().inspect_err(&mut complain) {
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
        let entry = member.entry();
        writeln!(
            output,
            "{}  {:width$}  {:width$}  {:7}  {}{}",
            mode_text(entry),
            entry.size_bytes,
            member.compressed_bytes(),
            member.method(),
            time_and_name(entry),
            if member.is_encrypted() { "  (encrypted)" } else { "" },
        )?;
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

fn zip_json(member: &ZipMember) -> Value {
    let object = json!({
        "compressed_size": member.compressed_bytes(),
        "method": member.method().to_string(),
        "crc32": format!("{:08x}", member.crc32()),
        "encrypted": member.is_encrypted(),
    });
    with_entry(object, member.entry())
}

fn tar_json((entry, target): TarRow) -> Value {
    let object = json!({
        "uid": entry.owner.map(|owner| owner.user_id),
        "gid": entry.owner.map(|owner| owner.group_id),
        "target": null,
    });
    let object = with_entry(object, &entry);
    match target {
        Some(target) => json::with_name(object, "target", &target),
        None => object,
    }
}

/// Adds the fields that every format has.
fn with_entry(mut object: Value, entry: &Entry) -> Value {
    object["type"] = kind_names(entry.kind).1.into();
    object["size"] = entry.size_bytes.into();
    object["mode"] = entry.mode.map(|mode| format!("{mode:04o}")).into();
    object["modified"] = modified(entry).map(|time| time.to_string()).into();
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
        EntryKind::HardLink => ('h', "hardlink"),
        _ => ('?', "other"),
    }
}

/// As `ls -l` shows it, with dots when the archive has no mode.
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
