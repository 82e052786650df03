//! The one place that tells a file's format from its bytes.
//!
//! Most formats begin with a signature. Three things make it harder: zlib's signature is short enough to occur by
//! chance, gzip may hold an archive, and a ZIP archive is found from its end and may begin with anything.

use std::io::{self, BufReader, Read};

use crate::archive::begins_as_tar;
use crate::archive::tar::BLOCK_BYTES;
use crate::archive::zip::{LOCAL_SIGNATURE, begins_as_zip};
use crate::stream::retry::read_fully;
use crate::wrapper::{gzip, zlib};
use crate::{Decompressor, ErrorKind, Format};

/// How much of a file it takes to tell its format: one tar header.
pub(crate) const HEAD_BYTES: usize = BLOCK_BYTES;
/// How much gzip data is searched for the start of its contents. Its own header can take 64 KiB and more.
const MAX_GZIP_HEAD_BYTES: usize = 1 << 20;
pub(crate) const RECOVERY_MAGIC: [u8; 8] = *b"\x89PLREC\r\n";

/// What a file is, by its bytes. Besides the formats that Plica reads, it names those that are often mistaken for them.
///
/// ```
/// use plica::{FileFormat, Format, Level};
///
/// let packed = plica::compress(b"hello", Format::Zlib, Level::default());
/// assert_eq!(FileFormat::of(&packed), Some(FileFormat::Zlib));
/// assert_eq!(FileFormat::of(b"<!DOCTYPE html>").map(FileFormat::name), Some("html"));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FileFormat {
    /// A ZIP archive.
    Zip,
    /// A tar archive that is not compressed.
    Tar,
    /// A tar archive in gzip. It takes [`Input::format`](crate::files::Input::format) to tell this from other gzip.
    TarGz,
    /// gzip, of which BGZF is one kind.
    Gzip,
    /// A zlib stream.
    Zlib,
    /// Raw DEFLATE. It has no signature, so only a name that ends in `.deflate` tells it.
    Raw,
    /// Plica's [adaptive](crate::adaptive) Huffman stream.
    Adaptive,
    /// The `.Z` format of compress.
    Lzw,
    /// Plica's seek [index](crate::index).
    Index,
    /// Plica's [recovery](crate::files::recovery) file.
    Recovery,
    /// A bzip2 stream.
    Bzip2,
    /// An xz stream.
    Xz,
    /// A Zstandard stream.
    Zstd,
    /// An LZ4 stream.
    Lz4,
    /// An lzip stream.
    Lzip,
    /// A forerunner that GNU gzip still reads: pack, LZH or gzip 0.5.
    OldGzip,
    /// A 7z archive.
    SevenZip,
    /// A RAR archive.
    Rar,
    /// A Microsoft cabinet.
    Cabinet,
    /// The text that stands for a file which Git LFS has not fetched.
    GitLfsPointer,
    /// A web page, such as a failed download leaves.
    Html,
    /// XML or JSON, such as a failed download leaves.
    Text,
    /// A file with no bytes.
    Empty,
}

const SIGNATURES: [(&[u8], FileFormat); 17] = [
    (&gzip::MAGIC, FileFormat::Gzip),
    (&crate::adaptive::MAGIC, FileFormat::Adaptive),
    (&crate::lzw::MAGIC, FileFormat::Lzw),
    (&crate::index::layout::MAGIC, FileFormat::Index),
    (&RECOVERY_MAGIC, FileFormat::Recovery),
    (b"BZh", FileFormat::Bzip2),
    (b"\xfd7zXZ\0", FileFormat::Xz),
    (b"\x28\xb5\x2f\xfd", FileFormat::Zstd),
    (b"\x04\x22\x4d\x18", FileFormat::Lz4),
    (b"LZIP", FileFormat::Lzip),
    (b"\x1f\x1e", FileFormat::OldGzip),
    (b"\x1f\x9e", FileFormat::OldGzip),
    (b"\x1f\xa0", FileFormat::OldGzip),
    (b"7z\xbc\xaf\x27\x1c", FileFormat::SevenZip),
    (b"Rar!\x1a\x07", FileFormat::Rar),
    (b"MSCF\0\0\0\0", FileFormat::Cabinet),
    (b"version https://git-lfs", FileFormat::GitLfsPointer),
];

/// How a text begins, after any byte-order mark and spaces, in lower case.
const TEXT_STARTS: [(&[u8], FileFormat); 5] = [
    (b"<!doctype html", FileFormat::Html),
    (b"<html", FileFormat::Html),
    (b"<head", FileFormat::Html),
    (b"<?xml", FileFormat::Text),
    (b"{\"", FileFormat::Text),
];

/// How far a file's first bytes can be trusted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Evidence {
    /// There is no signature, or there is one beyond doubt.
    Clear,
    /// The signature could be chance.
    Weak,
    /// The bytes after the signature do not fit it.
    Refuted,
}

impl FileFormat {
    /// The format of a file that begins with `head`. Only the first 512 bytes count, and tar takes all of those.
    pub fn of(head: &[u8]) -> Option<Self> {
        let head = &head[..head.len().min(HEAD_BYTES)];
        let find = |table: &[(&[u8], Self)], bytes: &[u8]| {
            table.iter().find(|(start, _)| bytes.starts_with(start)).map(|&(_, format)| format)
        };
        let marked = match *head {
            [] => Some(Self::Empty),
            [method, flags, ..] if zlib::check_header([method, flags]).is_ok() => Some(Self::Zlib),
            _ if begins_as_zip(head) => Some(Self::Zip),
            _ => find(&SIGNATURES, head),
        };
        // A tar archive begins with a name, which can look like any signature.
        if begins_as_tar(head) && !marked.is_some_and(|format| format.decodes(head)) {
            return Some(Self::Tar);
        }
        let text = head.strip_prefix("\u{feff}".as_bytes()).unwrap_or(head).trim_ascii_start();
        marked.or_else(|| find(&TEXT_STARTS, &text.to_ascii_lowercase()))
    }

