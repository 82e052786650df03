//! How is one stream decompressed on several threads?
//!
//! Input is read into buffers, and comes out as *chunks* of decoded bytes, in order. While the input is BGZF, batches
//! of members go to the pool. All other input goes through a pipeline of two stages. The *scanner* reads the Huffman
//! codes into a *recording*, a list of literals and matches. *Playing* a recording copies the bytes into a chunk. The
//! calling thread sums the chunks, and checks the trailers.
//!
//! | File | Job |
//! |---|---|
//! | `stream.rs` | [`ParallelDecoder`], which takes chunks from the pool or the pipeline, and checks them. Start here |
//! | `intake.rs` | Reads the input, ahead of need where that cannot block |
//! | `bgzf.rs` | Decodes BGZF members on the pool |
//! | `pipeline.rs` | The threads of the pipeline |
//! | `stages.rs` | The queues between its stages, and which task is ready |
//! | `scanner.rs` | Its first stage |
//! | `buffers.rs` | The buffers that pass between threads |

mod bgzf;
pub mod buffers;
mod intake;
mod pipeline;
mod scanner;
mod stages;
mod stream;

pub use self::stream::ParallelDecoder;
