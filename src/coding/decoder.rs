//! A table-driven decoder for any binary prefix code.
//!
//! One lookup in the table of bundles decodes up to four short codewords. Long codewords, and those near the end of
//! the input, go one at a time through a root table and its subtables.

use super::{Error, PrefixCode, Symbol, symbol_of};
use crate::bits::{BitReader, Carry, low_bits};

const ROOT_BITS: u32 = 12;
const MAX_SUBTABLE_BITS: u32 = 8;
const BUNDLE_SYMBOLS: usize = 4;
/// The number of lookups that one refill of the reader has bits for.
const LOOKUPS: usize = 56 / ROOT_BITS as usize;

/// The symbols that one value of the next [`ROOT_BITS`] bits decodes to. It is empty if the first codeword is longer.
#[derive(Clone, Copy, Default)]
#[repr(align(8))]
struct Bundle<S> {
    symbols: [S; BUNDLE_SYMBOLS],
    count: u8,
    bits: u8,
}

/// An entry of the tables that decode one symbol at a time.
#[derive(Clone, Copy)]
enum TableEntry<S> {
    Invalid,
    /// A symbol, and how many bits of its codeword this table covers.
    Symbol(S, u8),
    /// The start of a subtable, and the number of bits that index it.
    Subtable(usize, u8),
}

/// Reads the symbols of a [`PrefixCode`], up to four with each table lookup.
#[derive(Clone)]
pub struct Decoder<S> {
    bundles: Box<[Bundle<S>; 1 << ROOT_BITS]>,
    /// One symbol at a time: the root table, and then those for longer codewords.
    entries: Vec<TableEntry<S>>,
}

/// The bits of a codeword that earlier tables have not used, their number, and its symbol.
type CodewordRest<S> = (u128, u32, S);

impl<S: Symbol> Decoder<S> {
    /// Builds the tables.
    ///
    /// # Errors
    /// [`Error::AlphabetSize`] if a symbol of the code does not fit in `S`.
    pub fn new(code: &PrefixCode) -> Result<Self, Error> {
        let used =
            (0..).zip(code.codewords.iter().zip(code.lengths())).filter(|(_, (_, length))| **length > 0);
        let rests =
            used.map(|(symbol, (&codeword, &length))| Ok((codeword, length.into(), symbol_of(symbol)?)));
        let mut rests = rests.collect::<Result<Vec<CodewordRest<S>>, Error>>()?;
        rests.sort_unstable_by_key(|rest| rest.0.reverse_bits());
        let mut entries = Vec::new();
        add_table(&mut entries, &mut rests, ROOT_BITS);

        let mut bundles = crate::cpu::boxed_array(Bundle::default());
        for (index, bundle) in bundles.iter_mut().enumerate() {
            while let TableEntry::Symbol(symbol, bits) = entries[index >> bundle.bits]
                && u32::from(bundle.bits + bits) <= ROOT_BITS
                && let Some(slot) = bundle.symbols.get_mut(usize::from(bundle.count))
            {
                (*slot, bundle.count, bundle.bits) = (symbol, bundle.count + 1, bundle.bits + bits);
            }
        }
        Ok(Self { bundles, entries })
    }

    /// The first `count` symbols in `bytes`.
    ///
    /// # Errors
    /// [`Error::Truncated`], or [`Error::InvalidCodeword`] if the code is not complete.
    pub fn decode(&self, bytes: &[u8], count: usize) -> Result<Vec<S>, Error> {
        if count.div_ceil(8) > bytes.len() {
            return Err(Error::Truncated);
        }
        let mut reader = BitReader::new(bytes, Carry::default());
        let mut symbols = vec![S::default(); count];
        let mut filled = 0;
        while filled < count {
            filled += self.decode_bundles(&mut reader, &mut symbols[filled..]);
            if let Some(symbol) = symbols.get_mut(filled) {
                *symbol = self.decode_one(&mut reader)?;
                filled += 1;
            }
        }
        Ok(symbols)
    }

    /// Goes on up to a long codeword or until near either end, and returns the number of symbols.
    fn decode_bundles(&self, shared_reader: &mut BitReader<'_>, symbols: &mut [S]) -> usize {
        let (mut reader, mut filled) = (*shared_reader, 0);
        while let Some(room) = symbols[filled..].first_chunk_mut::<{ (LOOKUPS + 1) * BUNDLE_SYMBOLS }>() {
            reader.refill();
            if reader.available_bits() < LOOKUPS as u32 * ROOT_BITS {
                break;
            }
            let (mut count, mut last_count) = (0, 0);
            for _ in 0..LOOKUPS {
                // An empty bundle uses no bits, so it is found again until the round ends.
                let bundle = &self.bundles[reader.peek() as usize % self.bundles.len()];
                room[count % (LOOKUPS * BUNDLE_SYMBOLS)..][..BUNDLE_SYMBOLS].copy_from_slice(&bundle.symbols);
                last_count = usize::from(bundle.count);
                count += last_count;
                reader.consume(bundle.bits.into());
            }
            filled += count;
            if last_count == 0 {
                break;
            }
        }
        *shared_reader = reader;
        filled
    }

    fn decode_one(&self, reader: &mut BitReader<'_>) -> Result<S, Error> {
        let (mut start, mut table_bits) = (0, ROOT_BITS);
        loop {
            reader.refill();
            let entry = self.entries[start + low_bits(reader.peek(), table_bits) as usize];
            let mut consume = |bits: u32| {
                (reader.available_bits() >= bits).then(|| reader.consume(bits)).ok_or(Error::Truncated)
            };
            match entry {
                TableEntry::Invalid => return Err(Error::InvalidCodeword),
                TableEntry::Symbol(symbol, bits) => return consume(bits.into()).map(|()| symbol),
                TableEntry::Subtable(next_start, bits) => {
                    consume(table_bits)?;
                    (start, table_bits) = (next_start, bits.into());
                }
            }
        }
    }
}

/// Adds a table for `rests`, in which those that begin alike are neighbours, and returns where it starts.
fn add_table<S: Symbol>(
    entries: &mut Vec<TableEntry<S>>,
    rests: &mut [CodewordRest<S>],
    table_bits: u32,
) -> usize {
    let (start, size) = (entries.len(), 1 << table_bits);
    entries.resize(start + size, TableEntry::Invalid);
    let index_of = |rest: &CodewordRest<S>| rest.0 as usize % size;
    for group in rests.chunk_by_mut(|first, second| index_of(first) == index_of(second)) {
        let (index, (_, bits, symbol)) = (index_of(&group[0]), group[0]);
        if bits <= table_bits {
            let slots = entries[start + index..start + size].iter_mut().step_by(1 << bits);
            slots.for_each(|slot| *slot = TableEntry::Symbol(symbol, bits as u8));
        } else {
            group.iter_mut().for_each(|rest| *rest = (rest.0 >> table_bits, rest.1 - table_bits, rest.2));
            // At most four entries for each codeword, however long they are.
            let longest_bits = group.iter().map(|rest| rest.1).fold(1, u32::max);
            let bits = longest_bits.min(group.len().ilog2() + 2).min(MAX_SUBTABLE_BITS);
            entries[start + index] = TableEntry::Subtable(add_table(entries, group, bits), bits as u8);
        }
    }
    start
}

debug_summary!(Decoder<S>);
