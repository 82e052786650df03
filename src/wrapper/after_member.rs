//! The one rule for what may follow the trailer of a gzip member.
//!
//! RFC 1952 §2.2 allows another member or the end of the file, and nothing else. Like gzip, Plica also accepts zeros
//! up to the end, because `tar` and tapes add them. Anything else is other data, which is reported as
//! [`TrailingData`](crate::ErrorKind::TrailingData) at the end of the trailer.

use super::gzip;

/// Where zero bytes may stand in a gzip file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Padding {
    /// Only after the last member.
    AtEnd,
    /// Between members too, as when padded tar archives have been joined.
    #[cfg_attr(not(feature = "archive"), allow(dead_code))]
    BetweenMembers,
}

/// What the input holds after a member.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum AfterMember {
    /// Another member, as far as the input goes. If that is a single byte, the member is cut short.
    Member,
    /// A zero byte. The caller passes over it, and asks again.
    Zero,
    OtherData,
    End,
}

impl AfterMember {
    /// Judges `input`, which follows a trailer, or if `is_after_zeros` a trailer and then zeros. The answer is final
    /// if `input` has two bytes or more, or is all that is left.
    pub fn of(input: &[u8], is_after_zeros: bool, padding: Padding) -> Self {
        match input {
            [] => Self::End,
            [0, ..] => Self::Zero,
            _ if is_after_zeros && padding == Padding::AtEnd => Self::OtherData,
            _ if gzip::may_be_member(input) => Self::Member,
            _ => Self::OtherData,
        }
    }
}
