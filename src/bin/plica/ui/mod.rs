//! What does the person at the terminal see?
//!
//! The commands hand results and errors to these files, which put them into words. Data goes to standard output, and
//! all else to standard error. A *label* is the name by which messages call a file: its escaped path, or words such as
//! `standard input`.
//!
//! - `messages.rs`: lines on standard error, and the exit status.
//! - `problems.rs`, `recovery.rs`: the library's errors in words, with the option or command that helps.
//! - `tips.rs`: answers to the options of other programs.
//! - `progress.rs`, `screen.rs`: the progress bar, and keeping it out of the way.
//! - `password.rs`: getting a password.
//! - `json.rs`: output for scripts.

pub mod json;
pub mod messages;
pub mod password;
pub mod problems;
pub mod progress;
pub mod recovery;
pub mod screen;
pub mod tips;
