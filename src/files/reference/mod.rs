//! Second opinions: do other programs decode a file to the same bytes?
//!
//! [`VerifyOptions::reference_timeout`](super::VerifyOptions::reference_timeout) asks gzip, pigz, libdeflate-gzip,
//! igzip, unzip, 7z, bsdtar and Python, as far as they are on `PATH`. Each gives an [`Opinion`]. They are run with a
//! bare environment, and never see the file's name or a password.

// - `ask.rs`: running each decoder on a file. Start here.
// - `decoders.rs`: the decoders, and how each is called. Python runs `decode.py`.
// - `obstacles.rs`: what keeps a decoder from reading a file at all.
// - `process.rs`, `pipes.rs`: a running decoder, and reading from it.
// - `ours.rs`, `tar_parts.rs`: Plica's bytes, laid out as that decoder would, in the stretches of `stretch.rs`.
// - `theirs.rs`: the decoder's bytes. `guesses.rs` compares the two.
// - `feature.rs`: the ways in which sound decoders differ.
// - `opinion.rs`: what came of one decoder, and of all.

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
