//! How is a ZIP archive read and written?
//!
//! An archive is a series of members, each a local header and its compressed data, followed by a central
//! directory that lists them all. `spec/zip.md` gives the rules. Section numbers in comments are those of
//! PKWARE's APPNOTE 6.3.
//!
//! To read, `read` finds the directory and makes a [`ZipMember`] of each header in it. A member's `data` is
//! then fetched, decrypted by `crypto`, decompressed by its method, and checked against its CRC-32. To write,
//! `write` compresses entries and puts the records around them.
//!
//! **To add a compression method,** see `methods/mod.rs`: it takes one new file, and one row in the table
//! there.
//!
//! | Here | Job |
//! |---|---|
//! | `archive.rs` | [`ZipArchive`], the public face of reading. Start here |
//! | `member.rs` | [`ZipMember`]: one entry, and how it is stored |
//! | `records/` | The layouts of the records, and parsers that do no I/O |
//! | `read/` | From the directory to checked contents; also [`ZipStreamReader`], for pipes |
//! | `write/` | [`ZipWriter`], and writing on several threads |
//! | `crypto/` | ZipCrypto, WinZip's AES, and passwords |
//! | `methods/` | The table of compression methods, and the decoders for those other than DEFLATE |
//! | `salvage/` | Finding the members of a damaged archive |
//! | `data.rs`, `buffers.rs` | Fetching a member's compressed data; the cache that all reads go through |
//! | `name_match.rs` | Comparing the two copies of a member's name |
//! | `zone.rs` | The time zone of the DOS times |

mod archive;
mod buffers;
mod crypto;
mod data;
mod member;
mod methods;
mod name_match;
mod read;
mod records;
mod salvage;
mod write;
mod zone;

pub use archive::{ZipArchive, ZipOptions};
pub use member::ZipMember;
pub(crate) use methods::MemoryBudget;
pub(crate) use read::{Checks, Delivered, Extent, Measured, MemberDecoder, counts_no_disks, extent};
pub use read::{ZipMemberReader, ZipStreamReader};
pub use records::ZipMethod;
pub(crate) use records::{LOCAL_SIGNATURE, SPAN_MARKERS, begins_as_zip};
pub use write::ZipWriter;
pub(crate) use write::{OutputAccess, ZipPipeline};
pub(crate) use zone::DosZone;
pub use zone::utc_offset_seconds;
