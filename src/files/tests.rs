//! Ways to call the jobs on one file that the command never takes.

use std::fs::{self, File};
use std::io::{BufRead, BufWriter};
use std::time::Duration;

use super::recovery::ProtectedFile;
use super::*;
use crate::{Compressor, FileFormat, Flush, Format, Level};

fn gzip(text: &str) -> Vec<u8> {
    crate::compress(text.as_bytes(), Format::Gzip, Level::default())
}

/// A file of these bytes in a folder of its own, opened and with `skipped_bytes` consumed.
fn input_of(bytes: &[u8], skipped_bytes: usize) -> (tempfile::TempDir, Input) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("file"), bytes).unwrap();
    let mut input = Input::open(folder.path().join("file")).unwrap();
    input.peek(skipped_bytes).unwrap();
    input.consume(skipped_bytes);
    (folder, input)
}

#[test]
fn a_format_is_never_told_from_the_middle() {
    let (_folder, mut input) = input_of(b"BZh91<html>", 5);
    assert_eq!(input.format().unwrap_err().kind(), std::io::ErrorKind::InvalidInput);
    let opened = AnyArchive::new(input, &OpenOptions::default());
    assert!(matches!(opened, Err(Cause::WrongFormat(Some(FileFormat::Bzip2)))));
}

#[test]
fn all_of_a_file_is_verified_with_any_timeout() {
    let (_folder, input) = input_of(&gzip("one"), 5);
    let options = VerifyOptions { reference_timeout: Some(Duration::MAX), ..VerifyOptions::default() };
    let verdict = verify_file(input, &options, |_| Ok(()));
    assert_eq!((verdict.content_bytes, verdict.opinions.is_empty()), (3, false));
}

#[test]
fn an_index_does_not_move_the_start_of_the_stream() {
    let (_folder, mut input) = input_of(&[gzip("one"), gzip("two")].concat(), gzip("one").len());
    let path = input.path().unwrap();
    let index = File::create(index_path(path)).unwrap();
    write_index(&mut Input::open(path).unwrap(), index, Default::default()).unwrap();
    let options = DecompressOptions { format: Some(FileFormat::Gzip), range: 0..9, ..Default::default() };
    let mut text = BufWriter::new(Vec::new());
    decompress(&mut input, &mut text, &options).unwrap();
    assert_eq!(text.get_ref(), b"two", "it is flushed, too");
}

#[test]
fn the_end_marker_is_sought_where_the_file_ends_now() {
    let mut bgzf = [0; 100];
    let size_bytes = Compressor::bgzf(Level::default()).compress(b"one", &mut bgzf, Flush::Finish).produced;
    let (_folder, input) = input_of(&bgzf[..size_bytes - crate::wrapper::bgzf::END_MARKER.len()], 0);
    assert!(matches!(input.check_bgzf_end(), Err(Cause::CutBgzf { .. })));
    fs::write(input.path().unwrap(), &bgzf[..size_bytes]).unwrap();
    assert!(input.check_bgzf_end().is_ok());
}

#[test]
fn a_protected_file_that_is_gone_is_not_sound() {
    let (folder, input) = input_of(&gzip("one"), 0);
    let file = ProtectedFile::open(input.path().unwrap()).unwrap();
    drop(folder);
    assert!(!file.verify(&Default::default()).is_sound());
}
