//! The compression levels, and the table of the parser and the effort that each one stands for.

use alloc::boxed::Box;
use core::fmt;

use super::iterative::{IterationEffort, IterativeParser};
use super::plan::Care;
use super::sampler::Strictness;
use crate::error::{Error, ErrorKind};
use crate::huffman::symbols::WINDOW_BYTES;
use crate::lz77::fast::{FastParser, LaneParser};
use crate::lz77::find::all_matches::SearchEffort;
use crate::lz77::histogram::Counting;
use crate::lz77::parse::lazy_parser::LazyEffort;
use crate::lz77::parse::near_optimal::{DeepParser, QuickParser};

/// A compression level. 0 stores, 1 is the fastest, 12 the smallest, and 6 the default.
///
/// ```
/// assert_eq!(plica::Level::try_from(6)?, plica::Level::default());
/// assert!(plica::Level::try_from(13).is_err());
/// # Ok::<(), plica::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[doc(alias = "Compression", alias = "CompressionLevel", alias = "Z_DEFAULT_COMPRESSION")]
pub struct Level(u8);

/// The parser that a level uses.
pub enum LevelParser {
    /// None: every block is stored.
    Store,
    Fast(Box<dyn FastParser + Send + Sync>),
    /// The greedy or lazy parser. The deflater owns it, because other levels borrow it for messages.
    Lazy(LazyEffort),
    NearOptimal(Box<QuickParser>),
    Iterative(Box<IterativeParser>),
}

impl Level {
    /// The highest level.
    #[doc(alias = "best", alias = "Z_BEST_COMPRESSION")]
    pub const MAX: Self = Self(12);

    /// The level's number.
    #[doc(alias = "level")]
    pub const fn get(self) -> u8 {
        self.0
    }

    /// The size of a segment. Each costs a new start of the match finder and the end of a block. It is a multiple of
    /// the window, so that the bound on growth holds for each segment alone.
    pub(crate) fn segment_bytes(self) -> usize {
        if self.0 == 0 { 256 * 1024 } else { 1024 * 1024 }
    }

    /// The most memory that a thread needs for its match finder, and for its segments with their output.
    #[cfg(feature = "std")]
    pub(crate) fn thread_bytes(self) -> u64 {
        match self.0 {
            ..10 => 14 << 20,
            10 => 48 << 20,
            _ => 108 << 20,
        }
    }

    /// How sure the level must be that matches do not pay, before it codes input as literals without parsing it.
    pub(super) fn strictness(self) -> Strictness {
        let (spacing, match_bits, max_saving, min_literal_bits) = match self.0 {
            ..=2 => (8, 11.0, 0.01, 3.0),
            3..=8 => (2, 8.5, 0.004, 3.0),
            9 | 10 => (1, 8.5, 0.004, 3.0),
            // Little but noise has literals this long.
            _ => (1, 8.0, 0.0025, 7.6),
        };
        Strictness { spacing, match_bits, max_saving, min_literal_bits, is_fast_parser: self.0 <= 2 }
    }

    /// Where there are only literals, a block may end after each piece of this size. Noise has little to gain
    /// from that.
    pub(super) fn literal_piece_bytes(self, is_noise: bool) -> usize {
        match self.0 {
            ..=2 => 48 * 1024,
            _ if is_noise => 32 * 1024,
            3..=8 => 8 * 1024,
            _ => 2 * 1024,
        }
    }

    /// How the bytes of such a piece are counted.
    pub(super) fn literal_counting(self) -> Counting {
        if self.0 <= 2 { Counting::Sampled } else { Counting::Exact }
    }

    /// The table of levels. No match of the parser reaches further back than `max_distance`.
    pub(super) fn parser(self, max_distance: usize) -> LevelParser {
        let lazy =
            |depth, lazy_depth| LevelParser::Lazy(LazyEffort { depth, lazy_depth, is_hurried: self.0 == 3 });
        let search =
            |tail_depth, skip_length, walk_depths| SearchEffort { tail_depth, skip_length, walk_depths };
        let iterative =
            |search, [iterations, passes, fresh_passes, exact_passes]: [usize; 4], table_mib: usize, care| {
                let effort = IterationEffort {
                    iterations,
                    passes,
                    fresh_passes,
                    exact_passes,
                    table_bytes: table_mib << 20,
                    care,
                };
                LevelParser::Iterative(Box::new(IterativeParser::new(
                    DeepParser::new(search, max_distance),
                    effort,
                )))
            };
        match self.0 {
            0 => LevelParser::Store,
            // The fast parser cannot keep to a smaller window.
            1 | 2 if max_distance < WINDOW_BYTES => lazy(1, 0),
            1 => LevelParser::Fast(Box::new(LaneParser::<1>::new())),
            2 => LevelParser::Fast(Box::new(LaneParser::<2>::new())),
            3 => lazy(1, 1),
            4 => lazy(1, 1),
            5 => lazy(2, 1),
            6 => lazy(2, 2),
            7 => lazy(6, 6),
            8 => lazy(32, 24),
            9 => LevelParser::NearOptimal(Box::new(QuickParser::new(search(13, 28, None), max_distance))),
            10 => iterative(search(20, 96, None), [1, 1, 0, 1], 7, Care::Thorough),
            11 => iterative(search(80, 258, Some([4, 12])), [2, 1, 2, 2], 29, Care::Thorough),
            _ => iterative(search(256, 258, Some([16, 96])), [3, 2, 3, 3], 58, Care::Utmost),
        }
    }
}

impl Default for Level {
    fn default() -> Self {
        Self(6)
    }
}

impl TryFrom<u8> for Level {
    type Error = Error;

    fn try_from(number: u8) -> Result<Self, Error> {
        if number <= Self::MAX.0 { Ok(Self(number)) } else { Err(Error::new(ErrorKind::InvalidLevel, 0)) }
    }
}

impl fmt::Display for Level {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}
