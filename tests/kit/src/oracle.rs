//! The oracle is a slow and obvious decoder of raw DEFLATE, one bit at a time. Sections are those of RFC 1951.
//!
//! It shares nothing with the library but the names of the defects. Where zlib and the RFC differ it does as zlib
//! does; spec/deflate.md lists those places.

use plica::{Error, ErrorKind};

use crate::drive::Decoded;

/// Section 3.2.5: extra bits and least length, for the symbols from 257 on.
#[rustfmt::skip]
pub const LENGTHS: [(usize, usize); 29] = [
    (0, 3), (0, 4), (0, 5), (0, 6), (0, 7), (0, 8), (0, 9), (0, 10),
    (1, 11), (1, 13), (1, 15), (1, 17), (2, 19), (2, 23), (2, 27), (2, 31),
    (3, 35), (3, 43), (3, 51), (3, 59), (4, 67), (4, 83), (4, 99), (4, 115),
    (5, 131), (5, 163), (5, 195), (5, 227), (0, 258),
];

/// Section 3.2.5: extra bits and least distance. Only Deflate64 has the last two.
#[rustfmt::skip]
pub const DISTANCES: [(usize, usize); 32] = [
    (0, 1), (0, 2), (0, 3), (0, 4), (1, 5), (1, 7), (2, 9), (2, 13),
    (3, 17), (3, 25), (4, 33), (4, 49), (5, 65), (5, 97), (6, 129), (6, 193),
    (7, 257), (7, 385), (8, 513), (8, 769), (9, 1025), (9, 1537), (10, 2049), (10, 3073),
    (11, 4097), (11, 6145), (12, 8193), (12, 12289), (13, 16385), (13, 24577), (14, 32769), (14, 49153),
];

/// The settings of the oracle.
#[derive(Clone, Copy)]
pub struct Oracle<'a> {
    pub is_deflate64: bool,
    pub dictionary: &'a [u8],
    /// More output is `LimitExceeded`.
    pub max_bytes: usize,
}

/// What the oracle makes of a stream.
pub struct Outcome {
    /// All that comes before the end, or before the defect.
    pub data: Vec<u8>,
    /// The bytes of input that the stream takes.
    pub verdict: Result<usize, ErrorKind>,
    pub farthest_distance: usize,
}

impl Outcome {
    /// Checks Plica's result against this one. A defect in the last bits of the input may show before or after
    /// their end does, so `Truncated` agrees with any error.
    #[track_caller]
    pub fn assert_agrees(self, result: &Result<Decoded, Error>) {
        let expected = self.verdict.map(|used_bytes| Decoded { data: self.data, used_bytes });
        match (result.as_ref().map_err(Error::kind), expected.as_ref().map_err(|&kind| kind)) {
            (Err(ErrorKind::Truncated), Err(_)) | (Err(_), Err(ErrorKind::Truncated)) => {}
            (result, expected) => assert_eq!(result, expected, "the oracle differs"),
        }
    }
}

impl Oracle<'_> {
    pub const PLAIN: Self = Self { is_deflate64: false, dictionary: &[], max_bytes: usize::MAX };

    pub fn decode(self, input: &[u8]) -> Outcome {
        let text = self.dictionary.to_vec();
        let mut decoder = Decoder { oracle: self, input, position_bits: 0, text, farthest_distance: 0 };
        let verdict = decoder.stream();
        let data = decoder.text.split_off(self.dictionary.len());
        Outcome { data, verdict, farthest_distance: decoder.farthest_distance }
    }
}

/// A canonical code (section 3.2.2), as the symbols of each code length, in order.
struct Code([Vec<usize>; 16]);

impl Code {
    fn new(lengths: &[usize]) -> Self {
        let mut symbols: [Vec<usize>; 16] = Default::default();
        lengths.iter().enumerate().for_each(|(symbol, &length)| symbols[length].push(symbol));
        Self(symbols)
    }

    /// How many of the 2¹⁵ strings of 15 bits begin with a codeword, each counted once for each such word.
    fn coverage(&self) -> usize {
        (1..=15).map(|length| self.0[length].len() << (15 - length)).sum()
    }

    fn is_complete(&self) -> bool {
        self.coverage() == 1 << 15
    }

    /// Section 3.2.7 allows no distance code, or a single one of one bit. zlib allows no other incomplete code.
    fn is_usable(&self) -> bool {
        self.is_complete() || self.coverage() == 0 || self.0[1].len() == 1 && self.coverage() == 1 << 14
    }
}

/// The state of the oracle within one stream.
struct Decoder<'a> {
    oracle: Oracle<'a>,
    input: &'a [u8],
    position_bits: usize,
    /// The dictionary, then the output.
    text: Vec<u8>,
    farthest_distance: usize,
}

fn require(holds: bool, otherwise: ErrorKind) -> Result<(), ErrorKind> {
    if holds { Ok(()) } else { Err(otherwise) }
}

