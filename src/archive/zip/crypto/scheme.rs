//! Telling which cipher a member is under, and starting that cipher with a password.

use super::aes;
use super::aes::{AesCipher, Strength};
use super::zip_crypto::{PREAMBLE_BYTES, ZipCrypto};
use crate::archive::Error;
use crate::archive::zip::records::{LocalHeader, ZipMethod, extra, find_extra, flag};

/// The cipher that a member is under. The last two are recognised, but cannot be decrypted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encryption {
    None,
    ZipCrypto,
    Aes {
        strength: Strength,
        has_crc32: bool,
    },
    /// Method 99 without an extra field that can be understood.
    UnknownAes,
    /// PKWARE's own (7.0).
    Strong,
}

impl Encryption {
    /// The cipher that a header declares, and the real compression method, which AES moves to its extra
    /// field.
    pub fn of(header: &LocalHeader, extras: &[u8]) -> (Self, ZipMethod) {
        if header.flags & flag::ENCRYPTED == 0 {
            (Self::None, header.method)
        } else if header.method == ZipMethod::AES {
            Self::of_aes_field(extras).unwrap_or((Self::UnknownAes, header.method))
        } else if header.flags & flag::STRONG_ENCRYPTION != 0 {
            (Self::Strong, header.method)
        } else {
            (Self::ZipCrypto, header.method)
        }
    }

    fn of_aes_field(extras: &[u8]) -> Option<(Self, ZipMethod)> {
        let mut field = find_extra(extras, extra::AES)?;
        let (version, vendor, strength) = (field.u16()?, field.u16()?, Strength::of_code(field.u8()?)?);
        let encryption = Self::Aes { strength, has_crc32: version == aes::AE_1 };
        let is_known = [aes::AE_1, aes::AE_2].contains(&version) && vendor == aes::VENDOR;
        is_known.then_some((encryption, ZipMethod(field.u16()?)))
    }

    pub fn has_crc32(self) -> bool {
        !matches!(self, Self::Aes { has_crc32: false, .. })
    }

    /// How many bytes the cipher puts before and after the compressed data.
    pub fn frame_bytes(self) -> Result<(usize, usize), Error> {
        match self {
            Self::None => Ok((0, 0)),
            Self::ZipCrypto => Ok((PREAMBLE_BYTES, 0)),
            Self::Aes { strength, .. } => Ok((strength.preamble_bytes(), aes::CODE_BYTES)),
            Self::UnknownAes => Err(Error::UnsupportedEncryption("an unknown form of WinZip AES")),
            Self::Strong => Err(Error::UnsupportedEncryption("PKWARE strong encryption")),
        }
    }
}

/// What a password is tried against: the preamble, which is the bytes before a member's encrypted data.
pub struct Lock {
    pub encryption: Encryption,
    pub preamble: Vec<u8>,
    /// Under ZipCrypto the preamble ends in one of these.
    pub check_bytes: [u8; 2],
}

impl Lock {
    /// `None` if the password is wrong. A wrong one still passes once in 256 or 65,536 times.
    pub fn open(&self, password: &[u8]) -> Option<Decryptor> {
        match self.encryption {
            Encryption::Aes { strength, .. } => {
                AesCipher::for_reading(strength, password, &self.preamble).map(Box::new).map(Decryptor::Aes)
            }
            _ => ZipCrypto::new(password, &self.preamble, self.check_bytes).map(Decryptor::ZipCrypto),
        }
    }
}

/// Either cipher, started with a password that has passed its check.
pub enum Decryptor {
    ZipCrypto(ZipCrypto),
    Aes(Box<AesCipher>),
}

impl Decryptor {
    pub fn decrypt(&mut self, bytes: &mut [u8]) {
        match self {
            Self::ZipCrypto(cipher) => cipher.decrypt(bytes),
            Self::Aes(cipher) => cipher.decrypt(bytes),
        }
    }
}
