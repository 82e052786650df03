//! Adaptive Huffman coding: the code changes after every symbol, so one pass is enough and no table is sent.

use super::bit_string::Appender;
use super::tree::{FgkTree, UNSENT};
use super::{BitString, Error, Symbol, symbol_of};
use crate::bits::{BitReader, Carry};

/// Counts are halved when they add up to this, or to four for each symbol of a larger alphabet.
const COUNT_LIMIT: u32 = 1 << 24;

/// A Huffman code that follows the symbols sent so far (FGK), so that no table has to be sent.
///
/// A new symbol is sent as the codeword of a leaf for "not yet sent", and then its number in truncated binary.
/// Each call goes on from the code that the last one left; sender and receiver have one each.
///
/// ```
/// use plica::coding::AdaptiveCode;
///
/// let bits = AdaptiveCode::new(10)?.encode(&[0u8, 0, 1, 2, 3])?;
/// assert_eq!(bits.to_string(), "000 1 0001 00010 000011".replace(' ', ""));
/// assert_eq!(AdaptiveCode::new(10)?.decode::<u8>(bits.as_bytes(), 5)?, [0, 0, 1, 2, 3]);
/// # Ok::<(), plica::coding::Error>(())
/// ```
#[derive(Clone)]
#[doc(alias = "FGK", alias = "dynamic_huffman")]
pub struct AdaptiveCode {
    tree: FgkTree,
    /// The first `short_count` symbols are introduced with this many bits, the others with one more.
    short_bits: u32,
    short_count: u32,
}

impl AdaptiveCode {
    /// The most symbols that it can have.
    pub const MAX_ALPHABET_SIZE: usize = 1 << 29;

    /// A code that has seen no symbol.
    ///
    /// # Errors
    /// [`Error::AlphabetSize`] unless the size is from 2 to [`MAX_ALPHABET_SIZE`](Self::MAX_ALPHABET_SIZE).
    pub fn new(alphabet_size: usize) -> Result<Self, Error> {
        if !(2..=Self::MAX_ALPHABET_SIZE).contains(&alphabet_size) {
            return Err(Error::AlphabetSize);
        }
        let (size, short_bits) = (alphabet_size as u32, alphabet_size.ilog2());
        let tree = FgkTree::new(alphabet_size, COUNT_LIMIT.max(4 * size));
        Ok(Self { tree, short_bits, short_count: (2 << short_bits) - size })
    }

    /// The codewords of `symbols`, one after another.
    ///
    /// # Errors
    /// [`Error::NoCodeword`] for a symbol outside the alphabet. The code is then as it was.
    pub fn encode<S: Symbol>(&mut self, symbols: &[S]) -> Result<BitString, Error> {
        let mut numbers = symbols.iter().map(|&symbol| -> u32 { symbol.into() });
        if let Some(symbol) = numbers.find(|&symbol| symbol as usize >= self.tree.alphabet_size()) {
            return Err(Error::NoCodeword(symbol));
        }
        let mut bits = BitString::default();
        bits.append(|appender| symbols.iter().for_each(|&symbol| self.put(symbol.into(), appender)));
        Ok(bits)
    }

    /// The first `count` symbols in `bytes`.
    ///
    /// # Errors
    /// [`Error::Truncated`], [`Error::InvalidCodeword`] if a symbol is introduced again, or [`Error::AlphabetSize`]
    /// if one does not fit in `S`. The code has then counted the symbols before it.
    pub fn decode<S: Symbol>(&mut self, bytes: &[u8], count: usize) -> Result<Vec<S>, Error> {
        let mut reader = BitReader::new(bytes, Carry::default());
        (0..count).map(|_| symbol_of(self.take(&mut reader)?)).collect()
    }

    /// Encodes one symbol, which must be in the alphabet.
    #[inline(always)]
    pub(crate) fn put(&mut self, symbol: u32, appender: &mut Appender<'_>) {
        let visit = self.tree.climb(symbol);
        appender.put(visit.branches.into(), visit.length);
        if !self.tree.has(symbol) {
            let is_long = symbol >= self.short_count;
            let number = if is_long { symbol + self.short_count } else { symbol };
            let bits = self.short_bits + u32::from(is_long);
            appender.put((number.reverse_bits() >> (u32::BITS - bits)).into(), bits);
        }
        self.tree.settle(visit, symbol);
    }

    /// Decodes one symbol. After an error, the code is as it was, and the reader stands at the start of the codeword.
    #[inline(always)]
    pub(crate) fn take(&mut self, reader: &mut BitReader<'_>) -> Result<u32, Error> {
        reader.refill();
        let (visit, found) = self.tree.descend(reader.peek());
        let symbol = if visit.length > reader.available_bits() {
            Err(Error::Truncated)
        } else if found == UNSENT {
            self.take_new(reader, visit.length)
        } else {
            reader.consume(visit.length);
            Ok(found)
        };
        match symbol {
            Ok(symbol) => self.tree.settle(visit, symbol),
            Err(_) => self.tree.undo(visit),
        }
        symbol
    }

    #[cold]
    fn take_new(&self, reader: &mut BitReader<'_>, escape_bits: u32) -> Result<u32, Error> {
        let mut rest = *reader;
        rest.consume(escape_bits);
        let mut look = |bits: u32| rest.look(bits).map(|number| number.reverse_bits() >> (u32::BITS - bits));
        let (symbol, bits) = match look(self.short_bits).ok_or(Error::Truncated)? {
            number if number < self.short_count => (number, self.short_bits),
            _ => (look(self.short_bits + 1).ok_or(Error::Truncated)? - self.short_count, self.short_bits + 1),
        };
        if self.tree.has(symbol) {
            return Err(Error::InvalidCodeword);
        }
        rest.consume(bits);
        *reader = rest;
        Ok(symbol)
    }
}

debug_summary!(AdaptiveCode, |code| alphabet_size: code.tree.alphabet_size());
