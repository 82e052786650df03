//! Comparing a finished archive with its sources, entry by entry in the order of a second walk.

use std::collections::HashMap;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Seek};
use std::slice;

use super::gather::Gatherer;
use super::options::ArchiveFormat;
use super::source::FileSource;
use crate::archive::source::{Contents, EntrySource};
use crate::archive::tar::DataOrHole;
use crate::archive::zip::{Checks, MemberDecoder};
use crate::archive::{Entry, EntryKind, TarReader, ZipArchive, ZipMember, labelled, printable};
use crate::files::{Cause, Meter, Report};

const BUFFER_BYTES: usize = 256 << 10;
const PERMISSION_BITS: u32 = 0o777;

type Deliver<'a> = &'a mut dyn FnMut(&[u8]) -> io::Result<()>;

/// The entries of the finished archive, in either format.
trait Stored {
    fn next_entry(&mut self) -> io::Result<Option<Entry>>;

    /// Delivers the contents of the entry that was returned last.
    fn deliver_contents(&mut self, deliver: Deliver) -> io::Result<()>;
}

struct StoredZip<'a> {
    decoder: MemberDecoder<'a, &'a File>,
    members: slice::Iter<'a, ZipMember>,
    current: Option<&'a ZipMember>,
}

impl Stored for StoredZip<'_> {
    fn next_entry(&mut self) -> io::Result<Option<Entry>> {
        self.current = self.members.next();
        Ok(self.current.map(|member| member.entry().clone()))
    }

    fn deliver_contents(&mut self, deliver: Deliver) -> io::Result<()> {
        self.current.map_or(Ok(()), |member| self.decoder.decode(member, deliver))
    }
}

impl Stored for TarReader<&File> {
    fn next_entry(&mut self) -> io::Result<Option<Entry>> {
        let entry = TarReader::next_entry(self)?;
        self.notices().first().map_or(Ok(entry), |notice| Err(difference(notice)))
    }

    fn deliver_contents(&mut self, deliver: Deliver) -> io::Result<()> {
        self.for_each_portion(|portion| match portion {
            DataOrHole::Data(bytes) => deliver(bytes),
            DataOrHole::Hole(_) => Err(difference("the archive has it as a sparse file")),
        })
    }
}

/// Fails at the first difference between the archive and its sources. `created` tells what was left out. Its problems
/// are sorted by name.
pub(super) fn compare(gatherer: Gatherer, created: &Report) -> io::Result<()> {
    let (mut file, options) = (&gatherer.output.file, gatherer.options);
    options.meter.start(Some(created.content_bytes));
    if options.format == ArchiveFormat::Zip {
        let mut archive = ZipArchive::new(file)?;
        options.password.iter().for_each(|password| archive.set_password(password));
        let decoder = MemberDecoder::new(&archive, Checks::Everything).sharing(options.threads, 0);
        let stored = StoredZip { decoder, members: archive.members().iter(), current: None };
        compare_entries(stored, gatherer, created)
    } else {
        file.rewind()?;
        let mut archive = TarReader::new(file)?;
        archive.use_threads(options.threads);
        compare_entries(archive, gatherer, created)
    }
}

fn compare_entries(mut stored: impl Stored, gatherer: Gatherer, created: &Report) -> io::Result<()> {
    let was_unreadable = |name: &[u8]| {
        let start = created.problems.partition_point(|problem| problem.name.as_deref() < Some(name));
        let mut own =
            created.problems[start..].iter().take_while(|problem| problem.name.as_deref() == Some(name));
        own.any(|problem| matches!(problem.cause, Cause::Io(_)))
    };
    let (meter, mut first_names) = (&gatherer.options.meter, HashMap::<_, Vec<u8>>::new());
    let mut next = stored.next_entry()?;
    // What this walk cannot look at shows as an entry without a source.
    let _ = gatherer.for_each(|mut source, mut contents, _| {
        let found = match next.take_if(|found| found.name == source.name) {
            Some(found) => found,
            None if was_unreadable(&source.name) => return Ok(()),
            None => {
                let instead =
                    next.as_ref().map_or("ends".into(), |found| format!("has {}", printable(&found.name)));
                let error = difference(format_args!("the archive {instead} where this should be"));
                return Err(labelled(printable(&source.name), error));
            }
        };
        if let Contents::Source(FileSource { shared_id: Some(id), .. }) = contents {
            let first_name = first_names.entry(id).or_insert_with(|| source.name.clone());
            if found.kind == EntryKind::HardLink && *first_name != source.name {
                (source.kind, contents) = (EntryKind::HardLink, Contents::Bytes(first_name.clone()));
            }
        }
        compare_entry(&mut stored, &found, &source, contents, meter)
            .map_err(|error| labelled(printable(&source.name), error))?;
        next = stored.next_entry()?;
        Ok(())
    })?;
    next.map_or(Ok(()), |found| {
        Err(labelled(printable(&found.name), difference("is in the archive, but not among the sources")))
    })
}

fn compare_entry(
    stored: &mut impl Stored,
    found: &Entry,
    source: &Entry,
    contents: Contents<FileSource>,
    meter: &Meter,
) -> io::Result<()> {
    let permissions = |entry: &Entry| entry.mode.map(|mode| mode & PERMISSION_BITS);
    if found.kind != source.kind {
        return Err(difference("the archive has another kind of entry"));
    } else if source.mode.is_some() && permissions(found) != permissions(source) {
        return Err(difference("the archive has other permissions"));
    }
    match contents {
        Contents::Bytes(bytes) => compare_contents(stored, &bytes[..], meter),
        Contents::Source(file) => {
            let capacity = source.size_bytes.clamp(1, BUFFER_BYTES as u64) as usize;
            compare_contents(stored, BufReader::with_capacity(capacity, file.open()?), meter)
        }
    }
}

fn compare_contents(stored: &mut impl Stored, mut source: impl BufRead, meter: &Meter) -> io::Result<()> {
    let differs_at = |offset| difference(format_args!("the archive's copy differs at byte {offset}"));
    let mut offset = 0;
    stored.deliver_contents(&mut |mut portion| {
        meter.advance(portion.len() as u64);
        while !portion.is_empty() {
            let due = source.fill_buf()?;
            let count = due.len().min(portion.len());
            if count == 0 || due[..count] != portion[..count] {
                let equal_bytes = due.iter().zip(portion).take_while(|(due, found)| due == found).count();
                return Err(differs_at(offset + equal_bytes as u64));
            }
            source.consume(count);
            (portion, offset) = (&portion[count..], offset + count as u64);
        }
        Ok(())
    })?;
    if source.fill_buf()?.is_empty() { Ok(()) } else { Err(differs_at(offset)) }
}

fn difference(message: impl Display) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, message.to_string())
}
