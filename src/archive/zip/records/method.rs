//! The number that names a compression method (4.4.5). What each one means is in `methods/mod.rs`.

/// How a ZIP entry is compressed. It displays as its name, or failing that as its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[doc(alias = "CompressionMethod")]
pub struct ZipMethod(pub(in crate::archive::zip) u16);

impl ZipMethod {
    /// No compression.
    pub const STORED: Self = Self(0);
    /// PKZIP 1's method, whose variant is in the flags.
    pub(in crate::archive::zip) const IMPLODE: Self = Self(6);
    /// DEFLATE.
    pub const DEFLATE: Self = Self(8);
    /// DEFLATE with a window of 64 KiB, as Windows Explorer writes large files.
    pub(in crate::archive::zip) const DEFLATE64: Self = Self(9);
    /// Stands in for the real method of an entry under WinZip's encryption.
    pub(in crate::archive::zip) const AES: Self = Self(99);

    /// The method's number in the ZIP specification.
    pub fn number(self) -> u16 {
        self.0
    }
}
