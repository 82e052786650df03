//! Second opinions: do other programs decode a file to the same bytes?
//!
//! [`VerifyOptions::reference_timeout`](super::VerifyOptions::reference_timeout) asks gzip, pigz, libdeflate-gzip,
//! igzip, unzip, 7z, bsdtar and Python, as far as they are on `PATH`. Each gives an [`Opinion`]. They are run with a
//! bare environment, and never see the file's name or a password.

// `ask.rs` starts each of the `decoders.rs` as a `process.rs`, unless `obstacles.rs` knows that it cannot read the file.
// `ours.rs` and `tar_parts.rs` lay out Plica's bytes as that decoder would, and `guesses.rs` compares them with
// `theirs.rs`. Sound decoders differ in a few ways, which `feature.rs` lists.

mod ask;
mod decoders;
mod feature;
mod guesses;
mod obstacles;
mod opinion;
mod ours;
mod pipes;
mod process;
mod stretch;
mod tar_parts;
mod theirs;

pub(super) use self::ask::ask;
pub use self::feature::NotCompared;
pub(super) use self::obstacles::CheckedFile;
pub(super) use self::opinion::objection;
pub use self::opinion::{Answer, Difference, Opinion};
pub use self::process::refusal_to_serve;
