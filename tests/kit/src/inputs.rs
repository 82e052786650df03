//! This is seeded data of the kinds that take different paths through a codec. `tests/pinned` depends on its bytes.

/// A size that is more than two segments at any level.
pub const LARGE_BYTES: usize = 2_300_000;

/// A SplitMix64 generator of random numbers.
pub struct Random(pub u64);

impl Random {
    pub fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ (mixed >> 31)
    }

    pub fn byte(&mut self) -> u8 {
        self.word() as u8
    }

    pub fn below(&mut self, limit: usize) -> usize {
        (self.word() % limit as u64) as usize
    }

    /// From 1 to `1 << max_bits`, with every order of magnitude about as likely as the next.
    pub fn magnitude(&mut self, max_bits: usize) -> usize {
        let bits = self.below(max_bits + 1);
        1 + self.below(1 << bits)
    }
}

/// A kind of generated data.
#[derive(Clone, Copy, Debug)]
pub enum Kind {
    /// Incompressible.
    Noise,
    /// One byte, repeated.
    Run,
    /// A period of up to 64 bytes.
    Periodic,
    /// Two letters at random, which fill every hash chain.
    TwoLetters,
    /// Each byte value half as likely as the one before, which asks for codes over 15 bits.
    Skewed,
    /// Words from a vocabulary.
    Text,
    /// Fixed-width binary records with slowly changing fields.
    Records,
    /// Copies of earlier data, at every distance up to and just past the window's edge.
    Copies,
}

impl Kind {
    pub const ALL: [Self; 8] = [
        Self::Noise,
        Self::Run,
        Self::Periodic,
        Self::TwoLetters,
        Self::Skewed,
        Self::Text,
        Self::Records,
        Self::Copies,
    ];

    pub fn generate(self, bytes: usize, seed: u64) -> Vec<u8> {
        let mut data = Vec::new();
        self.append(&mut data, bytes, seed);
        data
    }

    pub fn append(self, data: &mut Vec<u8>, bytes: usize, seed: u64) {
        let random = &mut Random(seed);
        let end = data.len() + bytes;
        let base = random.byte();
        let pattern: Vec<u8> = (0..random.magnitude(6)).map(|_| random.byte()).collect();
        while data.len() < end {
            match self {
                Self::Noise => data.extend(random.word().to_le_bytes()),
                Self::Run => data.resize(end, base),
                Self::Periodic => data.extend(&pattern),
                Self::TwoLetters => data.push(base ^ (random.byte() & 1)),
                Self::Skewed => data.push(base.wrapping_add(random.word().trailing_zeros() as u8)),
                Self::Text => append_word(data, random.magnitude(12)),
                Self::Records => {
                    data.extend((data.len() as u32 / 12).to_le_bytes());
                    data.extend((random.magnitude(20) as u32).to_le_bytes());
                    data.extend([base, 0, random.byte() & 3, 0xFF]);
                }
                Self::Copies => append_copy(data, random),
            }
        }
        data.truncate(end);
    }
}

/// Bytes that do not compress.
pub fn noise(length: usize, seed: u64) -> Vec<u8> {
    Kind::Noise.generate(length, seed)
}

/// Bytes that compress as prose does.
pub fn prose(length: usize, seed: u64) -> Vec<u8> {
    const WORDS: [&str; 8] = ["fold ", "the ", "paper ", "along ", "every ", "crease,\n", "then ", "again. "];
    noise(length / 4 + 1, seed)
        .iter()
        .flat_map(|&pick| WORDS[usize::from(pick) % 8].bytes())
        .take(length)
        .collect()
}

/// Stretches of every kind, in random order and of up to 32 KiB each.
pub fn mixture(bytes: usize, seed: u64) -> Vec<u8> {
    let mut random = Random(seed);
    let mut data = Vec::new();
    while data.len() < bytes {
        let stretch_bytes = random.magnitude(15).min(bytes - data.len());
        Kind::ALL[random.below(Kind::ALL.len())].append(&mut data, stretch_bytes, random.word());
    }
    data
}

fn append_word(data: &mut Vec<u8>, rank: usize) {
    const LETTERS: &[u8] = b"eeeetttaaooiinnsshrdlcumwfgypbvk";
    let mut spelling = Random(rank as u64);
    let letter_count = 2 + spelling.below(8);
    data.extend((0..letter_count).map(|_| LETTERS[spelling.below(LETTERS.len())]));
    data.push(b' ');
}

fn append_copy(data: &mut Vec<u8>, random: &mut Random) {
    data.push(random.byte());
    let distance = if random.below(8) == 0 { 32766 + random.below(5) } else { random.magnitude(15) };
    let start = data.len().saturating_sub(distance);
    for index in start..start + random.magnitude(9) {
        data.push(data[index]);
    }
}
