//! Decoding the readings of an entry until one passes its checksum.

use super::super::local::Checks;
use super::super::{MemberDecoder, ZipArchive, ZipMember};
use crate::archive::{Error, ReadAt};

/// Any number of central records may claim the same bytes. Trials that fail end at this many times the file.
const MAX_FAILED_PASSES: u64 = 8;

/// An entry whose headers disagree, or do not fit what lies around them.
#[derive(Debug)]
pub struct Doubt {
    /// Among the members.
    pub index: usize,
    /// The likeliest first.
    pub readings: Vec<ZipMember>,
    /// What stands for the entry if none passes.
    pub fallback: ZipMember,
    pub has_header: bool,
    /// The bytes before this serve entries that are beyond doubt.
    pub taken_offset: u64,
}

impl Doubt {
    pub fn is_encrypted(&self) -> bool {
        self.readings.iter().any(ZipMember::is_encrypted)
    }
}

/// As against a member that may be sound, but cannot be decoded here and now.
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

impl<R: ReadAt> ZipArchive<R> {
    /// No byte serves two of the readings that pass.
    pub(super) fn settle(&mut self, doubts: &[Doubt]) {
        let mut decoder = MemberDecoder::new(self, Checks::Contents);
        let (mut budget_bytes, mut taken_offset) = (self.data_limit.saturating_mul(MAX_FAILED_PASSES), 0);
        let mut choose = |doubt: &Doubt| {
            taken_offset = doubt.taken_offset.max(taken_offset);
            let mut untestable = None;
            for reading in &doubt.readings {
                let span = reading.data_span();
                if span.start < taken_offset && !span.is_empty() || reading.compressed_bytes > budget_bytes {
                    continue;
                }
                match decoder.decode(reading, |_| Ok(())) {
                    Ok(()) => {
                        taken_offset = if span.is_empty() { taken_offset } else { span.end };
                        return reading.clone();
                    }
                    // What took the header is likely to have taken the start of the data.
                    Err(Error::WrongPassword) if !doubt.has_header => {}
                    Err(error) => {
                        untestable = untestable.or((!shows_damage(&error)).then_some(reading));
                        if shows_damage(&error) || matches!(error, Error::TooLarge(_)) {
                            budget_bytes -= reading.compressed_bytes;
                        }
                    }
                }
            }
            untestable.unwrap_or(&doubt.fallback).clone()
        };
        let chosen: Vec<_> = doubts.iter().map(&mut choose).collect();
        doubts.iter().zip(chosen).for_each(|(doubt, member)| self.members[doubt.index] = member);
    }
}
