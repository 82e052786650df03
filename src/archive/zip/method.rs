//! Compression methods (4.4.5).

use std::fmt;

/// How a ZIP entry is compressed. It displays as its name, or failing that as its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ZipMethod(pub(super) u16);

impl ZipMethod {
    /// No compression.
    pub const STORED: Self = Self(0);
    /// PKZIP 1's method, whose variant is in the flags.
    pub(super) const IMPLODE: Self = Self(6);
    /// DEFLATE.
    pub const DEFLATE: Self = Self(8);
    /// DEFLATE with a window of 64 KiB, as Windows Explorer writes large files.
    pub(super) const DEFLATE64: Self = Self(9);
    /// Stands in for the real method of an entry under WinZip's encryption.
    pub(super) const AES: Self = Self(99);

    /// The method's number in the ZIP specification.
    pub fn number(self) -> u16 {
        self.0
    }

    /// Whether what does not compress is copied, so that an archive within shows its headers.
    pub(super) fn copies_noise(self) -> bool {
        matches!(self.name(), Some("stored" | "deflate" | "deflate64" | "zstd" | "xz"))
    }

    /// Whether the data shows where the contents end. For LZMA and PPMd a marker is optional.
    pub(super) fn marks_its_end(self) -> bool {
        self.copies_noise() || self.name() == Some("bzip2")
    }

    pub(crate) fn name(self) -> Option<&'static str> {
        Some(match self.0 {
            0 => "stored",
            1 => "shrink",
            2..=5 => "reduce",
            6 => "implode",
            8 => "deflate",
            9 => "deflate64",
            12 => "bzip2",
            14 => "lzma",
            20 | 93 => "zstd",
            94 => "mp3",
            95 => "xz",
            96 => "jpeg",
            97 => "wavpack",
            98 => "ppmd",
            99 => "aes",
            _ => return None,
        })
    }
}

impl fmt::Display for ZipMethod {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name() {
            Some(name) => formatter.pad(name),
            None => self.0.fmt(formatter),
        }
    }
}
