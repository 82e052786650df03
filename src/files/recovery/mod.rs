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

// `layout.rs` cuts a file into sectors, and `code.rs` says which parity rows each takes part in. `protect.rs` adds them
// up with `sums.rs`. `examine.rs` has `scan.rs` find the wrong sectors and `mend.rs` correct them, which gives a
// `diagnosis.rs`. `protected_file.rs` does the work on disk, and `assessment.rs` tells damage from an edit.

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
