//! Does the `plica` command do what its user expects? Each file tests one topic, as a rule by running the command
//! in a scratch folder. A few call the library beneath it.

#![cfg(unix)]

mod analyzing;
mod bgzf;
mod create_verify;
mod creating;
mod damaged;
mod existing;
mod failing_io;
mod foreign;
mod generated_files;
mod habits;
mod hard_links;
mod hostile;
mod interrupted;
mod killed;
mod limits;
mod listing;
mod manual;
mod mistakes;
mod output_names;
mod packages;
mod parallel;
mod permissions;
mod progress;
mod quiet;
mod ranges;
mod recovery;
mod reference;
mod reference_mocks;
mod repairing;
mod round_trip;
mod selecting;
mod streams;
mod system_calls;
mod tar_damaged;
mod tar_dialects;
mod tar_foreign;
mod tar_writing;
mod threaded;
mod verifying;
mod zip64;
