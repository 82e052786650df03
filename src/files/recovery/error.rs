//! What can go wrong with a recovery file.

use std::io;

/// Why a recovery file cannot be made or used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file that is protected cannot be read.
    #[error(transparent)]
    Read(io::Error),
    /// The recovery file cannot be read.
    #[error(transparent)]
    ReadRecovery(io::Error),
    /// The output cannot be written, or read back.
    #[error(transparent)]
    Write(io::Error),
    /// [`Options::redundancy_percent`](super::Options::redundancy_percent) is out of range.
    #[error("the redundancy is from 1 to 100 percent")]
    Redundancy,
    /// Neither end has the magic number.
    #[error("not a recovery file of Plica's, or both copies of its header are lost")]
    NotRecovery,
    /// A later release wrote it.
    #[error("a recovery file of version {0}, which needs a newer Plica")]
    UnknownVersion(u32),
    /// Both copies of the header are damaged, or the file ends within the first copy of the checksums.
    #[error("too little of the recovery file is left to use")]
    Unusable,
    /// What could be mended does not have the original's hash.
    #[error("the damage is beyond repair")]
    BeyondRepair,
    /// The file was written to or replaced while it was being read.
    #[error("it changed while it was being read; try again once it is at rest")]
    Changed,
    /// The damaged copy cannot be given a name of its own. Nothing was changed.
    #[error("cannot keep the damaged copy: {0}")]
    Keep(io::Error),
    /// The restored file cannot be made, or cannot take the damaged one's name.
    #[error("cannot put the restored file in its place: {0}")]
    Replace(io::Error),
}

/// An `io::Error` within gives itself up. Any other error is held, and can be had by downcasting.
impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        match error {
            Error::Read(error) | Error::ReadRecovery(error) | Error::Write(error) => error,
            error => Self::other(error),
        }
    }
}
