//! Decoding the candidates for an entry until one passes its checksum.

use crate::archive::zip::read::{ArchiveCore, Checks, MemberDecoder};
use crate::archive::{Error, ReadAt, ZipMember};

/// Any number of central records may claim the same bytes. Trials that fail end at this many times the file.
const MAX_FAILED_PASSES: u64 = 8;

/// An entry whose headers disagree, or do not fit what lies around them, with the candidates for it.
#[derive(Debug)]
pub struct Doubt {
    /// Among the members.
    pub index: usize,
    /// The likeliest first.
    pub candidates: Vec<ZipMember>,
    /// What stands for the entry if none passes.
    pub fallback: ZipMember,
    pub has_header: bool,
    /// The bytes before this serve entries that are beyond doubt.
    pub taken_offset: u64,
}

/// Whether the error shows damage. Otherwise the member may be sound, but cannot be decoded here and now.
pub fn shows_damage(error: &Error) -> bool {
    !matches!(
        error,
        Error::Io(_)
            | Error::TooLarge(_)
            | Error::UnsupportedMethod(_)
            | Error::UnsupportedEncryption(_)
            | Error::NeedsPassword
            | Error::WrongPassword
    )
}

/// Replaces each member in doubt by its first candidate that passes. No byte serves two of those.
pub fn settle(core: &mut ArchiveCore<impl ReadAt>, doubts: &[Doubt]) {
    let mut decoder = MemberDecoder::over(core, Checks::Contents);
    let (mut budget_bytes, mut taken_offset) =
        (core.directory.data_limit.saturating_mul(MAX_FAILED_PASSES), 0);
    let mut choose = |doubt: &Doubt| {
        taken_offset = doubt.taken_offset.max(taken_offset);
        let mut untestable = None;
        for candidate in &doubt.candidates {
            let span = candidate.data_span();
            if span.start < taken_offset && !span.is_empty() || candidate.compressed_bytes > budget_bytes {
                continue;
            }
            match decoder.decode(candidate, |_| Ok(())) {
                Ok(()) => {
                    taken_offset = if span.is_empty() { taken_offset } else { span.end };
                    return candidate.clone();
                }
                // What took the header is likely to have taken the start of the data.
                Err(Error::WrongPassword) if !doubt.has_header => {}
                Err(error) => {
                    untestable = untestable.or((!shows_damage(&error)).then_some(candidate));
                    if shows_damage(&error) || matches!(error, Error::TooLarge(_)) {
                        budget_bytes -= candidate.compressed_bytes;
                    }
                }
            }
        }
        untestable.unwrap_or(&doubt.fallback).clone()
    };
    let chosen: Vec<_> = doubts.iter().map(&mut choose).collect();
    doubts.iter().zip(chosen).for_each(|(doubt, member)| core.directory.members[doubt.index] = member);
}
