//! How does a test get a ZIP archive in which any field can be wrong? It makes a [`Member`] for each entry, and a
//! [`Layout`] puts them together. `legacy.rs` packs members in PKZIP 1's methods, and `read.rs` reads archives back
//! with the library.

pub mod legacy;
#[cfg(feature = "archive")]
pub mod read;

use plica::{Format, Level};

pub const DOS: u8 = 0;
pub const ENCRYPTED: u16 = 1;
pub const DESCRIPTOR: u16 = 1 << 3;
pub const UTF8: u16 = 1 << 11;
const SEE_ZIP64: u64 = 0xffff_ffff;

/// The fields and data of one entry, from which both of its headers are written.
#[derive(Clone)]
pub struct Member {
    pub name: Vec<u8>,
    pub host: u8,
    pub flags: u16,
    pub method: u16,
    /// The date in the high half.
    pub dos_time: u32,
    pub crc32: u32,
    pub size: u64,
    pub attributes: u32,
    pub extra: Vec<u8>,
    pub data: Vec<u8>,
    /// Bytes after the data, such as a descriptor.
    pub trailer: Vec<u8>,
    /// What the central directory says, where that differs.
    pub central_name: Option<Vec<u8>>,
    pub central_extra: Option<Vec<u8>>,
    pub central_offset: Option<u64>,
    pub central_compressed: Option<u64>,
}

/// Stored, from Unix, and dated 2001-09-09 01:46:40.
pub fn file(name: impl AsRef<[u8]>, contents: impl AsRef<[u8]>) -> Member {
    let contents = contents.as_ref();
    Member {
        name: name.as_ref().to_vec(),
        host: 3,
        flags: 0,
        method: 0,
        dos_time: 0x2b29_0dd4,
        crc32: crc32fast::hash(contents),
        size: contents.len() as u64,
        attributes: 0o100_644 << 16,
        extra: Vec::new(),
        data: contents.to_vec(),
        trailer: Vec::new(),
        central_name: None,
        central_extra: None,
        central_offset: None,
        central_compressed: None,
    }
}

pub fn packed(method: u16, contents: &[u8], data: Vec<u8>) -> Member {
    Member { method, data, ..file("a", contents) }
}

pub fn deflated(contents: &[u8]) -> Member {
    packed(8, contents, plica::compress(contents, Format::Raw, Level::default()))
}

pub fn named(name: impl ToString, member: Member) -> Member {
    Member { name: name.to_string().into(), ..member }
}

pub fn link(name: &str, target: impl AsRef<[u8]>) -> Member {
    Member { attributes: 0o120_777 << 16, ..file(name, target) }
}

pub fn folder(name: &str, mode: u32) -> Member {
    Member { attributes: (0o040_000 | mode) << 16, ..file(format!("{name}/"), "") }
}

/// The member with its checksum and sizes in a data descriptor (APPNOTE 4.3.9), whose signature is optional.
pub fn streamed(member: Member, is_signed: bool, size_width: usize) -> Member {
    let sums = [(4, member.crc32.into()), (size_width, member.data.len() as u64), (size_width, member.size)];
    let signature: &[u8] = if is_signed { b"PK\x07\x08" } else { b"" };
    Member { flags: member.flags | DESCRIPTOR, trailer: [signature, &fields(&sums)].concat(), ..member }
}

/// Little-endian fields, each with its width in bytes. A value that is too wide wraps.
pub fn fields(values: &[(usize, u64)]) -> Vec<u8> {
    values.iter().flat_map(|&(width, value)| value.to_le_bytes().into_iter().take(width)).collect()
}

pub fn extra(id: u16, body: &[u8]) -> Vec<u8> {
    [&fields(&[(2, id.into()), (2, body.len() as u64)]), body].concat()
}

impl Member {
    /// The first member of an archive that a tool wrote to a file.
    pub fn first_of(archive: &[u8]) -> Self {
        let field = |at: usize, width| {
            archive[at..][..width].iter().rfold(0, |sum, &byte| sum << 8 | usize::from(byte))
        };
        let (name, rest) = archive[30..].split_at(field(26, 2));
        let (extra, rest) = rest.split_at(field(28, 2));
        Self {
            flags: field(6, 2) as u16,
            method: field(8, 2) as u16,
            dos_time: field(10, 4) as u32,
            crc32: field(14, 4) as u32,
            size: field(22, 4) as u64,
            extra: extra.to_vec(),
            ..file(name, &rest[..field(18, 4)])
        }
    }

