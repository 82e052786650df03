//! Which loops of levels 1 and 2 run without bounds checks, and why is that sound?
//!
//! `probe.rs` reads the data and the hash tables, and writes down what it finds. `results.rs` packs that into token
//! pairs, whose fields are later used as unchecked indices.
//!
//! The probing loop trusts nothing in the hash tables, and its public functions assert what it needs of the lanes. A
//! token pair is trusted, so its fields are private, and both ways of making one mask them. No safe code outside this
//! folder can therefore cause a read or write out of bounds. The portable path checks every access.
//!
//! | File | Job |
//! |---|---|
//! | `probe.rs` | The loop that looks for matches. Start here |
//! | `access.rs` | Reads the data by address, with or without checks |
//! | `results.rs` | What the probes found, and how that becomes token pairs |
//! | `pair.rs` | The token pair |
#![allow(unsafe_code)]

mod access;
pub mod pair;
pub mod probe;
pub mod results;
