//! Which members does an archive have, and where is each?
//!
//! `locate` searches the end of the file for the record that points to the central directory, and `central`
//! reads the headers there. The other files mend what real writers get wrong, but only where that can be
//! proved to lose no entry.
//!
//! | Here | Job |
//! |---|---|
//! | `locate.rs` | Finding the directory, also after a prefix or before junk |
//! | `central.rs` | Reading its headers into a [`CentralDirectory`] |
//! | `irregular.rs` | Wrong counts and lengths |
//! | `nested.rs` | An archive that is only an entry of another |
//! | `joined.rs` | The parts of a split archive, joined into one file |
//! | `wrapped.rs` | Offsets and sizes that were cut to 32 bits |
//! | `probe.rs` | Looking for a local header at an offset |

mod central;
mod irregular;
mod joined;
mod locate;
mod nested;
mod probe;
mod wrapped;

pub use self::central::CentralDirectory;
pub(crate) use self::locate::{Extent, counts_no_disks, extent};
pub use self::locate::{find_zip64_end, in_source};