    fn shared_fields(&self, [crc32, compressed, size]: [u64; 3], name: &[u8], extra: &[u8]) -> Vec<u8> {
        let start = [(2, 20), (2, self.flags.into()), (2, self.method.into()), (4, self.dos_time.into())];
        let rest = [(4, crc32), (4, compressed), (4, size), (2, name.len() as u64), (2, extra.len() as u64)];
        [fields(&start), fields(&rest)].concat()
    }

    pub fn local_header(&self, compressed: u64) -> Vec<u8> {
        let values =
            if self.flags & DESCRIPTOR == 0 { [self.crc32.into(), compressed, self.size] } else { [0; 3] };
        [b"PK\x03\x04", &self.shared_fields(values, &self.name, &self.extra)[..], &self.name, &self.extra]
            .concat()
    }

    pub fn local_record(&self) -> Vec<u8> {
        [&self.local_header(self.data.len() as u64)[..], &self.data, &self.trailer].concat()
    }

    pub fn central_header(&self, compressed: u64, (disk, offset): (u64, u64), is_zip64: bool) -> Vec<u8> {
        let name = self.central_name.as_ref().unwrap_or(&self.name);
        let (compressed, offset) =
            (self.central_compressed.unwrap_or(compressed), self.central_offset.unwrap_or(offset));
        let (mut values, mut extras) = (
            [self.size, compressed, offset, disk],
            self.central_extra.as_ref().unwrap_or(&self.extra).clone(),
        );
        if is_zip64 {
            extras.extend(extra(1, &fields(&[(8, self.size), (8, compressed), (8, offset), (4, disk)])));
            values = [SEE_ZIP64; 4];
        }
        let [size, compressed, offset, disk] = values;
        let shared = self.shared_fields([self.crc32.into(), compressed, size], name, &extras);
        let rest = fields(&[(2, 0), (2, disk), (2, 0), (4, self.attributes.into()), (4, offset)]);
        [b"PK\x01\x02", &[20, self.host][..], &shared, &rest, name, &extras].concat()
    }
}

/// All of an archive that is not its members.
#[derive(Clone, Default)]
pub struct Layout {
    /// Counted in the offsets.
    pub prefix: Vec<u8>,
    pub is_zip64: bool,
    pub before_directory: Vec<u8>,
    /// Counted in the directory's size.
    pub after_headers: Vec<u8>,
    pub zip64_extension: Vec<u8>,
    pub comment: Vec<u8>,
    /// Offsets count from the last multiple of this, which is where a part of a split archive begins.
    pub part_bytes: Option<u64>,
}

impl Layout {
    pub fn zip(&self, members: &[Member]) -> Vec<u8> {
        let part_bytes = self.part_bytes.unwrap_or(u64::MAX);
        let place = |bytes: &[u8]| (bytes.len() as u64 / part_bytes, bytes.len() as u64 % part_bytes);
        let (mut bytes, mut directory) = (self.prefix.clone(), Vec::new());
        for member in members {
            let compressed = member.data.len() as u64;
            directory.extend(member.central_header(compressed, place(&bytes), self.is_zip64));
            bytes.extend(member.local_record());
        }
        directory.extend(&self.after_headers);
        bytes.extend(&self.before_directory);
        let (first_disk, offset) = place(&bytes);
        bytes.extend(&directory);

        let ((disk, end_offset), count) = (place(&bytes), members.len() as u64);
        let mut values = [disk, first_disk, count, count, directory.len() as u64, offset];
        let with_widths =
            |widths: [usize; 6], values| fields(&widths.into_iter().zip(values).collect::<Vec<_>>());
        if self.is_zip64 {
            let start = fields(&[(8, 44 + self.zip64_extension.len() as u64), (2, 45), (2, 45)]);
            let (end, locator) = (
                with_widths([4, 4, 8, 8, 8, 8], values),
                fields(&[(4, disk), (8, end_offset), (4, disk + 1)]),
            );
            bytes.extend(
                [b"PK\x06\x06", &start[..], &end, &self.zip64_extension, b"PK\x06\x07", &locator].concat(),
            );
            values[2..].fill(SEE_ZIP64);
        }
        let comment_length = fields(&[(2, self.comment.len() as u64)]);
        [&bytes[..], b"PK\x05\x06", &with_widths([2, 2, 2, 2, 4, 4], values), &comment_length, &self.comment]
            .concat()
    }
}

pub fn zip(members: &[Member]) -> Vec<u8> {
    Layout::default().zip(members)
}
