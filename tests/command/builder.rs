//! ZIP archives put together field by field, so that any field can be wrong.

use plica::{Format, Level};

#[derive(Clone)]
pub struct Member {
    pub name: Vec<u8>,
    pub host: u8,
    pub flags: u16,
    pub method: u16,
    pub crc32: u32,
    pub size: u32,
    pub attributes: u32,
    pub extra: Vec<u8>,
    pub data: Vec<u8>,
    /// Bytes after the data, such as a descriptor.
    pub trailer: Vec<u8>,
    /// What the central directory says, where that differs.
    pub central_name: Option<Vec<u8>>,
    pub central_offset: Option<u32>,
    pub central_compressed: Option<u32>,
}

pub fn file(name: impl AsRef<[u8]>, contents: impl AsRef<[u8]>) -> Member {
    let contents = contents.as_ref();
    Member {
        name: name.as_ref().to_vec(),
        host: 3,
        flags: 0,
        method: 0,
        crc32: crc32fast::hash(contents),
        size: contents.len() as u32,
        attributes: 0o100_644 << 16,
        extra: Vec::new(),
        data: contents.to_vec(),
        trailer: Vec::new(),
        central_name: None,
        central_offset: None,
        central_compressed: None,
    }
}

pub fn deflated(name: &str, contents: &[u8]) -> Member {
    Member {
        method: 8,
        data: plica::compress(contents, Format::Raw, Level::default()),
        ..file(name, contents)
    }
}

pub fn link(name: &str, target: impl AsRef<[u8]>) -> Member {
    Member { attributes: 0o120_777 << 16, ..file(name, target) }
}

pub fn folder(name: &str, mode: u32) -> Member {
    Member { attributes: (0o040_000 | mode) << 16, ..file(format!("{name}/"), "") }
}

/// Little-endian fields, each with its width in bytes.
pub fn fields(values: &[(usize, u64)]) -> Vec<u8> {
    values.iter().flat_map(|&(width, value)| value.to_le_bytes().into_iter().take(width)).collect()
}

impl Member {
    /// From the version needed to the extra field's length. The time is 2001-09-09 01:46:40.
    fn shared_fields(&self, compressed: u32, name: &[u8]) -> Vec<u8> {
        let start = [(2, 20), (2, self.flags.into()), (2, self.method.into()), (2, 0x0dd4), (2, 0x2b29)];
        let sizes = [(4, self.crc32.into()), (4, compressed.into()), (4, self.size.into())];
        fields(&[&start[..], &sizes, &[(2, name.len() as u64), (2, self.extra.len() as u64)]].concat())
    }

    pub fn local_record(&self) -> Vec<u8> {
        let header = self.shared_fields(self.data.len() as u32, &self.name);
        [b"PK\x03\x04", &header[..], &self.name, &self.extra, &self.data, &self.trailer].concat()
    }

    fn central_record(&self, offset: u32) -> Vec<u8> {
        let name = self.central_name.as_ref().unwrap_or(&self.name);
        let header = self.shared_fields(self.central_compressed.unwrap_or(self.data.len() as u32), name);
        let rest =
            fields(&[(6, 0), (4, self.attributes.into()), (4, self.central_offset.unwrap_or(offset).into())]);
        [b"PK\x01\x02", &[20, self.host][..], &header, &rest, name, &self.extra].concat()
    }
}

pub fn zip(members: &[Member]) -> Vec<u8> {
    zip_with_comment(members, b"")
}

pub fn zip_with_comment(members: &[Member], comment: &[u8]) -> Vec<u8> {
    let (mut body, mut directory) = (Vec::new(), Vec::new());
    for member in members {
        directory.extend(member.central_record(body.len() as u32));
        body.extend(member.local_record());
    }
    let [count, size, offset, comment_bytes] =
        [members.len(), directory.len(), body.len(), comment.len()].map(|n| n as u64);
    let end = fields(&[(4, 0), (2, count), (2, count), (4, size), (4, offset), (2, comment_bytes)]);
    [&body[..], &directory, b"PK\x05\x06", &end, comment].concat()
}
