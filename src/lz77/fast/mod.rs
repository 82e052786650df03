//! x

mod kernel;
mod parser;
mod pieces;

pub use kernel::pair::TokenPair;
pub use parser::{FastParser, LaneParser};
pub use pieces::PairPiece;
