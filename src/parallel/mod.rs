//! How does one stream use several threads?
//!
//! The calling thread does all reading and writing. It hands independent jobs to a pool, and takes them back in order:
//! segments in compressing, and BGZF members in decompressing. Other gzip data has no independent parts, so it is
//! decoded by a pipeline of up to three threads. The bytes and the errors never depend on the number of threads.
//!
//! | File | Job |
//! |---|---|
//! | `pool.rs` | Worker threads that give jobs back in order. The index and the ZIP writer use it too |
//! | `panics.rs` | Panics on other threads, and the locks that they poison |
//! | `memory.rs` | How many threads fit under the caps on memory |
//! | `encoder.rs` | `ParallelEncoder` |
//! | `decoder/` | `ParallelDecoder`, through which tar.gz is read too |

pub mod decoder;
pub mod encoder;
pub mod memory;
pub mod panics;
pub mod pool;
