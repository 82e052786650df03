//! ZIP members of each kind, on the builder of the ZIP tests.

#[allow(dead_code)]
#[path = "../zip/builder.rs"]
mod records;

pub use records::{Layout, Member, fields, file, zip};

pub fn deflated(name: &str, contents: &[u8]) -> Member {
    Member { name: name.into(), ..records::deflated(contents) }
}

pub fn link(name: &str, target: impl AsRef<[u8]>) -> Member {
    Member { attributes: 0o120_777 << 16, ..file(name, target) }
}

pub fn folder(name: &str, mode: u32) -> Member {
    Member { attributes: (0o040_000 | mode) << 16, ..file(format!("{name}/"), "") }
}

pub fn zip_with_comment(members: &[Member], comment: &[u8]) -> Vec<u8> {
    Layout { comment: comment.to_vec(), ..Layout::default() }.zip(members)
}
