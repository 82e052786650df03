//! Archives as lists of entries. Nothing here opens a file; for that see [`files`](crate::files).
//!
//! ```no_run
//! use plica::archive::{ZipArchive, printable};
//!
//! let archive = ZipArchive::new(std::fs::File::open("photos.zip")?)?;
//! for member in archive.members() {
//!     println!("{} bytes: {}", member.entry().size_bytes, printable(&member.entry().name));
//! }
//! # Ok::<(), plica::archive::Error>(())
//! ```

mod entry;
mod error;
mod read_at;
pub(crate) mod source;
pub(crate) mod zip;

pub(crate) use entry::unix_seconds;
pub use entry::{Entry, EntryKind, printable};
pub use error::Error;
pub use read_at::ReadAt;
pub use zip::{NameEncoding, UnknownEncoding, ZipArchive, ZipMember, ZipMemberReader, ZipMethod, ZipOptions};
