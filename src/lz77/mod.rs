//! How do bytes become literals and matches?
//!
//! Input is copied into a sliding window. A *match finder* in `find/` tells where the bytes at a position occurred
//! before. A *parser* in `parse/` chooses among those matches, and appends *tokens*, which are literals and matches.
//! It works in *pieces* of a few KiB, and gives the symbol counts of each, so that `deflate` can decide where blocks
//! end.
//!
//! To learn the compressor, read `token.rs`, `window.rs`, `find/hash_chains.rs`, `find/linking.rs`, `parse/parser.rs`,
//! `parse/costs.rs` and `parse/lazy.rs`, in that order. They are the core of levels 3 to 8, and are safe code. Take
//! `dispatch!(|cpu| x)` to mean `x`. Lazy matching is decided in `better_match` in the last of them.
//!
//! | File | Job |
//! |---|---|
//! | `token.rs` | Literals and matches |
//! | `window.rs` | The sliding window, and measuring the length of a match |
//! | `histogram.rs` | The symbol counts of some tokens |
//! | `find/` | Match finders: hash chains, and all the matches of every position |
//! | `parse/` | Greedy, lazy and near-optimal parsing, and the cost model: levels 3 to 12 |
//! | `fast/` | Levels 1 and 2, which find and choose matches in one loop of their own |

pub mod fast;
pub mod find;
pub mod histogram;
pub mod parse;
pub mod token;
mod window;
