//! Compression levels, and what each does.

use core::fmt;

use super::polish;
use crate::error::{Error, ErrorKind};
use crate::lz77::optimal::Nearer;
use crate::lz77::{lazy, optimal};

/// How hard to compress: 0 stores, 1 is the fastest, 12 the smallest, and 6 the default.
///
/// ```
/// assert_eq!(plica::Level::try_from(6)?, plica::Level::default());
/// assert!(plica::Level::try_from(13).is_err());
/// # Ok::<(), plica::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Level(u8);

pub enum Method {
    Store,
    OneWay,
    TwoWays,
    Lazy(lazy::Effort),
    Optimal(optimal::Effort),
    Polished(optimal::Effort, polish::Effort),
}

impl Level {
    /// The highest level.
    pub const MAX: Self = Self(12);

    /// The level's number.
    pub const fn get(self) -> u8 {
        self.0
    }

    /// Each segment costs a new start of the match finder and the end of a block. It is a multiple of the
    /// window, so that the bound on growth holds for each segment alone.
    pub(crate) fn segment_bytes(self) -> usize {
        if self.0 == 0 { 256 * 1024 } else { 1024 * 1024 }
    }

    /// The most memory that a thread needs for its match finder, and for its segments with their output.
    #[cfg(feature = "std")]
    pub(crate) fn thread_bytes(self) -> u64 {
        if matches!(self.method(), Method::Polished(..)) { 108 << 20 } else { 14 << 20 }
    }

    pub(crate) fn method(self) -> Method {
        let lazy = |depth, lazy_depth| Method::Lazy(lazy::Effort { depth, lazy_depth });
        let find = |tail_depth, nearer| optimal::Effort { tail_depth, nearer };
        let walks = |short_depth, long_depth| Nearer::Walks { short_depth, long_depth };
        let polish = |rounds, passes, fresh_passes, exact_passes| polish::Effort {
            rounds,
            passes,
            fresh_passes,
            exact_passes,
        };
        match self.0 {
            0 => Method::Store,
            1 => Method::OneWay,
            2 => Method::TwoWays,
            3 => lazy(3, 0),
            4 => lazy(1, 1),
            5 => lazy(2, 1),
            6 => lazy(2, 2),
            7 => lazy(6, 6),
            8 => lazy(32, 24),
            9 => Method::Optimal(find(5, Nearer::Heads)),
            10 => Method::Polished(find(16, Nearer::Hops), polish(1, 1, 0, 1)),
            11 => Method::Polished(find(64, walks(4, 12)), polish(2, 1, 2, 2)),
            _ => Method::Polished(find(256, walks(16, 96)), polish(3, 2, 3, 3)),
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
