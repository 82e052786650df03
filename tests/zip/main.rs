//! The ZIP format: every trait that is read and written, through the library and through the command.

#![cfg(unix)]

mod builder;
mod encryption;
mod layout;
mod legacy;
mod legacy_encoders;
mod limits;
mod metadata;
mod methods;
mod mutation;
mod passwords;
mod reading;
mod salvage;
mod split;
#[allow(dead_code)]
#[path = "../command/support.rs"]
mod support;
mod wrapped;
mod writing;
