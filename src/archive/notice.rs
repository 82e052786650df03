//! What is worth telling, though nothing was lost.

use std::fmt;

/// Something unusual that did not keep any entry from being read or written. It displays as a sentence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Notice {
    /// On extraction, names lost a leading `/`.
    AbsoluteNames,
    /// On creation, paths lost a leading `/`, or their components up to a `..`.
    ShortenedNames,
    /// A tar archive lacks all or half of its end marker, but there is other evidence that it ends there.
    NoEndMarker,
    /// Bytes other than zeros follow the end of a tar archive, or of the gzip data around it.
    TrailingData,
}

impl fmt::Display for Notice {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::AbsoluteNames => "leading \"/\" is left out of the names",
            Self::ShortenedNames => "leading \"/\" and \"..\" are left out of the names",
            Self::NoEndMarker => "the tar archive's end marker is missing or short",
            Self::TrailingData => "other data follows the end of the archive",
        })
    }
}
