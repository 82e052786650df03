//! x

pub mod all_matches;
mod batch;
pub mod hash_chains;
pub mod match_table;