impl Decoder<'_> {
    /// Section 3.1.1: bytes are read from their least significant bit.
    fn bit(&mut self) -> Result<usize, ErrorKind> {
        let byte = self.input.get(self.position_bits / 8).ok_or(ErrorKind::Truncated)?;
        let bit = byte >> (self.position_bits % 8) & 1;
        self.position_bits += 1;
        Ok(bit.into())
    }

    /// Section 3.1.1: numbers begin with their least significant bit.
    fn number(&mut self, bits: usize) -> Result<usize, ErrorKind> {
        (0..bits).try_fold(0, |number, place| Ok(number | self.bit()? << place))
    }

    /// Section 3.1.1: codewords begin with their most significant bit. Those of one length are consecutive, and
    /// follow the shorter ones.
    fn symbol(&mut self, code: &Code, unassigned: ErrorKind) -> Result<usize, ErrorKind> {
        let (mut word, mut first_word) = (0, 0);
        for length in 1..=15 {
            word = word << 1 | self.bit()?;
            if let Some(&symbol) = code.0[length].get(word - first_word) {
                return Ok(symbol);
            }
            require(length > 1 || code.0[2..].iter().any(|longer| !longer.is_empty()), unassigned)?;
            first_word = (first_word + code.0[length].len()) << 1;
        }
        Err(unassigned)
    }

    fn put(&mut self, byte: u8) -> Result<(), ErrorKind> {
        require(
            self.text.len() - self.oracle.dictionary.len() < self.oracle.max_bytes,
            ErrorKind::LimitExceeded,
        )?;
        self.text.push(byte);
        Ok(())
    }

    fn distance_symbols(&self) -> usize {
        if self.oracle.is_deflate64 { 32 } else { 30 }
    }

    /// Section 3.2.3.
    fn stream(&mut self) -> Result<usize, ErrorKind> {
        loop {
            let is_last = self.bit()? == 1;
            match self.number(2)? {
                0 => self.stored_block()?,
                1 => {
                    // Section 3.2.6.
                    let litlen = Code::new(&[&[8; 144][..], &[9; 112], &[7; 24], &[8; 8]].concat());
                    self.tokens(&litlen, &Code::new(&[5; 32]))?;
                }
                2 => {
                    let (litlen, distance) = self.dynamic_codes()?;
                    self.tokens(&litlen, &distance)?;
                }
                _ => return Err(ErrorKind::InvalidBlockType),
            }
            if is_last {
                return Ok(self.position_bits.div_ceil(8));
            }
        }
    }

    /// Section 3.2.4.
    fn stored_block(&mut self) -> Result<(), ErrorKind> {
        self.position_bits = self.position_bits.next_multiple_of(8);
        let (length, complement) = (self.number(16)?, self.number(16)?);
        require(length ^ complement == 0xFFFF, ErrorKind::StoredLength)?;
        for _ in 0..length {
            let byte = self.number(8)?;
            self.put(byte as u8)?;
        }
        Ok(())
    }

    /// Section 3.2.7.
    fn dynamic_codes(&mut self) -> Result<(Code, Code), ErrorKind> {
        let (litlen_count, distance_count) = (257 + self.number(5)?, 1 + self.number(5)?);
        let precode_count = 4 + self.number(4)?;
        // The RFC lets a block declare 32 distance codes, and zlib does not.
        require(litlen_count <= 286 && distance_count <= self.distance_symbols(), ErrorKind::TooManySymbols)?;

        let mut precode_lengths = [0; 19];
        for &symbol in &[16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15][..precode_count] {
            precode_lengths[symbol] = self.number(3)?;
        }
        let precode = Code::new(&precode_lengths);
        require(precode.is_complete(), ErrorKind::InvalidPrecode)?;

        let mut lengths = Vec::new();
        while lengths.len() < litlen_count + distance_count {
            let (count, length) = match self.symbol(&precode, ErrorKind::InvalidPrecode)? {
                16 => (3 + self.number(2)?, *lengths.last().ok_or(ErrorKind::InvalidRepeat)?),
                17 => (3 + self.number(3)?, 0),
                18 => (11 + self.number(7)?, 0),
                length => (1, length),
            };
            lengths.resize(lengths.len() + count, length);
        }
        require(lengths.len() == litlen_count + distance_count, ErrorKind::InvalidRepeat)?;
        require(lengths[256] > 0, ErrorKind::NoEndOfBlock)?;

        let (litlen, distance) = (Code::new(&lengths[..litlen_count]), Code::new(&lengths[litlen_count..]));
        require(litlen.is_usable(), ErrorKind::InvalidLitlenCode)?;
        require(distance.is_usable(), ErrorKind::InvalidDistanceCode)?;
        Ok((litlen, distance))
    }

    /// Sections 3.2.3 and 3.2.5.
    fn tokens(&mut self, litlen_code: &Code, distance_code: &Code) -> Result<(), ErrorKind> {
        loop {
            let (extra_bits, least_length) = match self.symbol(litlen_code, ErrorKind::InvalidLitlenSymbol)? {
                literal @ ..256 => {
                    self.put(literal as u8)?;
                    continue;
                }
                256 => return Ok(()),
                285 if self.oracle.is_deflate64 => (16, 3),
                symbol @ 257..=285 => LENGTHS[symbol - 257],
                _ => return Err(ErrorKind::InvalidLitlenSymbol),
            };
            let length = least_length + self.number(extra_bits)?;

            let symbol = self.symbol(distance_code, ErrorKind::InvalidDistanceSymbol)?;
            require(symbol < self.distance_symbols(), ErrorKind::InvalidDistanceSymbol)?;
            let (extra_bits, least_distance) = DISTANCES[symbol];
            let distance = least_distance + self.number(extra_bits)?;
            require(distance <= self.text.len(), ErrorKind::DistanceTooFar)?;

            self.farthest_distance = self.farthest_distance.max(distance);
            for _ in 0..length {
                self.put(self.text[self.text.len() - distance])?;
            }
        }
    }
}
