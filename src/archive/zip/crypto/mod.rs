//! How is a member encrypted, and which password opens it?
//!
//! A member's flags and extra fields give its [`Encryption`]. The bytes before its data make a [`Lock`], on
//! which each spelling of the [`Password`] is tried. One that fits gives a [`Decryptor`] for the data.
//!
//! | Here | Job |
//! |---|---|
//! | `scheme.rs` | Telling the cipher from a header, and trying a password on it |
//! | `password.rs` | The byte strings that one password may have become |
//! | `aes.rs` | WinZip's AES, which is read and written |
//! | `zip_crypto.rs` | PKWARE's traditional cipher, which is only read |

pub mod aes;
mod password;
mod scheme;
mod zip_crypto;

pub use self::aes::AesCipher;
pub use self::password::Password;
pub use self::scheme::{Decryptor, Encryption, Lock};
