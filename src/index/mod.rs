//! Random access to gzip files: how is a range of the contents read without decoding all that comes before it?
//!
//! A [`Builder`] decodes the file once, and writes an index that is kept beside it. Through that, a [`Reader`] seeks to
//! any byte, and a [`ParallelReader`] decodes the whole file on any number of threads.
//!
//! ```
//! use std::io::{Cursor, Read, Seek, SeekFrom};
//! use plica::index::{Builder, ParallelReader, Reader};
//!
//! let gzip = plica::compress(b"to be, or not to be", plica::Format::Gzip, plica::Level::default());
//! let mut index = Vec::new();
//! Builder::new().build(&gzip[..], &mut index)?;
//!
//! let mut reader = Reader::new(Cursor::new(&gzip), Cursor::new(&index))?;
//! reader.seek(SeekFrom::End(-9))?;
//! assert_eq!(std::io::read_to_string(reader)?, "not to be");
//!
//! let threads = std::thread::available_parallelism()?;
//! let all = ParallelReader::new(Cursor::new(&gzip), Cursor::new(&index), threads)?;
//! assert_eq!(std::io::read_to_string(all)?, "to be, or not to be");
//! # Ok::<(), std::io::Error>(())
//! ```
//!
//! The index cuts the file into *spans*, and holds what is needed to decode each on its own. That includes pieces of
//! the contents, so it is as private as the file. `spec/index.md` has the format, and says what is checked.
//!
//! An index that cannot be used gives [`io::ErrorKind::InvalidData`], holding an [`Error`] of the kind
//! [`StaleIndex`](ErrorKind::StaleIndex), [`DamagedIndex`](ErrorKind::DamagedIndex) or
//! [`UnknownIndexVersion`](ErrorKind::UnknownIndexVersion). The bytes delivered before it are right.

// | File | Job |
// |---|---|
// | `layout.rs`, `record.rs` | The bytes of an index: its header, table and footer, and the record of each span |
// | `builder.rs` | Cuts a gzip file into spans, and writes their records |
// | `lookup.rs` | Finds a span's record in the index, and its compressed bytes in the gzip file |
// | `span.rs` | Decodes one span, and joins its checksums to those of the spans before |
// | `reader.rs`, `parallel.rs` | The two readers |

mod builder;
pub(crate) mod layout;
mod lookup;
mod parallel;
mod reader;
mod record;
mod span;

use std::io;

pub use self::builder::Builder;
pub use self::parallel::ParallelReader;
pub use self::reader::Reader;
use crate::error::{Error, ErrorKind};

/// An error that concerns the index as a whole, and so has no offset.
fn failure(kind: ErrorKind) -> io::Error {
    Error::new(kind, 0).into()
}
