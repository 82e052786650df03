//! [`Notice`]: something odd about an archive that is worth telling, though nothing was lost.

use std::fmt;

/// Something unusual that did not keep any entry from being read or written. It displays as a sentence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Notice {
    /// On extraction, names lost a leading `/`.
    AbsoluteNames,
    /// On extraction, names lost a leading drive letter such as `C:`.
    DriveLetters,
    /// A file that has no name was extracted as `unnamed`.
    NamelessFile,
    /// On creation, paths lost a leading `/`, or their components up to a `..`.
    ShortenedNames,
    /// A tar archive lacks all or half of its end marker, but there is other evidence that it ends there.
    NoEndMarker,
    /// Bytes other than zeros follow the end of a tar archive, or of the gzip data around it.
    TrailingData,
    /// The end record of a ZIP archive has a wrong number of entries, but none is missing from the directory.
    WrongEntryCount,
    /// The comment of a ZIP archive is shorter than its end record says.
    CutComment,
    /// A ZIP entry's comment has another length than its header says.
    WrongCommentLength,
    /// On extraction, ZIP entries had wrong sizes in their headers, but checksums proved their contents.
    WrongSizes,
    /// ZIP entries have a time such as 13:19:60 or 30 February, which was carried over into a valid one.
    TimesOutOfRange,
    /// The archive lies within one more layer of gzip, as web servers leave it.
    ExtraGzipLayer,
}

impl fmt::Display for Notice {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::AbsoluteNames => "leading \"/\" is left out of the names",
            Self::DriveLetters => "drive letters are left out of the names",
            Self::NamelessFile => "a file has no name, and comes out as \"unnamed\"",
            Self::ShortenedNames => "leading \"/\" and \"..\" are left out of the names",
            Self::NoEndMarker => "the tar archive's end marker is missing or short",
            Self::TrailingData => "other data follows the end of the archive",
            Self::WrongEntryCount => "the archive declares a wrong number of entries, but none is missing",
            Self::CutComment => "the archive's comment is cut short, but no entry is missing",
            Self::WrongCommentLength => "an entry's comment has a wrong length, but no entry is missing",
            Self::WrongSizes => "some entries declare wrong sizes, but checksums prove their contents",
            Self::ExtraGzipLayer => "an extra layer of gzip is taken off",
            Self::TimesOutOfRange => {
                "some times are out of range, and are carried over (13:19:60 is 13:20:00)"
            }
        })
    }
}
