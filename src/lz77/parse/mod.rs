//! x

mod cost_model;
pub mod costs;
pub mod lazy;
pub mod near_optimal;
pub mod parser;
pub mod shortest_path;
