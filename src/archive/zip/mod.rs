//! ZIP, as `spec/zip.md` describes it. Section numbers in comments are those of PKWARE's APPNOTE 6.3.

mod decode;
mod encode;
mod jobs;
mod locate;
mod member;
mod method;
mod names;
mod reader;
mod records;
mod sink;
mod time;
mod writer;

pub(crate) use decode::{Checks, MemberDecoder};
pub use member::ZipMember;
pub use method::ZipMethod;
pub use reader::ZipArchive;
pub(crate) use sink::Access;
pub(crate) use time::DosZone;
pub(crate) use writer::ZipWriter;
