//! How is a tar or tar.gz archive read and written?
//!
//! An archive is a series of 512-byte blocks: for each entry a header and its contents, and two blocks of
//! zeros at the end. Extended headers before an entry hold what does not fit in its own. `spec/tar.md` gives
//! the rules.
//!
//! To read, `input` supplies the blocks, `reader/` finds each header among them, and `extensions` makes an
//! entry of it. To write, `encode` makes the headers, and `writer` puts the contents between them.
//!
//! | Here | Job |
//! |---|---|
//! | `reader/` | [`TarReader`] |
//! | `writer.rs`, `encode.rs` | [`TarWriter`]; the bytes of its headers |
//! | `header.rs` | The fields of a header block |
//! | `extensions.rs`, `pax.rs` | From extended headers to an entry; the syntax of pax records |
//! | `sparse.rs`, `cursor.rs` | The maps of sparse files; the place reached in an entry's data and holes |
//! | `input.rs`, `salvage.rs` | The archive's bytes, plain or inflated; the same from damaged gzip data |
//! | `tail.rs` | Judging what follows the end marker |

mod cursor;
mod encode;
mod extensions;
pub(crate) mod header;
pub(crate) mod input;
pub(crate) mod pax;
mod reader;
mod salvage;
mod sparse;
mod tail;
mod writer;

pub(crate) use cursor::DataOrHole;
pub(crate) use header::BLOCK_BYTES;
pub use header::begins_as_tar;
pub use reader::TarReader;
pub use writer::TarWriter;

/// What is wrong with a record, in words.
type Defect = &'static str;

/// Of a name or a link's target. Extraction allows less; such an entry can still be listed.
const MAX_NAME_BYTES: usize = 64 << 10;
const NAME_TOO_LONG: Defect = "a name is longer than 64 KiB";
