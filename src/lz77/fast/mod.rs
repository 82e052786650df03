//! How do levels 1 and 2 find matches so quickly?
//!
//! They use a hash table with one or two candidates and no chains, and take the longest match greedily. The input is
//! cut into three stretches, and one *lane* works through each, so that their cache misses overlap. A lane *probes*
//! two positions at a time. Each probe gives a [`TokenPair`], and the pairs are gathered into pieces, from which
//! `deflate` makes blocks. Only `kernel/` has unsafe code.
//!
//! | File | Job |
//! |---|---|
//! | `parser.rs` | Gives each lane its stretch. Start here |
//! | `survey.rs` | Samples the data, to choose how many bytes are hashed |
//! | `pieces.rs` | Gathers and counts each lane's token pairs |
//! | `kernel/` | The probing loop, and the packing of its results into token pairs |

mod kernel;
mod parser;
mod pieces;
mod survey;

pub use kernel::pair::TokenPair;
pub use parser::{FastParser, LaneParser};
pub use pieces::PairPiece;
