//! Valid DEFLATE streams are made here, from a few choices each.
//!
//! The choices name the *featured* symbols of a block and the length of their codes, and then short patterns of
//! tokens, which are repeated. So the worst case of a bit budget, such as the longest literals before the longest
//! distance, is a few bytes away, and a block is long enough for the lanes.

use plica_kit::deflate::{Builder, END_OF_BLOCK};
use plica_kit::inputs::{Kind, Random};
use plica_kit::oracle::{DISTANCES, LENGTHS};

use crate::Choices;

const MAX_BLOCKS: usize = 6;
const MAX_TOKENS: usize = 12_000;
const MAX_DATA_BYTES: usize = 200_000;

/// A raw stream, and the data that it decodes to.
pub struct Stream {
    pub packed: Vec<u8>,
    pub data: Vec<u8>,
}

/// The data begins with at least `min_history_bytes` of noise, for matches to reach into.
pub fn generate(choices: &mut Choices<'_>, min_history_bytes: usize, is_deflate64: bool) -> Stream {
    let random = Random(choices.byte().into());
    let mut writer = Writer { builder: Builder::default(), random, is_deflate64, tokens_left: MAX_TOKENS };
    let window_bytes = if is_deflate64 { 1 << 16 } else { 1 << 15 };
    let history_bytes = choices.pick(&[0, 0, 1, 40, 600, 5000, window_bytes - 300, window_bytes]);
    for part in
        Kind::Noise.generate(history_bytes.max(min_history_bytes), writer.random.word()).chunks(65_535)
    {
        writer.builder.stored(part);
    }
    for _ in 0..=choices.below(MAX_BLOCKS) {
        writer.block(choices);
    }
    Stream { packed: writer.builder.finish(), data: writer.builder.data }
}

/// A code that promises hardly a match, which sends a long block to the literal lanes.
fn literal_code(choices: &mut Choices<'_>) -> Vec<u8> {
    let literals = match choices.below(3) {
        0 => [&[6; 63][..], &[0; 191]].concat(),
        1 => [&[1][..], &[7; 62], &[0; 191]].concat(),
        _ => [&[8; 252][..], &[0; 2]].concat(),
    };
    // Two more literals, the end of the block and the lengths share the last 64th.
    [&literals[..], &[12, 12, 11], &[11; 28], &[10]].concat()
}

/// The symbols of one kind that have a code.
struct Symbols {
    featured: Vec<usize>,
    all: Vec<usize>,
}

impl Symbols {
    fn new(featured: &[usize], lengths: &[u8], range: std::ops::Range<usize>) -> Self {
        let is_usable = |symbol: &usize| range.contains(symbol) && lengths[*symbol] > 0;
        Self {
            featured: featured.iter().copied().filter(is_usable).collect(),
            all: range.clone().filter(is_usable).collect(),
        }
    }

    /// One of the featured symbols, any of those, or any at all.
    fn pick(&self, style: u8, random: &mut Random) -> Option<usize> {
        let symbols = if style % 4 == 3 || self.featured.is_empty() { &self.all } else { &self.featured };
        let index = if style % 4 < 2 { (style % 4).into() } else { random.word() as usize };
        Some(symbols[index.checked_rem(symbols.len())?])
    }
}

/// A stream under construction, with its budget of tokens.
struct Writer {
    builder: Builder,
    random: Random,
    is_deflate64: bool,
    tokens_left: usize,
}

impl Writer {
    fn block(&mut self, choices: &mut Choices<'_>) {
        let block_type = choices.below(8);
        if block_type == 0 {
            self.builder.stored(&Kind::Noise.generate(choices.magnitude(12) - 1, self.random.word()));
            return;
        }
        let distance_count = if self.is_deflate64 { 32 } else { 30 };
        let mut litlens = vec![END_OF_BLOCK];
        litlens.extend((0..4).map(|_| choices.below(256)));
        litlens.extend((0..2).map(|_| 257 + choices.below(29)));
        let mut distances = [choices.below(distance_count), distance_count - 1 - choices.below(4)];
        // Every featured token is then as long as some table allows.
        let is_extreme = block_type >= 5;
        if is_extreme {
            distances = [distance_count - 2, distance_count - 1];
        }
        let litlen_edge = is_extreme.then(|| choices.pick(&[10, 11, 11, 12, 12, 13, 15]));
        let distance_edge = is_extreme.then(|| choices.pick(&[6, 7, 7, 8, 9, 9, 10, 15]));
        let (mut litlen_lengths, mut distance_lengths) = (vec![1; 286], vec![1; distance_count]);
        if block_type == 1 {
            self.builder.fixed();
        } else {
            litlen_lengths = if block_type == 2 {
                literal_code(choices)
            } else {
                self.code(286, &litlens, litlen_edge, choices)
            };
            distance_lengths = self.code(distance_count, &distances, distance_edge, choices);
            self.builder.dynamic(&litlen_lengths, &distance_lengths);
        }
        let symbols = [
            Symbols::new(&litlens, &litlen_lengths, 0..END_OF_BLOCK),
            Symbols::new(&litlens, &litlen_lengths, 257..286),
            Symbols::new(&distances, &distance_lengths, 0..distance_count),
        ];
        for _ in 0..choices.below(4) {
            self.stretch(&symbols, choices);
        }
        self.builder.end();
    }

