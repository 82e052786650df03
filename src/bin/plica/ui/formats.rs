//! What to say of a file that a command cannot read.

use plica::FileFormat;

const NOT_THE_FILE: &str = "a download may have got it in place of the file, so read what it says";

/// Words to follow the file's name: what it is, and what reads it. `unknown` is for a file of which that is not known.
pub fn describe(found: Option<FileFormat>, unknown: &str) -> String {
    use FileFormat::*;
    let words = match found {
        Some(Zip) => "is a ZIP archive; `plica extract` reads it",
        Some(Tar) => "is a tar archive; `plica extract` reads it",
        Some(Gzip) => "is gzip, but holds no tar archive; `plica decompress` reads it",
        Some(Lzw) => "is in the .Z format of compress; `plica gzip -dc` decompresses it",
        Some(SevenZip) => "is a 7z archive, which Plica does not read; use `7z x` or `bsdtar -xf`",
        Some(Rar) => "is a RAR archive, which Plica does not read; use `unrar x` or `bsdtar -xf`",
        Some(Cabinet) => "is a cabinet, which Plica does not read; use `cabextract` or `bsdtar -xf`",
        Some(GitLfsPointer) => "is a Git LFS pointer; `git lfs pull` fetches the file",
        Some(Index) => "is an index; name the gzip file that it belongs to",
        Some(Recovery) => "is a recovery file; name the file that it protects",
        Some(Empty) => "is empty; if it was downloaded or copied, do that again",
        Some(Html) => &format!("is a web page; {NOT_THE_FILE}"),
        Some(Text) => &format!("is plain text; {NOT_THE_FILE}"),
        Some(format @ (Bzip2 | Xz | Zstd | Lz4 | Lzip)) => &format!(
            "is compressed with {0}; `{0} -dc` decompresses it. To pipe an archive in, name it -",
            format.name()
        ),
        _ => unknown,
    };
    words.into()
}
