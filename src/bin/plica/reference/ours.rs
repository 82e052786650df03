//! Plica's own decoding of a file, laid out as a reference decoder lays out its.

use std::fs::File;
use std::io::{self, Read};

use plica::Format;
use plica::archive::{Entry, EntryKind, ReadAt, TarReader, ZipArchive};
use plica::read::ParallelDecoder;

use super::Subject;
use super::decoders::View;

/// Takes a stream, or the contents of the entry named.
pub type Deliver<'a> = &'a mut dyn FnMut(Option<&[u8]>, &mut dyn Read) -> io::Result<()>;

/// Reads a file without using its position, which belongs to the other decoder.
struct Positional<'a> {
    file: &'a File,
    offset: u64,
    end_offset: u64,
}

impl Read for Positional<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = (self.end_offset - self.offset).min(buffer.len() as u64);
        self.file.read_exact_at(&mut buffer[..count as usize], self.offset)?;
        self.offset += count;
        Ok(count as usize)
    }
}

/// Stops at the first error.
pub fn decode(file: &File, subject: Subject, view: View, deliver: Deliver) -> io::Result<()> {
    let is_written = |entry: &Entry| {
        entry.kind == EntryKind::File || entry.kind == EntryKind::Symlink && view == View::FilesAndLinks
    };
    let reader = Positional { file, offset: 0, end_offset: file.size_bytes()? };
    match (subject, view) {
        (Subject::Zlib, _) => decode_stream(reader, Format::Zlib, deliver),
        (Subject::Raw, _) => decode_stream(reader, Format::Raw, deliver),
        (Subject::Adaptive, _) => unreachable!("no other decoder reads it"),
        (Subject::Gzip, _) | (Subject::TarGz, View::Stream) => decode_stream(reader, Format::Gzip, deliver),
        (Subject::Tar | Subject::TarGz, _) => {
            let mut archive = TarReader::new(reader)?;
            while let Some(entry) = archive.next_entry()? {
                if is_written(&entry) {
                    deliver(Some(&entry.name), &mut archive)?;
                }
            }
            Ok(())
        }
        (Subject::Zip, _) => {
            let archive = ZipArchive::new(file)?;
            let mut members: Vec<_> =
                archive.members().iter().filter(|member| is_written(member.entry())).collect();
            if view == View::Files {
                members.sort_by_key(|member| member.header_offset());
            }
            members
                .into_iter()
                .try_for_each(|member| deliver(Some(&member.entry().name), &mut archive.open(member)?))
        }
    }
}

fn decode_stream(reader: Positional, format: Format, deliver: Deliver) -> io::Result<()> {
    let mut decoder = ParallelDecoder::new(reader, format, std::num::NonZeroUsize::MIN);
    deliver(None, &mut decoder)?;
    let (rest, unused) = decoder.into_parts();
    let is_all = unused.is_empty() && rest.offset == rest.end_offset;
    if is_all { Ok(()) } else { Err(io::Error::other("other data follows the compressed stream")) }
}
