//! `plica::inspect` and `plica inspect`.

mod accounts;
#[allow(dead_code)]
#[path = "../codec/support/builder.rs"]
mod builder;
mod command;
mod faults;
#[allow(dead_code)]
#[path = "../codec/support/inputs.rs"]
mod inputs;
mod page;
mod seen;
mod support;
mod tables;
mod zip;
#[allow(dead_code)]
#[path = "../zip/builder.rs"]
mod zip_builder;
