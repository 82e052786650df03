//! Telling what a file is, and what to do with it, when a command cannot read it.

const NOT_THE_FILE: &str = "a download may have got it in place of the file";

/// What is often around a tar archive, and the program that takes it off.
const COMPRESSIONS: [(&[u8], &str); 5] = [
    (b"BZh", "bzip2"),
    (b"\xfd7zXZ\0", "xz"),
    (b"\x28\xb5\x2f\xfd", "zstd"),
    (b"\x04\x22\x4d\x18", "lz4"),
    (b"LZIP", "lzip"),
];

const OTHERS: [(&[u8], &str); 7] = [
    (b"\x1f\x9d", "is in the .Z format of compress; `plica gzip -dc` decompresses it"),
    (b"7z\xbc\xaf\x27\x1c", "is a 7z archive, which Plica does not read; use `7z x` or `bsdtar -xf`"),
    (b"Rar!\x1a\x07", "is a RAR archive, which Plica does not read; use `unrar x` or `bsdtar -xf`"),
    (b"MSCF\0\0\0\0", "is a cabinet, which Plica does not read; use `cabextract` or `bsdtar -xf`"),
    (b"version https://git-lfs", "is a Git LFS pointer; `git lfs pull` fetches the file"),
    (b"\x89PLIDX\r\n", "is an index; name the gzip file that it belongs to"),
    (b"\x89PLREC\r\n", "is a recovery file; name the file that it protects"),
];

/// Words to follow the name of a file that begins with `head`, if another program must decompress it.
pub fn compression(head: &[u8]) -> Option<String> {
    let (_, program) = COMPRESSIONS.iter().find(|(magic, _)| head.starts_with(magic))?;
    Some(format!(
        "is compressed with {program}; `{program} -dc` decompresses it. To pipe an archive in, name it -"
    ))
}

/// Words to follow the name of a file that begins with `head`, if that is a known thing but none of Plica's formats.
pub fn describe(head: &[u8]) -> Option<String> {
    let text = head.strip_prefix(b"\xef\xbb\xbf").unwrap_or(head).trim_ascii_start().to_ascii_lowercase();
    if head.is_empty() {
        Some("is empty; if it was downloaded or copied, do that again".into())
    } else if let Some((_, words)) = OTHERS.iter().find(|(magic, _)| head.starts_with(magic)) {
        Some((*words).into())
    } else if ["<!doctype html", "<html", "<head"].iter().any(|start| text.starts_with(start.as_bytes())) {
        Some(format!("is a web page; {NOT_THE_FILE}, so read what it says"))
    } else if text.starts_with(b"<?xml") || text.starts_with(b"{\"") {
        Some(format!("is plain text; {NOT_THE_FILE}, so read what it says"))
    } else {
        compression(head)
    }
}