    /// A short word for the format, such as `tar.gz`. For a compressor that Plica lacks it is the program's name.
    pub fn name(self) -> &'static str {
        match self {
            Self::Zip => "zip",
            Self::Tar => "tar",
            Self::TarGz => "tar.gz",
            Self::Gzip => "gzip",
            Self::Zlib => "zlib",
            Self::Raw => "raw",
            Self::Adaptive => "adaptive",
            Self::Lzw => "compress",
            Self::Index => "index",
            Self::Recovery => "recovery",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
            Self::Zstd => "zstd",
            Self::Lz4 => "lz4",
            Self::Lzip => "lzip",
            Self::OldGzip => "old-gzip",
            Self::SevenZip => "7z",
            Self::Rar => "rar",
            Self::Cabinet => "cab",
            Self::GitLfsPointer => "git-lfs",
            Self::Html => "html",
            Self::Text => "text",
            Self::Empty => "empty",
        }
    }

    /// The wrapper, if the whole file is one DEFLATE stream.
    pub fn wrapper(self) -> Option<Format> {
        match self {
            Self::Gzip | Self::TarGz => Some(Format::Gzip),
            Self::Zlib => Some(Format::Zlib),
            Self::Raw => Some(Format::Raw),
            _ => None,
        }
    }

    /// Whether it is a compressed stream that takes another program to decode.
    pub(crate) fn is_foreign_stream(self) -> bool {
        matches!(self, Self::Bzip2 | Self::Xz | Self::Zstd | Self::Lz4 | Self::Lzip)
    }

    /// How well `head` bears out this format. Any stub may come before a ZIP archive (APPNOTE 4.1.9), so a sound
    /// archive beats evidence that is not clear.
    pub(crate) fn evidence(self, head: &[u8]) -> Evidence {
        match (self, head) {
            (Self::Gzip, [_, _, 8, 0..0x20, ..]) => Evidence::Clear,
            (Self::Gzip, [_, _, _, _, ..]) => Evidence::Refuted,
            (Self::Zlib, _) if self.decodes(head) => Evidence::Weak,
            (Self::Bzip2, [_, _, _, b'1'..=b'9', b'1' | 0x17, ..]) => Evidence::Weak,
            (Self::Zlib | Self::Bzip2, _) => Evidence::Refuted,
            _ if self.is_foreign_stream() => Evidence::Weak,
            _ => Evidence::Clear,
        }
    }

    /// Whether `head` is DEFLATE in this format, as far as it goes.
    fn decodes(self, head: &[u8]) -> bool {
        let head = &head[..head.len().min(HEAD_BYTES)];
        let result = self.wrapper().map(|wrapper| crate::decompress(head, wrapper, usize::MAX));
        result.is_some_and(|result| result.err().is_none_or(|error| error.kind() == ErrorKind::Truncated))
    }
}

/// The format of what gzip data holds, if that is tar, ZIP or more gzip. `read_at` copies some of the data from an
/// offset on, and returns the count.
pub(crate) fn archive_within_gzip(
    mut read_at: impl FnMut(&mut [u8], usize) -> io::Result<usize>,
) -> io::Result<Option<FileFormat>> {
    // Little is offered at a time, so that damage further on is not met.
    let (mut decompressor, mut input) = (Decompressor::new(Format::Gzip), [0; HEAD_BYTES]);
    let (mut head, mut head_bytes, mut used_bytes) = ([0; HEAD_BYTES], 0, 0);
    while head_bytes < HEAD_BYTES
        && used_bytes < MAX_GZIP_HEAD_BYTES
        && let count @ 1.. = read_at(&mut input, used_bytes)?
        && let Ok(progress) = decompressor.decompress(&input[..count], &mut head[head_bytes..])
        && progress.consumed + progress.produced > 0
    {
        used_bytes += progress.consumed;
        head_bytes += progress.produced;
    }
    Ok(FileFormat::of(&head[..head_bytes]).filter(|format| match format {
        FileFormat::Gzip => head[2] == gzip::DEFLATE_METHOD,
        _ => matches!(format, FileFormat::Tar | FileFormat::Zip),
    }))
}

/// Whether a file with no signature is a tar archive whose start is destroyed, rather than ZIP.
///
/// Either format may hold the other, so the header that comes first decides. But a ZIP header at the start of one of
/// tar's blocks may be the contents of an entry, and does not count.
pub(crate) fn is_headless_tar(reader: impl Read) -> io::Result<bool> {
    let (mut reader, mut block, mut has_met_zip) = (BufReader::new(reader), [0; BLOCK_BYTES], false);
    while read_fully(&mut reader, &mut block)? == BLOCK_BYTES {
        match memchr::memmem::find(&block, LOCAL_SIGNATURE) {
            _ if begins_as_tar(&block) => return Ok(true),
            Some(1..) if !has_met_zip => return Ok(false),
            found => has_met_zip |= found.is_some(),
        }
    }
    Ok(false)
}
