//! How do the bytes of an archive become the checked contents of its members?
//!
//! `directory/` lists the members. For one of them, a [`MemberDecoder`] checks the local header, unlocks the
//! data with the password, and stacks three layers: `MemberData` fetches and decrypts, `Unpacker`
//! decompresses, and `CheckedContents` counts and sums. Each layer lends its bytes to the next, without a
//! copy.
//!
//! | Here | Job |
//! |---|---|
//! | `directory/` | Finding and reading the central directory |
//! | `archive_core.rs` | The source, directory and password, as decoding needs them |
//! | `decoder.rs` | Opening and decoding one member after another |
//! | `local.rs` | Checking a local header against the directory |
//! | `unpack.rs` | Decompressing by the member's method |
//! | `contents.rs` | Checking size and CRC-32; [`ZipMemberReader`] |
//! | `measure.rs` | Finding the true sizes of a member whose headers have wrong ones |
//! | `stream.rs`, `lookahead.rs` | [`ZipStreamReader`], which goes by the local headers alone; its input |

mod archive_core;
mod contents;
mod decoder;
mod directory;
mod local;
mod lookahead;
mod measure;
mod stream;
mod unpack;

pub use self::archive_core::ArchiveCore;
pub(crate) use self::contents::Delivered;
pub use self::contents::ZipMemberReader;
pub(crate) use self::decoder::MemberDecoder;
pub use self::directory::{CentralDirectory, find_zip64_end, in_source};
pub(crate) use self::directory::{Extent, counts_no_disks, extent};
pub(crate) use self::local::Checks;
pub(crate) use self::measure::Measured;
pub use self::stream::ZipStreamReader;
