//! WinZip's AES encryption (appendix E).
//!
//! A member holds a salt, a password verifier, the data under AES in counter mode, and an authentication
//! code. That code is the start of an HMAC-SHA1 of the encrypted data. The form AE-1 keeps the CRC-32, and
//! AE-2 drops it.

use std::io;

use aes::{Aes128, Aes192, Aes256};
use ctr::Ctr128LE;
use ctr::cipher::{KeyIvInit, StreamCipher};
use hmac::{Hmac, KeyInit, Mac};
use sha1::Sha1;

pub const AE_1: u16 = 1;
pub const AE_2: u16 = 2;
pub const VENDOR: u16 = u16::from_le_bytes(*b"AE");
pub const CODE_BYTES: usize = 10;
pub const WRITTEN_STRENGTH: Strength = Strength::Bits256;
/// How much longer the data that we encrypt becomes.
pub const OVERHEAD_BYTES: u64 = (WRITTEN_STRENGTH.preamble_bytes() + CODE_BYTES) as u64;

const VERIFIER_BYTES: usize = 2;
const MAX_KEY_BYTES: usize = 32;
const DERIVATION_ROUNDS: u32 = if cfg!(fuzzing) { 1 } else { 1000 };
const FIRST_COUNTER: [u8; 16] = 1u128.to_le_bytes();

/// The length of the key. The numbers are those of the AES extra field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strength {
    Bits128 = 1,
    Bits192 = 2,
    Bits256 = 3,
}

impl Strength {
    pub fn of_code(code: u8) -> Option<Self> {
        [Self::Bits128, Self::Bits192, Self::Bits256].into_iter().find(|&strength| strength as u8 == code)
    }

    const fn key_bytes(self) -> usize {
        8 + 8 * self as usize
    }

    const fn salt_bytes(self) -> usize {
        self.key_bytes() / 2
    }

    pub const fn preamble_bytes(self) -> usize {
        self.salt_bytes() + VERIFIER_BYTES
    }
}

/// The key stream and the running HMAC of one member's data.
pub struct AesCipher {
    stream: Box<dyn StreamCipher + Send + Sync>,
    mac: Hmac<Sha1>,
    verifier: [u8; VERIFIER_BYTES],
}

const FITS: &str = "the key has the length that its algorithm takes";

impl AesCipher {
    fn derive(strength: Strength, password: &[u8], salt: &[u8]) -> Self {
        fn keyed<C: KeyIvInit>(key: &[u8]) -> Box<C> {
            Box::new(C::new_from_slices(key, &FIRST_COUNTER).expect(FITS))
        }
        let key_bytes = strength.key_bytes();
        let derived = &mut [0; 2 * MAX_KEY_BYTES + VERIFIER_BYTES][..2 * key_bytes + VERIFIER_BYTES];
        pbkdf2::pbkdf2_hmac::<Sha1>(password, salt, DERIVATION_ROUNDS, derived);
        let (key, rest) = derived.split_at(key_bytes);
        let (mac_key, verifier) = rest.split_at(key_bytes);
        let stream: Box<dyn StreamCipher + Send + Sync> = match strength {
            Strength::Bits128 => keyed::<Ctr128LE<Aes128>>(key),
            Strength::Bits192 => keyed::<Ctr128LE<Aes192>>(key),
            Strength::Bits256 => keyed::<Ctr128LE<Aes256>>(key),
        };
        Self { stream, mac: Hmac::new_from_slice(mac_key).expect(FITS), verifier: [verifier[0], verifier[1]] }
    }

    /// The cipher for the data that follows `preamble`. `None` if the verifier shows the password to be wrong.
    pub fn for_reading(strength: Strength, password: &[u8], preamble: &[u8]) -> Option<Self> {
        let (salt, verifier) = preamble.split_last_chunk::<VERIFIER_BYTES>()?;
        Some(Self::derive(strength, password, salt)).filter(|cipher| cipher.verifier == *verifier)
    }

    /// A cipher for new data, and the preamble that goes before that data. The salt is drawn from the system:
    /// every counter starts at one, so no salt may serve twice.
    pub fn for_writing(password: &[u8]) -> io::Result<(Self, Vec<u8>)> {
        let mut salt = [0; WRITTEN_STRENGTH.salt_bytes()];
        getrandom::fill(&mut salt)?;
        let cipher = Self::derive(WRITTEN_STRENGTH, password, &salt);
        let preamble = [&salt[..], &cipher.verifier].concat();
        Ok((cipher, preamble))
    }

    pub fn decrypt(&mut self, bytes: &mut [u8]) {
        self.mac.update(bytes);
        self.stream.apply_keystream(bytes);
    }

    pub fn encrypt(&mut self, bytes: &mut [u8]) {
        self.stream.apply_keystream(bytes);
        self.mac.update(bytes);
    }

    /// Whether `code` is the authentication code of all the bytes decrypted. In a fuzz build, any code that
    /// begins with an odd byte passes, so that the input chooses between the two outcomes.
    pub fn is_authentic(&self, code: &[u8]) -> bool {
        self.mac.clone().verify_truncated_left(code).is_ok() || cfg!(fuzzing) && code[0] % 2 == 1
    }

    /// The authentication code, which goes after the encrypted data.
    pub fn finish(self) -> [u8; CODE_BYTES] {
        let digest = self.mac.finalize().into_bytes();
        std::array::from_fn(|index| digest[index])
    }
}
