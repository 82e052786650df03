//! Recovery files: Hamming parity that is kept beside a file, and brings it back after damage.
//!
//! ```
//! use std::io::Cursor;
//! use plica::files::recovery::{Options, Recovery, protect};
//!
//! let original = b"to be, or not to be. ".repeat(1000);
//! let (options, mut parity) = (Options::default(), Cursor::new(Vec::new()));
//! protect(&original, &mut parity, &options)?;
//!
//! let mut damaged = original.clone();
//! damaged[5000..6000].fill(0);
//! let recovery = Recovery::new(parity.into_inner())?;
//! assert!(recovery.examine(&damaged, &options, |_offset, _found, _right| {})?.can_be_restored());
//!
//! let mut restored = Cursor::new(Vec::new());
//! recovery.restore(&damaged, &mut restored, &options)?;
//! assert_eq!(restored.into_inner(), original);
//! # Ok::<(), plica::files::recovery::Error>(())
//! ```
//!
//! Parity cannot tell an edit from damage: restoring undoes either. [`ProtectedFile`] works on paths, and tells the two
//! apart as far as that can be done. `spec/recovery.md` has the format.

// - `layout.rs`: the header, and how a file is cut into sectors. Start here.
// - `code.rs`: which parity rows each sector takes part in. `sums.rs` adds them up.
// - `protect.rs`: writing a recovery file.
// - `examine.rs`: using one. `scan.rs` finds the wrong sectors, and `mend.rs` corrects them.
// - `diagnosis.rs`: what that has found.
// - `padded.rs`: reading a file that is cut short or has unreadable places.
// - `protected_file.rs`: the work on disk. `assessment.rs` tells damage from an edit.
// - `options.rs`, `error.rs`: the settings, and what can go wrong.

mod assessment;
mod code;
mod diagnosis;
mod error;
mod examine;
mod layout;
mod mend;
mod options;
mod padded;
mod protect;
mod protected_file;
mod scan;
mod sums;

pub use self::assessment::{Assessment, Condition};
pub use self::diagnosis::Diagnosis;
pub use self::error::Error;
pub use self::examine::Recovery;
pub use self::options::Options;
pub use self::protect::protect;
pub use self::protected_file::{ProtectedFile, Repair, open_for, path_for};
