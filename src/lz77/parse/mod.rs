//! Which of the matches should be used?
//!
//! A parser goes through the input piece by piece, and appends tokens. It compares its choices by their cost in bits,
//! which the cost model estimates from the pieces before.
//!
//! | File | Job |
//! |---|---|
//! | `parser.rs` | The trait that the parsers share |
//! | `lazy.rs` | Greedy parsing (level 3) and lazy matching (levels 4 to 8). Start here |
//! | `near_optimal.rs` | Near-optimal parsing (level 9). `deflate/iterative.rs` repeats it for levels 10 to 12 |
//! | `shortest_path.rs` | The dynamic programming behind that |
//! | `cost_model.rs` | Predicts the costs of the next piece, and chooses how many bytes to hash |
//! | `costs.rs` | The cost of each literal, length and distance |

mod cost_model;
pub mod costs;
pub mod lazy;
pub mod near_optimal;
pub mod parser;
pub mod shortest_path;
