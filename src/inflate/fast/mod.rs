//! How does the decoder go fast?
//!
//! The plain decoder calls the kernel chooser in the middle of a block. That builds lookup tables from the block's
//! codes, and runs one of two fast loops:
//!
//! - The *serial kernel* is the classic table-driven loop, which decodes and copies as it goes.
//! - *Lanes* decode a large block speculatively at four places at once. They only record *steps*, each of one or two
//!   tokens. The true steps are then *replayed* into bytes.
//!
//! Both stop before the end of the block, before an invalid token, and near the end of either buffer. The plain
//! decoder goes on from there. Only `kernel/` has unsafe code.
//!
//! | File | Job |
//! |---|---|
//! | `chooser.rs` | Chooses the tables and the kernel for each part of a block. Start here |
//! | `rounds.rs` | Starts the lanes, and finds where each has synchronised with the one before |
//! | `sink.rs` | What an output must do to be fed by the kernels |
//! | `recording.rs` | An output that keeps steps, so that another thread can replay them |
//! | `kernel/` | The tables and the loops |

pub mod chooser;
mod kernel;
#[cfg(feature = "std")]
pub mod recording;
mod rounds;
pub mod sink;
