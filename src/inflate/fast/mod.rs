//! How does the decoder go fast?
//!
//! The plain decoder calls the kernel chooser in the middle of a block. That builds lookup tables from the block's
//! codes, and runs one of three kernels:
//!
//! - The *serial kernel* is the classic table-driven loop, which decodes and copies as it goes.
//! - The *step lanes* decode a large block speculatively at several places at once. They only record *steps*, each of
//!   one or two tokens. The true steps are then *replayed* into bytes.
//! - The *literal lanes* do the same in a block that has hardly a match. They record bytes, which need only be moved.
//!
//! All stop before the end of the block, before an invalid token, and near the end of either buffer. The plain
//! decoder goes on from there. Only `kernel/` has unsafe code.
//!
//! | File | Job |
//! |---|---|
//! | `chooser.rs` | Chooses the tables and the kernel for each part of a block. Start here |
//! | `block_sizes.rs` | Guesses where a block ends |
//! | `shares.rs` | Guesses from its code lengths what tokens it has |
//! | `rounds.rs` | Starts the lanes, and finds where each has synchronised with the one before |
//! | `lanes.rs` | What a round needs from either kind of lanes |
//! | `sink.rs` | What an output must do to be fed by the kernels |
//! | `recording.rs` | An output that keeps steps, so that another thread can replay them |
//! | `kernel/` | The tables and the loops |

mod block_sizes;
pub mod chooser;
mod kernel;
mod lanes;
#[cfg(feature = "std")]
pub mod recording;
mod rounds;
mod shares;
pub mod sink;
