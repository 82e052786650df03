//! Compression levels, and what each does.

use core::fmt;

use crate::error::{Error, ErrorKind};
use crate::lz77::lazy;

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
    Lazy(lazy::Effort),
}

impl Level {
    /// The highest level.
    pub const MAX: Self = Self(12);

    /// The level's number.
    pub const fn get(self) -> u8 {
        self.0
    }

    /// A multiple of the window, so that the bound on growth holds for each segment alone.
    pub(crate) fn segment_bytes(self) -> usize {
        if self.0 <= 2 { 256 * 1024 } else { 1024 * 1024 }
    }

    /// Blocks end only between pieces of this size.
    pub(crate) fn piece_bytes(self) -> usize {
        8 * 1024
    }

    pub(crate) fn method(self) -> Method {
        match usize::from(self.0) {
            0 => Method::Store,
            level => Method::Lazy(lazy::Effort { depth: level * level, lazy_depth: (level - 1) * level / 2 }),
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
