//! How are ZIP and tar archives read and written, entry by entry? Nothing here opens a file; for whole jobs
//! on paths see [`files`](crate::files).
//!
//! Both formats describe what they hold as an [`Entry`], and give its contents through `Read`. A
//! [`ZipArchive`] has all its entries at hand; a [`TarReader`] or a [`ZipStreamReader`] meets them one after
//! another. [`ZipWriter`] and [`TarWriter`] take an entry with its contents.
//!
//! ```
//! use std::fs::File;
//! use plica::archive::{TarReader, ZipArchive, printable};
//!
//! # let scratch = tempfile::tempdir()?;
//! # let (zip_path, tar_path) = (scratch.path().join("a.zip"), scratch.path().join("a.tar"));
//! # plica::archive::ZipWriter::new(File::create(&zip_path)?).finish()?;
//! # plica::archive::TarWriter::new(File::create(&tar_path)?).finish()?;
//! let zip = ZipArchive::new(File::open(zip_path)?)?;
//! for member in zip.members() {
//!     println!("{} bytes: {}", member.entry().size_bytes, printable(&member.entry().name));
//! }
//! let mut tar = TarReader::new(File::open(tar_path)?)?;
//! while let Some(entry) = tar.next_entry()? {
//!     println!("{} bytes: {}", entry.size_bytes, printable(&entry.name));
//! }
//! # Ok::<(), plica::archive::Error>(())
//! ```

// `zip/` and `tar/` hold the two formats. The files beside them are what both share: `entry` describes an entry,
// and `encoding` the code page of its name; `error`, `notice` and `damage` tell what went wrong, what was odd
// and what salvaging found; `read_at` and `source` are where bytes come from, for reading and for writing;
// `gzip_members` goes through damaged gzip data.

pub(crate) mod damage;
mod encoding;
mod entry;
mod error;
pub(crate) mod gzip_members;
mod notice;
mod read_at;
pub(crate) mod source;
pub(crate) mod tar;
pub(crate) mod zip;

pub use damage::Damage;
pub use encoding::{NameEncoding, UnknownEncoding};
pub use entry::{Entry, EntryKind, Owner, printable};
pub(crate) use entry::{printable_path, unix_seconds};
pub use error::Error;
pub(crate) use error::{invalid_input, labelled};
pub use notice::Notice;
pub use read_at::ReadAt;
pub use tar::{TarReader, TarWriter, begins_as_tar};
pub use zip::{
    ZipArchive, ZipMember, ZipMemberReader, ZipMethod, ZipOptions, ZipStreamReader, ZipWriter,
    utc_offset_seconds,
};
