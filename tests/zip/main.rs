//! Is every feature of ZIP read and written rightly? Each file tests one topic, through the library and through the
//! command.

#![cfg(unix)]

mod bookkeeping;
mod encryption;
mod layout;
mod legacy;
mod limits;
mod metadata;
mod methods;
mod mutation;
mod passwords;
mod reading;
mod salvage;
mod split;
mod stream;
mod two_names;
mod wrapped;
mod writing;
mod wrong_sizes;
