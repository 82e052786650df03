//! How do entries become a ZIP archive?
//!
//! There are two front ends. [`ZipWriter`] takes contents that the caller hands over, on one thread, and
//! [`ZipPipeline`] opens its sources itself, on many. Both make *jobs*: a batch of small entries, or one
//! segment of a large entry. A job compresses its input, and the assembler writes the finished jobs in order.
//!
//! | Here | Job |
//! |---|---|
//! | `writer.rs` | [`ZipWriter`] |
//! | `pipeline.rs` | [`ZipPipeline`] |
//! | `jobs.rs` | Reading, summing and compressing, on any thread |
//! | `assembler.rs` | Writing the output, and gathering the central directory |
//! | `encode.rs` | The bytes of the records |

mod assembler;
mod encode;
mod jobs;
mod pipeline;
mod writer;

pub(crate) use self::pipeline::{OutputAccess, ZipPipeline};
pub use self::writer::ZipWriter;
