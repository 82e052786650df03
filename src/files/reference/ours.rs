//! Plica's own decoding of a file, laid out as a reference decoder lays out its.

use std::io;
use std::num::NonZeroUsize;

use super::decoders::Coverage;
use super::feature::{Feature, Form};
use super::stretch::{Deliver, Positional, Stretch, entry_feature};
use super::tar_parts;
use crate::archive::{EntryKind, ReadAt, ZipArchive, ZipMember, ZipMethod};
use crate::read::ParallelDecoder;
use crate::{FileFormat, Format};

/// Delivers the stretches that a decoder with this `coverage` may write. It stops at the first error.
pub fn decode(file: &dyn ReadAt, format: FileFormat, coverage: Coverage, deliver: Deliver) -> io::Result<()> {
    match format.wrapper() {
        Some(wrapper) if coverage == Coverage::Stream => decode_stream(file, wrapper, deliver),
        _ if format == FileFormat::Zip => decode_zip(file, coverage, deliver),
        _ => tar_parts::decode(file, deliver),
    }
}

fn decode_stream(file: &dyn ReadAt, format: Format, deliver: Deliver) -> io::Result<()> {
    let mut decoder = ParallelDecoder::new(Positional::new(file)?, format, NonZeroUsize::MIN);
    deliver(Stretch { entry: None, feature: None, form: Form::Contents }, &mut decoder)?;
    let (rest, unused) = decoder.into_parts();
    let is_all = unused.is_empty() && rest.is_at_end();
    if is_all { Ok(()) } else { Err(io::Error::other("other data follows the compressed stream")) }
}

fn decode_zip(file: &dyn ReadAt, coverage: Coverage, deliver: Deliver) -> io::Result<()> {
    let archive = ZipArchive::new(file)?;
    let mut members: Vec<_> = archive.members().iter().collect();
    if coverage == Coverage::AsStored {
        members.sort_by_key(|member| member.header_offset());
    }
    for member in members {
        let entry = member.entry();
        if entry.kind == EntryKind::Folder {
            if entry.size_bytes > 0
                && let Ok(mut data) = archive.open(member)
            {
                deliver(Stretch::stored(Feature::FolderData), &mut data)?;
            }
        } else if member.is_encrypted() {
            deliver(Stretch::contents(entry, Some(Feature::Encryption)), &mut io::empty())?;
        } else {
            // Only decode.py passes over a method that it lacks. The others fail.
            let feature = match (rare_method(member), coverage) {
                (Some(method), Coverage::AsListedByPython) => Some(Feature::Method(method)),
                _ => entry_feature(entry),
            };
            deliver(Stretch::contents(entry, feature), &mut archive.open(member)?)?;
        }
    }
    Ok(())
}

/// The member's method, unless it is stored or DEFLATE. Whether a program reads such a method depends on its version
/// and build.
pub fn rare_method(member: &ZipMember) -> Option<ZipMethod> {
    Some(member.method()).filter(|method| ![ZipMethod::STORED, ZipMethod::DEFLATE].contains(method))
}
