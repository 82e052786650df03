//! ZIP, as `spec/zip.md` describes it. Section numbers in comments are those of PKWARE's APPNOTE 6.3.

mod budget;
mod contents;
mod crypto;
mod data;
mod decode;
mod directory;
mod encode;
mod encoding;
mod irregular;
mod jobs;
mod joined;
mod local;
mod locate;
mod measure;
mod member;
mod method;
mod methods;
mod names;
mod nested;
mod output;
mod pipeline;
mod raw;
mod reader;
mod records;
mod salvage;
mod sink;
mod time;
mod two_names;
mod unpack;
mod wrapped;
mod writer;
mod zone;

pub(crate) use budget::MemoryBudget;
pub(crate) use contents::Delivered;
pub use contents::ZipMemberReader;
pub(crate) use decode::MemberDecoder;
pub use encoding::{NameEncoding, UnknownEncoding};
pub(crate) use local::Checks;
pub(crate) use locate::{Extent, extent};
pub(crate) use measure::Measured;
pub use member::ZipMember;
pub use method::ZipMethod;
pub(crate) use pipeline::ZipPipeline;
pub use reader::{ZipArchive, ZipOptions};
pub(crate) use sink::Access;
pub use writer::ZipWriter;
pub(crate) use zone::DosZone;
pub use zone::utc_offset_seconds;

/// The first `length` bytes of a buffer that only ever grows, and so is cleared only once.
fn front(buffer: &mut Vec<u8>, length: usize) -> &mut [u8] {
    if buffer.len() < length {
        buffer.resize(length, 0);
    }
    &mut buffer[..length]
}
