//! Do `plica::inspect` and `plica inspect` tell rightly what each bit was for? `accounts.rs`, `faults.rs` and
//! `tables.rs` test the library, and the other files the command.

mod accounts;
mod command;
mod faults;
mod page;
mod tables;
mod zip;

use std::fs::File;

use plica_kit::scratch::{Run, Scratch};

/// Runs `plica inspect` on standard input.
fn run(input: &[u8], arguments: &[&str]) -> Run {
    let scratch = Scratch::holding("input", input);
    let stdin = File::open(scratch.path("input")).unwrap();
    Run::of(scratch.plica_command().arg("inspect").args(arguments).stdin(stdin))
}
