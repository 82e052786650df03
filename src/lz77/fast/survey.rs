//! A quick look at a sample of the data, by which the fast parser chooses its settings.

use crate::huffman::symbols::WINDOW_BYTES;

const LINE_BYTES: usize = 32;
const SAMPLE_LINES: usize = 64;
/// Runs of any pattern of one to four bytes repeat at this distance.
const RUN_PERIOD: usize = 12;
/// With up to this many different bytes, even five cost less as literals than as a match.
const MAX_FEW_LETTERS: usize = 12;
/// With more different bytes than this, four cost more as literals than as a match.
const MAX_CHEAP_LETTERS: usize = 180;

/// What the sample has shown.
pub struct Survey {
    /// The number of different bytes, unless the data is too short to be sampled.
    letter_count: Option<usize>,
    pub is_mostly_runs: bool,
}

impl Survey {
    pub fn of(data: &[u8]) -> Self {
        if data.len() < WINDOW_BYTES / 2 {
            return Self { letter_count: None, is_mostly_runs: false };
        }
        let (mut is_seen, mut run_bytes) = ([false; 256], 0);
        let lines = data.as_chunks::<LINE_BYTES>().0;
        for line in lines.iter().step_by(lines.len() / SAMPLE_LINES).take(SAMPLE_LINES) {
            line.iter().for_each(|&byte| is_seen[usize::from(byte)] = true);
            run_bytes += line.iter().zip(&line[RUN_PERIOD..]).filter(|(before, byte)| before == byte).count();
        }
        Self {
            letter_count: Some(is_seen.iter().filter(|&&is_seen| is_seen).count()),
            is_mostly_runs: run_bytes > SAMPLE_LINES * (LINE_BYTES - RUN_PERIOD) * 3 / 4,
        }
    }

    /// How many bytes to hash. Matches of four bytes pay where literals take many bits, as in machine code or between
    /// long runs, and in short data, where there is little to choose from. Elsewhere they hide longer ones.
    pub fn hashed_bytes(&self) -> u32 {
        match self.letter_count {
            _ if self.is_mostly_runs => 4,
            Some(..=MAX_FEW_LETTERS) => 6,
            Some(..=MAX_CHEAP_LETTERS) => 5,
            _ => 4,
        }
    }
}

#[cfg(test)]
mod tests {
    use plica_kit::inputs::Kind;

    use super::*;

    #[test]
    fn the_hash_is_longer_for_smaller_alphabets() {
        for (kind, bytes) in [(Kind::Run, 4), (Kind::Noise, 4), (Kind::Text, 5), (Kind::TwoLetters, 6)] {
            assert_eq!(Survey::of(&kind.generate(50_000, 1)).hashed_bytes(), bytes, "{kind:?}");
        }
    }
}
