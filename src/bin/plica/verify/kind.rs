//! The kinds of fault, and the words that scripts know them by.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Data,
    Checksum,
    Length,
    Header,
    Truncated,
    TrailingData,
    Overlap,
    Refused,
    Collision,
    Password,
    Unsupported,
    Limit,
    Unreadable,
    UnknownFormat,
    Recovery,
    ReferenceDiffers,
    NoReference,
}

impl Kind {
    /// As listed in docs/verifying.md.
    pub fn word(self) -> &'static str {
        match self {
            Self::Data => "data",
            Self::Checksum => "checksum",
            Self::Length => "length",
            Self::Header => "header",
            Self::Truncated => "truncated",
            Self::TrailingData => "trailing-data",
            Self::Overlap => "overlap",
            Self::Refused => "refused",
            Self::Collision => "collision",
            Self::Password => "password",
            Self::Unsupported => "unsupported",
            Self::Limit => "limit",
            Self::Unreadable => "unreadable",
            Self::UnknownFormat => "unknown-format",
            Self::Recovery => "recovery",
            Self::ReferenceDiffers => "reference-differs",
            Self::NoReference => "no-reference",
        }
    }

    /// As against a file that is sound, but unwelcome or unchecked.
    pub fn shows_damage(self) -> bool {
        use Kind::{Checksum, Data, Header, Length, Overlap, TrailingData, Truncated, Unreadable};
        matches!(self, Data | Checksum | Length | Header | Truncated | TrailingData | Overlap | Unreadable)
    }
}
