//! The part of an open archive that decoding depends on.

use super::directory::CentralDirectory;
use crate::archive::zip::crypto::Password;

/// An archive's bytes, its members and its password. `ZipArchive` is built around one, and salvaging fills
/// one in.
#[derive(Debug)]
pub struct ArchiveCore<R> {
    pub source: R,
    pub directory: CentralDirectory,
    pub password: Option<Password>,
}
