//! tar and tar.gz, as `spec/tar.md` describes them.

mod contents;
mod describe;
mod encode;
mod header;
mod input;
mod pax;
mod reader;
mod salvage;
mod sparse;
mod tail;
mod writer;

pub(crate) use contents::Piece;
pub(crate) use header::BLOCK_BYTES;
pub use header::begins_as_tar;
pub use reader::TarReader;
pub use writer::TarWriter;

/// What is wrong with a record, in words.
type Defect = &'static str;

/// Of a name or a link's target. Extraction allows less; such an entry can still be listed.
const MAX_NAME_BYTES: usize = 64 << 10;
const NAME_TOO_LONG: Defect = "a name is longer than 64 KiB";
