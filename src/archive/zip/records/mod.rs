//! What do the bytes of a ZIP record mean?
//!
//! The parsers here take a slice and give a value, or `None` if the signature is wrong or the bytes run out.
//! They never touch the source, so `read`, its stream reader and `salvage` all share them. `write/encode.rs`
//! goes the other way.
//!
//! | Here | Job |
//! |---|---|
//! | `headers.rs` | The local and the central header of a member, with their flags and attributes |
//! | `extra_fields.rs` | The tagged fields after a header's name, among them ZIP64's |
//! | `descriptor.rs` | The checksum and sizes that may follow a member's data |
//! | `end.rs` | The records that end an archive, and point to its directory |
//! | `method.rs` | The number of a compression method |
//! | `names.rs`, `time.rs` | From a header's fields to an entry's name and time |

mod descriptor;
mod end;
mod extra_fields;
mod headers;
mod method;
mod names;
mod time;

pub use self::descriptor::{CrcAndSizes, DESCRIPTOR_LENGTHS, DESCRIPTOR_SIGNATURE, MAX_DESCRIPTOR_BYTES};
pub use self::end::{
    END_BYTES, END_SIGNATURE, END64_BYTES, END64_SIGNATURE, EndRecord, LOCATOR_BYTES, LOCATOR_SIGNATURE,
    any_end_record_bytes, check_limits, parse_locator,
};
pub use self::extra_fields::{SEE_ZIP64, extra, find_extra, widen};
pub use self::headers::{
    CENTRAL_BYTES, CENTRAL_SIGNATURE, CentralHeader, LOCAL_BYTES, LOCAL_SIGNATURE, LocalHeader,
    MAX_LOCAL_BYTES, SPAN_MARKER_BYTES, SPAN_MARKERS, attribute, begins_as_zip, flag, host,
};
pub use self::method::ZipMethod;
pub use self::names::{NameDecoder, unicode_path};
pub use self::time::{DosTime, NTFS_TIMES_TAG, TimeSource, best_modified, exact_modified, ntfs_ticks};
