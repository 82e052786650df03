//! Extracting and verifying ZIP archives.

use std::io::{self, ErrorKind, Write};
use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::OnceLock;

use super::destination::{Cursor, Destination, Outcome};
use super::plan::{Item, Plan, finishing_order};
use super::safe_path::SafePath;
use super::schedule::share_out;
use super::tally::Tally;
use super::{Cause, Existing, Meter, Problem, Report, all_cores};
use crate::archive::zip::{Checks, MemberDecoder};
use crate::archive::{Entry, EntryKind, ReadAt, ZipArchive, ZipMember};

const MAX_LINK_TARGET_BYTES: u64 = 4095;

/// How [`extract`], [`extract_to_writer`] and [`verify`] work. Start from `default()` and set what differs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExtractOptions {
    /// What to do about names that are taken. A name that an earlier entry took counts too.
    pub existing: Existing,
    /// How many leading components each name loses. Entries that have no more are passed over.
    pub strip_components: usize,
    /// If the selected entries hold more than this, nothing is done and the error is
    /// [`ErrorKind::FileTooLarge`].
    pub max_bytes: Option<u64>,
    /// How many threads decode; by default one for each core. The result does not depend on it.
    pub threads: NonZeroUsize,
    /// Counts the bytes decoded.
    pub meter: Meter,
}

impl Default for ExtractOptions {
    fn default() -> Self {
        let (existing, meter) = Default::default();
        Self { existing, strip_components: 0, max_bytes: None, threads: all_cores(), meter }
    }
}

/// Extracts the entries that `select` accepts into `destination`, which is created if need be.
///
/// Nothing is written outside that folder or through a symbolic link, and a file gets its name only
/// once its checksum has passed. An error means that extraction could not begin, or that the disk is
/// full; the files finished by then remain.
pub fn extract<R: ReadAt>(
    archive: &ZipArchive<R>,
    destination: &Path,
    options: &ExtractOptions,
    select: impl FnMut(&Entry) -> bool,
) -> io::Result<Report> {
    let members = archive.members();
    let mut tally = Tally::default();
    let plan = Plan::new(choose(members, options, select, &mut tally)?);
    let destination = Destination::open(destination, options.existing)?;

    let disk_full = OnceLock::new();
    let new_worker =
        || (MemberDecoder::new(archive, Checks::Contents), destination.cursor(), Tally::default());
    let work = |(decoder, cursor, tally): &mut (MemberDecoder<R>, Cursor, Tally), item: &Item| {
        if disk_full.get().is_none() {
            match put(decoder, cursor, &members[item.index], &item.path, &options.meter) {
                Err(Cause::Io(error))
                    if matches!(error.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded) =>
                {
                    let problem =
                        Problem { name: members[item.index].entry().name.clone(), cause: error.into() };
                    let _ = disk_full.set(io::Error::new(ErrorKind::StorageFull, problem.to_string()));
                }
                result => tally.add(item.index, result),
            }
        }
    };
    let mut own = new_worker();
    plan.folders.iter().for_each(|item| work(&mut own, item));
    let size_bytes = |item: &Item| members[item.index].entry().size_bytes;
    for (_, _, other) in share_out(&plan.independent, options.threads, size_bytes, new_worker, work) {
        tally.merge(other);
    }
    plan.contested.iter().for_each(|item| work(&mut own, item));
    let (_, mut cursor, own_tally) = own;
    tally.merge(own_tally);

    let done = tally.done_flags(members.len());
    let folders = plan.folders.iter().chain(&plan.contested).filter(|item| item.kind == EntryKind::Folder);
    for item in finishing_order(folders.filter(|item| done[item.index]).collect(), options.existing) {
        if let Err(cause) = cursor.finish_folder(&item.path, members[item.index].entry()) {
            tally.add(item.index, Err(cause));
        }
    }
    disk_full.into_inner().map_or_else(|| Ok(tally.into_report(members)), Err)
}

/// Writes the contents of the files that `select` accepts to `output`, in archive order.
///
/// The start of a damaged file may be written before the damage is found. An error is the writer's.
pub fn extract_to_writer<R: ReadAt>(
    archive: &ZipArchive<R>,
    mut output: impl Write,
    options: &ExtractOptions,
    mut select: impl FnMut(&Entry) -> bool,
) -> io::Result<Report> {
    let members = archive.members();
    // No name is used as a path, so none is refused.
    let (chosen, others): (Vec<usize>, Vec<usize>) = (0..members.len())
        .filter(|&index| select(members[index].entry()))
        .partition(|&index| members[index].entry().kind == EntryKind::File);
    start(members, chosen.iter().copied(), options)?;
    let (mut decoder, mut tally) = (MemberDecoder::new(archive, Checks::Contents), Tally::default());
    tally.passed_over_count = others.len() as u64;
    for index in chosen {
        match copy(&mut decoder, &members[index], &mut output, &options.meter) {
            Err(Cause::Io(error)) => return Err(error),
            result => tally.add(index, result.map(|()| Outcome::Done)),
        }
    }
    output.flush()?;
    Ok(tally.into_report(members))
}

