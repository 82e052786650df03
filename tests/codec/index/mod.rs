//! Does an index give random access to a gzip file? The tests build one and read through it: `reading.rs` with
//! sound indexes, and `distrust.rs` with bad ones.

mod distrust;
mod reading;

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::num::NonZeroUsize;

use plica::index::{Builder, ParallelReader, Reader};
use plica::{ErrorKind, Format};
use plica_kit::level;

fn build(builder: Builder, gzip: &[u8]) -> Vec<u8> {
    let mut index = Vec::new();
    builder.build(gzip, &mut index).unwrap();
    index
}

fn spaced(spacing_bytes: u64) -> Builder {
    Builder::new().with_spacing(spacing_bytes)
}

type InMemory<'a> = Cursor<&'a [u8]>;

fn open<'a>(gzip: &'a [u8], index: &'a [u8]) -> io::Result<Reader<InMemory<'a>, InMemory<'a>>> {
    Reader::new(Cursor::new(gzip), Cursor::new(index))
}

fn read_range(reader: &mut (impl Read + Seek), offset: usize, length: usize) -> io::Result<Vec<u8>> {
    reader.seek(SeekFrom::Start(offset as u64))?;
    let mut bytes = Vec::new();
    reader.take(length as u64).read_to_end(&mut bytes).map(|_| bytes)
}

fn kind_of(error: &io::Error) -> ErrorKind {
    error
        .get_ref()
        .and_then(|inner| inner.downcast_ref::<plica::Error>())
        .expect("an error of the codec")
        .kind()
}

/// What a reader delivers, and why it stopped short.
fn drain(reader: io::Result<impl Read>) -> (Vec<u8>, Option<ErrorKind>) {
    let mut bytes = Vec::new();
    let error = reader.and_then(|mut reader| reader.read_to_end(&mut bytes)).err();
    (bytes, error.as_ref().map(kind_of))
}

fn drain_on_threads(gzip: &[u8], index: &[u8], threads: usize) -> (Vec<u8>, Option<ErrorKind>) {
    drain(ParallelReader::new(Cursor::new(gzip), Cursor::new(index), NonZeroUsize::new(threads).unwrap()))
}

#[track_caller]
fn assert_both_readers_give(data: &[u8], gzip: &[u8], index: &[u8]) {
    for (bytes, error) in [drain(open(gzip, index)), drain_on_threads(gzip, index, 2)] {
        assert_eq!(error, None);
        assert!(bytes == data, "{} bytes for {}", bytes.len(), data.len());
    }
}

/// Written by the first release, and to be read by every later one. Never regenerate them.
const VERSION_1_GZIP: &[u8] = include_bytes!("version-1.gz");
const VERSION_1_INDEX: &[u8] = include_bytes!("version-1.gz.pidx");

fn version_1_contents() -> Vec<u8> {
    plica::decompress(VERSION_1_GZIP, Format::Gzip, 1 << 20).unwrap()
}
