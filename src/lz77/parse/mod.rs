//! Which of the matches should be used?
//!
//! A parser goes through the input piece by piece, and appends tokens. It compares its choices by their cost in bits,
//! which the cost model estimates from the pieces before.
//!
//! | File | Job |
//! |---|---|
//! | `parser.rs` | The trait that the parsers share |
//! | `lazy.rs` | Lazy matching (levels 3 to 8), and greedy parsing. Start here |
//! | `lazy_parser.rs` | The parser around that, which keeps its chains and fits its effort to the data |
//! | `near_optimal.rs` | Near-optimal parsing (level 9). `deflate/iterative.rs` repeats it for levels 10 to 12 |
//! | `shortest_path.rs` | The dynamic programming behind that |
//! | `long_matches.rs` | Its choice among the long matches of sixteen positions |
//! | `group_path.rs` | Its choice among their other tokens: the one kernel here |
//! | `cost_model.rs` | Predicts the costs of the next piece |
//! | `chain_choice.rs` | Chooses how many bytes the lazy parser's chains hash |
//! | `costs.rs` | The cost of each literal, length and distance |

mod chain_choice;
mod cost_model;
pub mod costs;
mod group_path;
mod lazy;
pub mod lazy_parser;
mod long_matches;
pub mod near_optimal;
pub mod parser;
pub mod shortest_path;
