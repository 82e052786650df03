//! Where did the bytes at this position occur before?
//!
//! Hash chains link each position to the last one that began with the same bytes. The greedy and lazy parsers walk
//! those chains themselves. The near-optimal parser needs every useful match of every position, so a second match
//! finder, built on the same chains, fills a table with them.
//!
//! | File | Job |
//! |---|---|
//! | `hash_chains.rs` | The hash chains, and the search for the longest match along one. Start here |
//! | `linking.rs` | Enters positions into a chain |
//! | `all_matches.rs` | The match finder for near-optimal parsing |
//! | `match_table.rs` | Holds the matches of every position |

pub mod all_matches;
pub mod hash_chains;
mod linking;
pub mod match_table;