    /// A complete code. The featured symbols get the chosen lengths while there is room, and others fill the rest.
    /// With `edge_bits`, each takes that many; for a length, its extra bits count.
    fn code(
        &mut self,
        count: usize,
        featured: &[usize],
        edge_bits: Option<u8>,
        choices: &mut Choices<'_>,
    ) -> Vec<u8> {
        let (mut lengths, mut free) = (vec![0; count], 1_usize << 15);
        let common_length = 1 + choices.below(15) as u8;
        for &symbol in featured {
            let wanted = choices.below(32) as u8;
            let wanted = match edge_bits {
                Some(bits) => bits - symbol.checked_sub(257).map_or(0, |index| LENGTHS[index].0 as u8),
                None if (1..=15).contains(&wanted) => wanted,
                None => common_length,
            };
            if lengths[symbol] == 0
                && let Some(length) = (wanted..=15).find(|length| 1 << (15 - length) <= free)
            {
                lengths[symbol] = length;
                free -= 1 << (15 - length);
            }
        }
        let mut spare: Vec<usize> = (0..count).filter(|&symbol| lengths[symbol] == 0).collect();
        let mut leaves: Vec<u8> = (1..=15).filter(|length| free >> (15 - length) & 1 == 1).collect();
        let (leaf_count, shape) = (choices.below(256) * spare.len() / 255, choices.below(3));
        while !leaves.is_empty() && leaves.len() < leaf_count {
            // Splitting the oldest leaf makes the code even, and splitting a recent one makes it deep.
            let recent = leaves.len() - 1 - self.random.below(leaves.len().min(4));
            let index = [0, self.random.below(leaves.len()), recent][shape];
            let Some(index) = (index..leaves.len()).chain(0..index).find(|&index| leaves[index] < 15) else {
                break;
            };
            let length = leaves.remove(index) + 1;
            leaves.extend([length; 2]);
        }
        for length in leaves {
            lengths[spare.swap_remove(self.random.below(spare.len()))] = length;
        }
        lengths
    }

    /// Tokens from a pattern, in its order or at random. Each byte of it is the style of one token.
    fn stretch(&mut self, [literals, lengths, distances]: &[Symbols; 3], choices: &mut Choices<'_>) {
        let pattern: Vec<_> = (0..=choices.below(6)).map(|_| (choices.flag(), choices.byte())).collect();
        let (is_shuffled, token_count) = (choices.flag(), choices.magnitude(13).min(self.tokens_left));
        self.tokens_left -= token_count;
        for index in 0..token_count {
            let (is_match, style) =
                pattern[if is_shuffled { self.random.word() as usize } else { index } % pattern.len()];
            if !(is_match && self.copy(lengths, distances, style).is_some())
                && let Some(literal) = literals.pick(style, &mut self.random)
            {
                self.builder.literals(&[literal as u8]);
            }
        }
    }

    /// Writes nothing if the match would reach before the start, or make the data too large.
    fn copy(&mut self, lengths: &Symbols, distances: &Symbols, style: u8) -> Option<()> {
        let symbol = lengths.pick(style, &mut self.random)?;
        let (length_bits, least_length) =
            if symbol == 285 && self.is_deflate64 { (16, 3) } else { LENGTHS[symbol - 257] };
        let (distance_bits, least_distance) = DISTANCES[distances.pick(style >> 2, &mut self.random)?];
        let (length_extra, distance_extra) =
            (self.extra(length_bits, style >> 4), self.extra(distance_bits, style >> 6));
        let (length, history_bytes) = (least_length + length_extra, self.builder.data.len());
        (least_distance <= history_bytes && history_bytes + length <= MAX_DATA_BYTES).then(|| {
            let distance = history_bytes.min(least_distance + distance_extra);
            self.builder.litlen_symbol(symbol).bits(length_extra, length_bits).distance(length, distance);
        })
    }

    /// Extra bits: all clear, all set, or random.
    fn extra(&mut self, bits: usize, style: u8) -> usize {
        match style % 4 {
            0 => 0,
            1 => (1 << bits) - 1,
            _ => self.random.below(1 << bits),
        }
    }
}
