//! This builder puts tar archives together field by field, so that any field can be wrong.

use crate::gzip::fast_gzip;
use crate::zip::{Member, zip};

pub const END: [u8; 1024] = [0; 1024];

/// A header block, whose checksum is filled in last.
#[derive(Clone)]
pub struct Header([u8; 512]);

impl Header {
    /// ustar, mode 644, of 2001-09-09 01:46:40 UTC.
    pub fn new(name: impl AsRef<[u8]>, type_flag: u8, size: usize) -> Self {
        let header = Self([0; 512]).with(0, name).with(100, "0000644").with(124, format!("{size:011o}"));
        header.with(136, format!("{:011o}", 1_000_000_000)).with(156, [type_flag]).with(257, "ustar\x0000")
    }

    pub fn with(mut self, offset: usize, bytes: impl AsRef<[u8]>) -> Self {
        self.0[offset..][..bytes.as_ref().len()].copy_from_slice(bytes.as_ref());
        self
    }

    pub fn gnu(self) -> Self {
        self.with(257, "ustar  \0")
    }

    pub fn summed_by(self, value: fn(u8) -> i32) -> Vec<u8> {
        let blank = self.with(148, [b' '; 8]);
        let sum: i32 = blank.0.into_iter().map(value).sum();
        blank.with(148, format!("{sum:06o}\0")).0.to_vec()
    }

    /// The header and this data, padded.
    pub fn and(self, data: impl AsRef<[u8]>) -> Vec<u8> {
        [self.summed_by(i32::from), padded(data)].concat()
    }
}

pub fn padded(data: impl AsRef<[u8]>) -> Vec<u8> {
    let mut data = data.as_ref().to_vec();
    data.resize(data.len().next_multiple_of(512), 0);
    data
}

pub fn typed(name: impl AsRef<[u8]>, type_flag: u8, data: impl AsRef<[u8]>) -> Vec<u8> {
    Header::new(name, type_flag, data.as_ref().len()).and(data)
}

pub fn regular(name: impl AsRef<[u8]>, contents: impl AsRef<[u8]>) -> Vec<u8> {
    typed(name, b'0', contents)
}

pub fn hard_link(name: &str, target: &str) -> Vec<u8> {
    Header::new(name, b'1', 0).with(157, target).and("")
}

pub fn symlink(name: &str, target: &str) -> Vec<u8> {
    Header::new(name, b'2', 0).with(157, target).and("")
}

/// An extended header of `KEY=VALUE` pairs.
pub fn pax(type_flag: u8, pairs: &[impl AsRef<[u8]>]) -> Vec<u8> {
    let record = |pair: &[u8]| {
        let length =
            (pair.len()..).find(|length| length.to_string().len() + pair.len() + 2 == *length).unwrap();
        [format!("{length} ").as_bytes(), pair, b"\n"].concat()
    };
    typed("PaxHeaders/x", type_flag, pairs.iter().flat_map(|pair| record(pair.as_ref())).collect::<Vec<_>>())
}

pub fn tar(records: &[Vec<u8>]) -> Vec<u8> {
    [&records.concat()[..], &END].concat()
}

/// Stored ZIP members as tar entries.
fn tar_of(members: &[Member]) -> Vec<u8> {
    let entry = |member: &Member| {
        let (mode, path) = (member.attributes >> 16, [b"path=", &member.name[..]].concat());
        let header =
            |type_flag, size| Header::new("", type_flag, size).with(100, format!("{:07o}", mode & 0o7777));
        match mode >> 12 {
            0o04 => [pax(b'x', &[path]), header(b'5', 0).and("")],
            0o12 => [pax(b'x', &[path, [b"linkpath=", &member.data[..]].concat()]), header(b'2', 0).and("")],
            _ => [pax(b'x', &[path]), header(b'0', member.data.len()).and(&member.data)],
        }
    };
    tar(&members.iter().flat_map(entry).collect::<Vec<_>>())
}

/// A function that makes an archive of some format from stored ZIP members.
pub type Pack = fn(&[Member]) -> Vec<u8>;

/// The same members as ZIP, tar and tar.gz.
pub const PACKERS: [Pack; 3] = [zip, tar_of, |members| fast_gzip(&tar_of(members))];
pub const EXTENSIONS: [&str; 3] = ["zip", "tar", "tar.gz"];
