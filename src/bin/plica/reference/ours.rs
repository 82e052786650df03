//! Plica's own decoding of a file, laid out as a reference decoder lays out its.

use std::io::{self, Read};
use std::num::NonZeroUsize;

use plica::Format;
use plica::archive::{Entry, EntryKind, ReadAt, ZipArchive, ZipMember, ZipMethod};
use plica::read::ParallelDecoder;

use super::decoders::View;
use super::feature::{Feature, Form};
use super::{Subject, records};

/// A stretch of a decoder's output.
#[derive(Clone, Copy)]
pub struct Part<'a> {
    /// The name of the entry whose contents these are.
    pub entry: Option<&'a [u8]>,
    /// If there is one, only a decoder that gives it this `form` writes the part.
    pub feature: Option<Feature>,
    pub form: Form,
}

impl<'a> Part<'a> {
    pub fn contents(entry: &'a Entry, feature: Option<Feature>) -> Self {
        Self { entry: Some(&entry.name), feature, form: Form::Contents }
    }

    pub fn stored(feature: Feature) -> Self {
        Self { entry: None, feature: Some(feature), form: Form::Stored }
    }
}

/// Takes a part and its bytes, which it need not read.
pub type Deliver<'a> = &'a mut dyn FnMut(Part, &mut dyn Read) -> io::Result<()>;

/// Reads a file without using its position, which belongs to the other decoder.
pub struct Positional<'a> {
    file: &'a dyn ReadAt,
    offset: u64,
    end_offset: u64,
}

impl<'a> Positional<'a> {
    pub fn new(file: &'a dyn ReadAt) -> io::Result<Self> {
        Ok(Self { file, offset: 0, end_offset: file.size_bytes()? })
    }

    pub fn skip(&mut self, count: u64) {
        self.offset += count.min(self.end_offset - self.offset);
    }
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
pub fn decode(file: &dyn ReadAt, subject: Subject, view: View, deliver: Deliver) -> io::Result<()> {
    match (subject, view) {
        (Subject::Zlib, _) => decode_stream(file, Format::Zlib, deliver),
        (Subject::Raw, _) => decode_stream(file, Format::Raw, deliver),
        (Subject::Adaptive, _) => unreachable!("no other decoder reads it"),
        (Subject::Gzip, _) | (Subject::TarGz, View::Stream) => decode_stream(file, Format::Gzip, deliver),
        (Subject::Tar | Subject::TarGz, _) => records::decode(file, deliver),
        (Subject::Zip, _) => decode_zip(file, view, deliver),
    }
}

pub fn inflating(reader: Positional, format: Format) -> ParallelDecoder<Positional> {
    ParallelDecoder::new(reader, format, NonZeroUsize::MIN)
}

fn decode_stream(file: &dyn ReadAt, format: Format, deliver: Deliver) -> io::Result<()> {
    let mut decoder = inflating(Positional::new(file)?, format);
    deliver(Part { entry: None, feature: None, form: Form::Contents }, &mut decoder)?;
    let (rest, unused) = decoder.into_parts();
    let is_all = unused.is_empty() && rest.offset == rest.end_offset;
    if is_all { Ok(()) } else { Err(io::Error::other("other data follows the compressed stream")) }
}

fn decode_zip(file: &dyn ReadAt, view: View, deliver: Deliver) -> io::Result<()> {
    let archive = ZipArchive::new(file)?;
    let mut members: Vec<_> = archive.members().iter().collect();
    if view == View::AsStored {
        members.sort_by_key(|member| member.header_offset());
    }
    for member in members {
        let entry = member.entry();
        if entry.kind == EntryKind::Folder {
            if entry.size_bytes > 0
                && let Ok(mut data) = archive.open(member)
            {
                deliver(Part::stored(Feature::FolderData), &mut data)?;
            }
        } else if member.is_encrypted() {
            deliver(Part::contents(entry, Some(Feature::Encryption)), &mut io::empty())?;
        } else {
            // Only decode.py passes over a method that it lacks. The others fail.
            let feature = match (rare_method(member), view) {
                (Some(method), View::AsListedByPython) => Some(Feature::Method(method)),
                _ => entry_feature(entry),
            };
            deliver(Part::contents(entry, feature), &mut archive.open(member)?)?;
        }
    }
    Ok(())
}

/// Whether a program reads such a method depends on its version and build.
pub fn rare_method(member: &ZipMember) -> Option<ZipMethod> {
    Some(member.method()).filter(|method| ![ZipMethod::STORED, ZipMethod::DEFLATE].contains(method))
}

/// The features that tar and ZIP have in common.
pub fn entry_feature(entry: &Entry) -> Option<Feature> {
    let base_name = entry.name.rsplit(|&byte| byte == b'/').next()?;
    match entry.kind {
        EntryKind::Symlink => Some(Feature::LinkTarget),
        EntryKind::File if base_name.starts_with(b"._") => Some(Feature::AppleDouble),
        _ => None,
    }
}
