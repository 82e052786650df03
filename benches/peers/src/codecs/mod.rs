//! How is each implementation called? Each has a file, and all share one interface: raw DEFLATE, from one slice
//! into another, on the calling thread.

mod isal;
mod libdeflate;
mod plica;
mod zlib_ng;
mod zlib_rs;
mod zopfli;

use std::fmt;

use anyhow::{Context, Result, bail, ensure};

/// A function that converts the whole input and returns the bytes written. It owns whatever state can be reused
/// between calls.
pub type Codec = Box<dyn FnMut(&[u8], &mut [u8]) -> Result<usize>>;

/// An implementation, or one of Plica's interfaces.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Library {
    Plica,
    PlicaRead,
    PlicaBufRead,
    PlicaWrite,
    Libdeflate,
    Isal,
    ZlibNg,
    ZlibRs,
    Zopfli,
}

impl Library {
    const ALL: [Self; 9] = [
        Self::Plica,
        Self::PlicaRead,
        Self::PlicaBufRead,
        Self::PlicaWrite,
        Self::Libdeflate,
        Self::Isal,
        Self::ZlibNg,
        Self::ZlibRs,
        Self::Zopfli,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Plica => "plica",
            Self::PlicaRead => "read",
            Self::PlicaBufRead => "bufread",
            Self::PlicaWrite => "write",
            Self::Libdeflate => "libdeflate",
            Self::Isal => "isal",
            Self::ZlibNg => "zlib-ng",
            Self::ZlibRs => "zlib-rs",
            Self::Zopfli => "zopfli",
        }
    }

    /// Given no room for output, these drop it.
    pub fn is_adapter(self) -> bool {
        matches!(self, Self::PlicaRead | Self::PlicaBufRead | Self::PlicaWrite)
    }

    /// For Zopfli the level is the number of iterations.
    fn levels(self) -> std::ops::RangeInclusive<u8> {
        match self {
            Self::Plica | Self::PlicaRead | Self::PlicaBufRead | Self::PlicaWrite | Self::Libdeflate => {
                0..=12
            }
            Self::Isal => 0..=3,
            Self::ZlibNg | Self::ZlibRs => 0..=9,
            Self::Zopfli => 1..=u8::MAX,
        }
    }
}

/// A library at work: deflating at a level, or inflating if there is none.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Contender {
    pub library: Library,
    pub level: Option<u8>,
}

impl Contender {
    pub const fn deflater(library: Library, level: u8) -> Self {
        Self { library, level: Some(level) }
    }

    pub const fn inflater(library: Library) -> Self {
        Self { library, level: None }
    }

    /// Reads `libdeflate-6` (deflate), `libdeflate` (inflate) or `6` (short for `plica-6`).
    pub fn parse(text: &str) -> Result<Self> {
        let (name, level) = text.rsplit_once('-').unwrap_or((Library::Plica.name(), text));
        let (name, level) = level.parse().map_or((text, None), |level: u8| (name, Some(level)));
        let library = Library::ALL.into_iter().find(|library| library.name() == name).with_context(|| {
            format!("unknown library {name:?}: choose from {}", Library::ALL.map(Library::name).join(", "))
        })?;
        ensure!(
            level.is_none_or(|level| library.levels().contains(&level)),
            "{name} has levels {:?}",
            library.levels()
        );
        Ok(Self { library, level })
    }

    pub fn parse_list(text: &str) -> Result<Vec<Self>> {
        text.split(',').map(Self::parse).collect()
    }

    pub fn codec(self) -> Result<Codec> {
        let level = self.level;
        match self.library {
            Library::Plica => plica::one_shot(level),
            Library::PlicaRead => plica::read_adapter(level),
            Library::PlicaBufRead => plica::bufread_adapter(level),
            Library::PlicaWrite => plica::write_adapter(level),
            Library::Libdeflate => level.map_or_else(|| Ok(libdeflate::inflater()), libdeflate::deflater),
            Library::Isal => Ok(level.map_or_else(isal::inflater, isal::deflater)),
            Library::ZlibNg => level.map_or_else(zlib_ng::inflater, zlib_ng::deflater),
            Library::ZlibRs => Ok(level.map_or_else(zlib_rs::inflater, zlib_rs::deflater)),
            Library::Zopfli => match level {
                Some(iterations) => zopfli::deflater(iterations),
                None => bail!("zopfli only deflates: give the iterations, as in zopfli-15"),
            },
        }
    }

    /// An inflater that shares no code with this contender.
    pub fn checker(self) -> Self {
        let is_zlib = matches!(self.library, Library::ZlibNg | Library::ZlibRs);
        Self::inflater(if is_zlib { Library::Libdeflate } else { Library::ZlibRs })
    }
}

impl fmt::Display for Contender {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self.level {
            Some(level) => formatter.pad(&format!("{}-{level}", self.library.name())),
            None => formatter.pad(self.library.name()),
        }
    }
}