/// Decodes and checks every entry without writing anything. Besides what [`extract`] would find, it
/// reports local headers and data descriptors that disagree with the central directory.
pub fn verify<R: ReadAt>(archive: &ZipArchive<R>, options: &ExtractOptions) -> io::Result<Report> {
    let members = archive.members();
    start(members, 0..members.len(), options)?;
    let indexed: Vec<_> = members.iter().enumerate().collect();
    let workers = share_out(
        &indexed,
        options.threads,
        |(_, member)| member.entry().size_bytes,
        || (MemberDecoder::new(archive, Checks::Everything), Tally::default()),
        |(decoder, tally), &(index, member)| {
            let result = path_of(member.entry(), 0).and_then(|_| match member.entry().kind {
                EntryKind::Symlink => link_target(decoder, member, &options.meter).map(drop),
                _ => copy(decoder, member, &mut io::sink(), &options.meter),
            });
            tally.add(index, result.map(|()| Outcome::Done));
        },
    );
    let mut tally = Tally::default();
    workers.into_iter().for_each(|(_, other)| tally.merge(other));
    Ok(tally.into_report(members))
}

fn choose(
    members: &[ZipMember],
    options: &ExtractOptions,
    mut select: impl FnMut(&Entry) -> bool,
    tally: &mut Tally,
) -> io::Result<Vec<Item>> {
    let mut items = Vec::new();
    for (index, entry) in members.iter().map(ZipMember::entry).enumerate().filter(|(_, entry)| select(entry))
    {
        match path_of(entry, options.strip_components) {
            Ok(Some(path)) => {
                tally.made_names_relative |= entry.name.starts_with(b"/");
                items.push(Item { index, kind: entry.kind, path });
            }
            Ok(None) => tally.passed_over_count += 1,
            Err(cause) => tally.add(index, Err(cause)),
        }
    }
    start(members, items.iter().map(|item| item.index), options)?;
    Ok(items)
}

fn path_of(entry: &Entry, strip_components: usize) -> Result<Option<SafePath>, Cause> {
    match SafePath::new(&entry.name, strip_components)? {
        _ if entry.kind == EntryKind::Folder && entry.size_bytes > 0 => {
            Err(Cause::Refused("the entry is a folder but has contents"))
        }
        None if strip_components == 0 && entry.kind != EntryKind::Folder => {
            Err(Cause::Refused("the entry has no name"))
        }
        path => Ok(path),
    }
}

/// No entry may outgrow its declared size, so the sum of those bounds what is written.
fn start(
    members: &[ZipMember],
    chosen: impl Iterator<Item = usize>,
    options: &ExtractOptions,
) -> io::Result<()> {
    let total_bytes = chosen.map(|index| members[index].entry().size_bytes).fold(0, u64::saturating_add);
    if let Some(max_bytes) = options.max_bytes.filter(|&max_bytes| total_bytes > max_bytes) {
        let message = format!("the entries hold {total_bytes} bytes, more than the limit of {max_bytes}");
        return Err(io::Error::new(ErrorKind::FileTooLarge, message));
    }
    options.meter.start(Some(total_bytes));
    Ok(())
}

fn put<R: ReadAt>(
    decoder: &mut MemberDecoder<R>,
    cursor: &mut Cursor,
    member: &ZipMember,
    path: &SafePath,
    meter: &Meter,
) -> Result<Outcome, Cause> {
    let entry = member.entry();
    match entry.kind {
        EntryKind::File => cursor.put_file(path, entry, |file| copy(decoder, member, file, meter)),
        EntryKind::Symlink => cursor.put_symlink(path, entry, &link_target(decoder, member, meter)?),
        EntryKind::Folder => cursor.put_folder(path, entry),
    }
}

fn link_target<R: ReadAt>(
    decoder: &mut MemberDecoder<R>,
    member: &ZipMember,
    meter: &Meter,
) -> Result<Vec<u8>, Cause> {
    if member.entry().size_bytes > MAX_LINK_TARGET_BYTES {
        return Err(Cause::Refused("the link's target is longer than 4095 bytes"));
    }
    let mut target = Vec::new();
    copy(decoder, member, &mut target, meter)?;
    if target.is_empty() || target.contains(&0) {
        return Err(Cause::Refused("the link's target is empty or contains a NUL byte"));
    }
    Ok(target)
}

/// Trouble with the archive is `Cause::Archive`, and trouble with the output is `Cause::Io`.
fn copy<R: ReadAt>(
    decoder: &mut MemberDecoder<R>,
    member: &ZipMember,
    output: &mut impl Write,
    meter: &Meter,
) -> Result<(), Cause> {
    decoder.decode(member, |piece| {
        meter.advance(piece.len() as u64);
        Ok(output.write_all(piece)?)
    })
}
