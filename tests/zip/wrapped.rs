//! These tests read archives over 4 GiB without ZIP64, whose sizes and offsets have wrapped around.

use std::io::{self, Read};

use plica::archive::{Error, ReadAt, ZipArchive};
use plica_kit::zip::read::contents_of;
use plica_kit::zip::{Member, fields, file};

const GIB: u64 = 1 << 30;

/// A source of zeros that take no room, but for some stretches of other bytes.
#[derive(Debug, Default)]
struct Sparse {
    stretches: Vec<(u64, Vec<u8>)>,
    size_bytes: u64,
}

impl Sparse {
    fn push(&mut self, bytes: Vec<u8>) {
        let offset = self.size_bytes;
        self.size_bytes += bytes.len() as u64;
        self.stretches.push((offset, bytes));
    }
}

impl ReadAt for Sparse {
    fn size_bytes(&self) -> io::Result<u64> {
        Ok(self.size_bytes)
    }

    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        assert!(offset + buffer.len() as u64 <= self.size_bytes);
        buffer.fill(0);
        for (start, bytes) in &self.stretches {
            let (from, to) =
                (offset.max(*start), (offset + buffer.len() as u64).min(start + bytes.len() as u64));
            if from < to {
                buffer[(from - offset) as usize..(to - offset) as usize]
                    .copy_from_slice(&bytes[(from - start) as usize..(to - start) as usize]);
            }
        }
        Ok(())
    }
}

/// A member of zeros, whose data is left out. Its checksum is wrong.
fn zeros(name: &str, size: u64) -> Member {
    Member { size, ..file(name, "") }
}

/// Only the members from `first_listed` on are in the directory.
fn wrapped(prefix_bytes: u64, members: &[Member], first_listed: usize) -> Sparse {
    let (mut archive, mut headers) = (Sparse { size_bytes: prefix_bytes, ..Sparse::default() }, Vec::new());
    for member in members {
        headers.push(member.central_header(member.size, (0, archive.size_bytes - prefix_bytes), false));
        archive.push([member.local_header(member.size), member.data.clone()].concat());
        archive.size_bytes += member.size - member.data.len() as u64;
    }
    let (directory, count) = (headers[first_listed..].concat(), (members.len() - first_listed) as u64);
    let end = [
        (4, 0),
        (2, count),
        (2, count),
        (4, directory.len() as u64),
        (4, archive.size_bytes - prefix_bytes),
        (2, 0),
    ];
    archive.push([&directory[..], b"PK\x05\x06", &fields(&end)].concat());
    archive
}

#[test]
fn offsets_and_sizes_are_recovered() {
    let members = [
        file("a", "1"),
        zeros("b", 3 * GIB),
        zeros("c", 3 * GIB),
        file("d", "2"),
        zeros("e", 9 * GIB),
        file("f", "3"),
    ];
    for prefix_bytes in [0, 1000, 4 * GIB] {
        let archive = ZipArchive::new(wrapped(prefix_bytes, &members, 0)).unwrap();
        assert_eq!(archive.members().len(), members.len());
        for (found, member) in archive.members().iter().zip(&members) {
            assert_eq!((found.entry().size_bytes, found.compressed_bytes()), (member.size, member.size));
            if member.data.is_empty() {
                assert_eq!(archive.open(found).unwrap().read(&mut [1; 9]).unwrap(), 9);
            } else {
                assert_eq!(contents_of(&archive, found).unwrap(), member.data);
            }
        }
    }
}

#[test]
fn a_deflated_size_is_the_least_that_its_data_allows() {
    for (data_bytes, stated, expected) in [
        (GIB, GIB / 2, 4 * GIB + GIB / 2),
        (5 * GIB, GIB - 9, 5 * GIB - 9),
        (GIB, GIB - GIB / 10, GIB - GIB / 10),
        (9, 0, 0),
    ] {
        let mut archive =
            wrapped(0, &[Member { method: 8, ..zeros("a", data_bytes) }, zeros("b", 4 * GIB)], 0);
        archive.stretches.last_mut().unwrap().1[24..28].copy_from_slice(&fields(&[(4, stated)]));
        assert_eq!(ZipArchive::new(archive).unwrap().members()[0].entry().size_bytes, expected);
    }
}

#[test]
fn a_gap_of_4_gib_is_not_data() {
    let mut archive = wrapped(0, &[file("a", "1"), zeros("gap", 5 * GIB), file("b", "2")], 0);
    let (_, records) = archive.stretches.last_mut().unwrap();
    records.drain(47..47 + 49);
    let end = records.len() - 22;
    records[end + 8..end + 16].copy_from_slice(&fields(&[(2, 2), (2, 2), (4, 2 * 47)]));
    archive.size_bytes -= 49;
    let archive = ZipArchive::new(archive).unwrap();
    assert_eq!(
        archive.members().iter().map(|member| contents_of(&archive, member).unwrap()).collect::<Vec<_>>(),
        [b"1", b"2"]
    );
}

#[test]
fn what_is_ambiguous_or_incomplete_is_refused() {
    // Two headers of one name, exactly 4 GiB apart.
    let twins = [file("a", "1"), zeros("b", 4 * GIB - 32 - 31), file("a", "2")];
    let unlisted_start = [zeros("a", 5 * GIB), file("b", "1")];
    for (archive, message) in
        [(wrapped(0, &twins, 0), "cannot be recovered"), (wrapped(0, &unlisted_start, 1), "does not cover")]
    {
        let error = ZipArchive::new(archive).unwrap_err();
        assert!(matches!(error, Error::Damaged { .. }) && error.to_string().contains(message), "{error}");
    }
}

#[test]
fn a_directory_past_the_limit_is_not_read() {
    let mut archive = Sparse::default();
    archive.push(b"PK\x01\x02".to_vec());
    archive.size_bytes = 3 * GIB;
    archive.push(
        [&b"PK\x05\x06"[..], &fields(&[(4, 0), (2, 1), (2, 1), (4, 3 * GIB), (4, 0), (2, 0)])].concat(),
    );
    assert!(matches!(ZipArchive::new(archive), Err(Error::TooLarge(_))));
}
