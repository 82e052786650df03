//! These tests read an archive from the front, with `ZipStreamReader`.

use std::io::{self, BufRead, BufReader, Read};

use plica::archive::{EntryKind, Error, Notice, ZipMethod, ZipStreamReader};
use plica_kit::inputs::{noise, prose};
use plica_kit::zip::{ENCRYPTED, Layout, Member, deflated, fields, file, packed, streamed, zip};

/// The contents, stored and deflated, with each form of descriptor that can be found.
fn forms(contents: &[u8]) -> Vec<Member> {
    let mut members = vec![file("a", contents), deflated(contents)];
    for width in [4, 8] {
        members.push(streamed(file("a", contents), true, width));
        members.extend([true, false].map(|is_signed| streamed(deflated(contents), is_signed, width)));
    }
    members
}

fn all_contents(reader: impl BufRead) -> Result<Vec<Vec<u8>>, Error> {
    let (mut archive, mut all) = (ZipStreamReader::new(reader), Vec::new());
    while archive.next_entry()?.is_some() {
        let mut contents = Vec::new();
        archive.read_to_end(&mut contents).map_err(|error| error.downcast().unwrap_or_else(Error::Io))?;
        assert_eq!(archive.member().unwrap().entry().size_bytes, contents.len() as u64);
        all.push(contents);
    }
    Ok(all)
}

#[test]
fn every_form_is_read_with_any_size_of_buffer() {
    let decoy = [&b"startPK\x07\x08"[..], &fields(&[(4, 0), (4, 5), (4, 5)])].concat();
    for contents in [[&decoy[..], &noise(100_000, 1), b"PK\x07PKP"].concat(), Vec::new()] {
        let members = forms(&contents);
        for is_zip64 in [false, true] {
            let bytes = Layout { is_zip64, comment: b"note".into(), ..Layout::default() }.zip(&members);
            for capacity in [1, 2, 3, 23, 24, 25, 4096, 1 << 20] {
                let all = all_contents(BufReader::with_capacity(capacity, &bytes[..])).unwrap();
                assert!(all == vec![contents.clone(); members.len()], "{capacity}");
            }
        }
    }
}

#[test]
fn entries_are_described_and_may_be_left_unread() {
    let members = [
        packed(8, b"", Vec::new()),
        file("folder/", ""),
        streamed(deflated(&prose(500_000, 1)), false, 4),
        Member { method: 12, ..file("other", "abc") },
        Member { flags: ENCRYPTED, ..file("locked", "abc") },
        file("last", "end"),
    ];
    let bytes = Layout { prefix: b"PK00".into(), ..Layout::default() }.zip(&members);
    let mut archive = ZipStreamReader::new(&bytes[..]);
    assert_eq!(archive.next_entry().unwrap().unwrap().size_bytes, 0);
    assert_eq!(archive.member().unwrap().header_offset(), 4);
    let folder = archive.next_entry().unwrap().unwrap();
    assert_eq!((&folder.name[..], folder.kind, folder.mode), (&b"folder"[..], EntryKind::Folder, None));
    archive.next_entry().unwrap();
    assert_eq!(archive.member().unwrap().method(), ZipMethod::DEFLATE);
    archive.read_exact(&mut [0; 10]).unwrap();
    for message in ["method 12 (bzip2) is not supported", "encryption (in a stream) is not supported"] {
        archive.next_entry().unwrap();
        assert!(archive.read(&mut [0]).unwrap_err().to_string().contains(message));
    }
    assert!(archive.has_next_entry().unwrap());
    assert_eq!(archive.next_entry().unwrap().unwrap().name, b"last");
    assert_eq!(io::read_to_string(&mut archive).unwrap(), "end");
    for _ in 0..2 {
        assert!(archive.next_entry().unwrap().is_none() && archive.member().is_none());
    }
}

#[test]
fn a_wrong_checksum_or_size_is_final_even_if_the_entry_is_not_read() {
    let wrong = || Member { crc32: 7, ..deflated(b"text") };
    for member in [wrong(), streamed(wrong(), true, 4), Member { size: 5, ..deflated(b"text") }] {
        let bytes = zip(&[member, file("b", "more")]);
        assert!(matches!(all_contents(&bytes[..]), Err(Error::Checksum { .. } | Error::Damaged { .. })));
        let mut archive = ZipStreamReader::new(&bytes[..]);
        archive.next_entry().unwrap();
        assert!(archive.next_entry().is_err() && archive.next_entry().is_err());
    }
}

#[test]
fn every_prefix_is_an_error() {
    let bytes = Layout { is_zip64: true, comment: b"note".into(), ..Layout::default() }.zip(&forms(b"text"));
    for length in 0..bytes.len() {
        let error = all_contents(&bytes[..length]).unwrap_err();
        let is_expected = match length {
            ..4 => matches!(error, Error::NotZip),
            _ => matches!(error, Error::Truncated | Error::Deflate(_)),
        };
        assert!(is_expected, "{length}: {error}");
    }
}

#[test]
fn the_directory_must_list_as_many_entries_and_what_follows_it_is_noticed() {
    let (member, whole) = (file("a", "text"), zip(&[file("a", "text")]));
    let record = member.local_record();
    assert!(matches!(all_contents(&[&record[..], &whole].concat()[..]), Err(Error::Damaged { .. })));
    let two = zip(&[member.clone(), member]);
    assert!(matches!(all_contents(&two[record.len()..]), Err(Error::Damaged { .. })));
    for (suffix, notices) in [(&b"\0\0"[..], &[][..]), (b"\0more", &[Notice::TrailingData])] {
        let bytes = [&zip(&[])[..], suffix].concat();
        let mut archive = ZipStreamReader::new(&bytes[..]);
        assert!(archive.next_entry().unwrap().is_none());
        assert_eq!(archive.notices(), notices);
    }
}

/// A source that fails at every other read, and otherwise gives five bytes.
struct Halting<'a>(&'a [u8], bool);

impl Read for Halting<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1 = !self.1;
        if self.1 { Err(io::ErrorKind::WouldBlock.into()) } else { (&mut self.0).take(5).read(buffer) }
    }
}

#[test]
fn a_failure_of_the_input_is_passed_on_and_loses_nothing() {
    let (contents, mut all) = (prose(300, 1), Vec::new());
    let members = forms(&contents);
    let bytes = zip(&members);
    let mut archive = ZipStreamReader::new(BufReader::new(Halting(&bytes, false)));
    loop {
        match archive.next_entry() {
            Ok(Some(_)) => {
                while let Err(error) = archive.read_to_end(&mut all) {
                    assert_eq!(error.kind(), io::ErrorKind::WouldBlock);
                }
            }
            Ok(None) => break,
            Err(error) => {
                assert!(matches!(error, Error::Io(error) if error.kind() == io::ErrorKind::WouldBlock))
            }
        }
    }
    assert!(all == contents.repeat(members.len()));
}
