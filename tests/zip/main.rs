//! The ZIP format: every trait that is read and written, through the library and through the command.

#![cfg(unix)]

mod bookkeeping;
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
mod stream;
#[allow(dead_code)]
#[path = "../command/support.rs"]
mod support;
mod two_names;
mod wrapped;
mod writing;
mod wrong_sizes;

impl support::Scratch {
    /// With the members in `a.zip`.
    fn holding_zip(members: &[builder::Member]) -> Self {
        let scratch = Self::new();
        scratch.write("a.zip", builder::zip(members));
        scratch
    }
}
