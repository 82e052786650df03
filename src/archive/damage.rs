//! [`Damage`]: what salvaging reports, besides the entries that it can name as lost.

use std::fmt;
use std::ops::Range;

use super::printable;

/// A finding of [`ZipArchive::salvage`](super::ZipArchive::salvage), or of extraction from
/// [`TarReader::salvage`](super::TarReader::salvage). It displays as a sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Damage(pub(crate) Finding);

/// The kinds of [`Damage`]. `Display` below says what each one means.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Finding {
    /// The first defect that ordinary reading meets, in words.
    Defect(String),
    Unreadable(Range<u64>),
    Foreign {
        span: Range<u64>,
        header_count: u64,
    },
    TwoNames {
        chosen: Vec<u8>,
        other: Vec<u8>,
    },
    Unlisted {
        entry_count: u64,
    },
    Unconfirmed {
        entry_count: u64,
    },
    Suspect {
        entry_count: u64,
    },
}

impl fmt::Display for Damage {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Finding::Defect(defect) => formatter.write_str(defect),
            Finding::Unreadable(Range { start, end }) => {
                write!(
                    formatter,
                    "no header can be read in bytes {start} to {end}; any entries there are lost"
                )
            }
            Finding::Foreign { span: Range { start, end }, header_count } => write!(
                formatter,
                "{header_count} of the headers in bytes {start} to {end} seem to belong to another archive \
                 within this one, and are not taken for entries"
            ),
            Finding::TwoNames { chosen, other } => write!(
                formatter,
                "{}: its other header names it {}, and no checksum tells which is right",
                printable(chosen),
                printable(other)
            ),
            Finding::Unlisted { entry_count } => write!(
                formatter,
                "no central directory lists {entry_count} of the entries found: their modes are unknown, \
                 and a symbolic link among them becomes a file that holds its target"
            ),
            Finding::Unconfirmed { entry_count } => {
                write!(formatter, "no checksum could confirm {entry_count} of the extracted entries")
            }
            Finding::Suspect { entry_count } => write!(
                formatter,
                "no checksum could confirm the last {entry_count} of the extracted entries, and the damage \
                 may lie in any of them: expect wrong bytes"
            ),
        }
    }
}
