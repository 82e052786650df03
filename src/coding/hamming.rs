//! Hamming codes: parity bits that locate, and so correct, one wrong bit in a word.

use super::Error;

/// A Hamming code, plain or [extended](Self::extended).
///
/// Positions in a word count from 1, so `word[0]` is position 1. The powers of two hold parity bits and the others
/// the data, in order. The parity bit at 2<sup>k</sup> covers the positions that have bit *k*, so the failing checks
/// spell the position of a wrong bit. The extended code's overall parity bit comes last.
///
/// ```
/// use plica::coding::{Error, HammingCode};
///
/// let code = HammingCode::new(3)?.extended();
/// let data = [false, true, true, false];
/// let mut word = code.encode(&data)?;
///
/// word[4] ^= true;
/// assert_eq!(code.correct(&mut word)?, Some(5));
/// assert_eq!(code.decode(&word)?, data);
///
/// word[0] ^= true;
/// word[6] ^= true;
/// assert_eq!(code.decode(&word), Err(Error::Uncorrectable));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(alias = "SECDED", alias = "ECC")]
pub struct HammingCode {
    /// Neither this nor `last_position` counts the overall parity bit.
    parity_bits: u32,
    last_position: usize,
    is_extended: bool,
}

impl HammingCode {
    /// The code with that many parity bits, at least 2, in words of 2<sup>`parity_bits`</sup> − 1 bits.
    pub fn new(parity_bits: u32) -> Result<Self, Error> {
        let positions = 1usize.checked_shl(parity_bits).filter(|_| parity_bits >= 2);
        Ok(Self { parity_bits, last_position: positions.ok_or(Error::CodeSize)? - 1, is_extended: false })
    }

    /// The code with the fewest parity bits for that many data bits, at least 1. Unused positions are left out.
    pub fn for_data_bits(data_bits: usize) -> Result<Self, Error> {
        let mut codes = (2..).map_while(|parity_bits| Self::new(parity_bits).ok());
        let code = codes.find(|code| (1..=code.data_bits()).contains(&data_bits)).ok_or(Error::CodeSize)?;
        Ok(Self { last_position: data_bits + code.parity_bits as usize, ..code })
    }

    /// Adds a parity bit over the whole word, so that two wrong bits are detected instead of taken for one.
    #[must_use]
    pub fn extended(self) -> Self {
        Self { is_extended: true, ..self }
    }

    /// The bits of data in a word.
    pub fn data_bits(&self) -> usize {
        self.last_position - self.parity_bits as usize
    }

    /// The bits in a word, parity included.
    pub fn word_bits(&self) -> usize {
        self.last_position + usize::from(self.is_extended)
    }

    /// The word for exactly [`data_bits`](Self::data_bits) bits.
    pub fn encode(&self, data: &[bool]) -> Result<Vec<bool>, Error> {
        if data.len() != self.data_bits() {
            return Err(Error::BitCount);
        }
        let mut word = vec![false; self.word_bits()];
        self.data_positions().zip(data).for_each(|(position, &bit)| word[position - 1] = bit);
        let syndrome = self.syndrome(&word);
        (0..self.parity_bits).for_each(|check| word[(1 << check) - 1] = syndrome >> check & 1 == 1);
        if self.is_extended {
            word[self.last_position] = is_odd(&word);
        }
        Ok(word)
    }

    /// Puts a wrong bit right, and tells its position. After an error the word is as it was.
    ///
    /// Two wrong bits are [`Error::Uncorrectable`] for the extended code. More than that, or two for the plain code,
    /// can pass for one or none.
    pub fn correct(&self, word: &mut [bool]) -> Result<Option<usize>, Error> {
        if word.len() != self.word_bits() {
            return Err(Error::BitCount);
        }
        let position = match (self.syndrome(word), self.is_extended.then(|| is_odd(word))) {
            (0, None | Some(false)) => return Ok(None),
            (0, Some(true)) => self.word_bits(),
            (position, None | Some(true)) if position <= self.last_position => position,
            _ => return Err(Error::Uncorrectable),
        };
        word[position - 1] ^= true;
        Ok(Some(position))
    }

    /// The data of a word, [corrected](Self::correct).
    pub fn decode(&self, word: &[bool]) -> Result<Vec<bool>, Error> {
        let mut word = word.to_vec();
        self.correct(&mut word)?;
        Ok(self.data_positions().map(|position| word[position - 1]).collect())
    }

    fn data_positions(&self) -> impl Iterator<Item = usize> {
        (1..=self.last_position).filter(|position| !position.is_power_of_two())
    }

    fn syndrome(&self, word: &[bool]) -> usize {
        (1..=self.last_position).filter(|position| word[position - 1]).fold(0, |sum, position| sum ^ position)
    }
}

fn is_odd(word: &[bool]) -> bool {
    word.iter().fold(false, |is_odd, bit| is_odd ^ bit)
}
