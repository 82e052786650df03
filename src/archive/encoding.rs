//! [`NameEncoding`]: the code pages in which old archives have their names and passwords.

use std::str::FromStr;
use std::{fmt, io};

use encoding_rs::Encoding;
use oem_cp::code_table::{DECODING_TABLE_CP_MAP, ENCODING_TABLE_CP_MAP};

use crate::archive::printable;

/// The encoding of the names in an archive that does not declare one.
///
/// It is parsed from a DOS or Windows code page (`cp437`, `cp866`, `cp932`, `1251`), or from a label
/// of the WHATWG Encoding Standard (`shift_jis`, `gbk`, `big5`, `euc-kr`, `koi8-r`, `iso-8859-2`, `utf-8`).
///
/// ```
/// use plica::archive::NameEncoding;
///
/// assert_eq!("CP932".parse::<NameEncoding>()?, "shift_jis".parse()?);
/// assert!("utf-16".parse::<NameEncoding>().is_err());
/// # Ok::<(), plica::archive::UnknownEncoding>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NameEncoding(Charset);

/// The crate that has the tables for an encoding, and its key there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Charset {
    /// A code page that `oem_cp` has.
    Dos(u16),
    Web(&'static Encoding),
}

/// The text is not the name of a [`NameEncoding`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "unknown encoding \"{0}\"; some known ones are cp437, cp850, cp866, cp932, cp1252, gbk, big5, euc-kr and koi8-r"
)]
pub struct UnknownEncoding(String);

/// The error is held, with the kind `InvalidInput`, and can be had by downcasting.
impl From<UnknownEncoding> for io::Error {
    fn from(error: UnknownEncoding) -> Self {
        Self::new(io::ErrorKind::InvalidInput, error)
    }
}

impl NameEncoding {
    /// ZIP's original encoding (appendix D).
    pub(super) const CP437: Self = Self(Charset::Dos(437));

    pub(super) fn of_code_page(number: u16) -> Option<Self> {
        let label = match number {
            _ if DECODING_TABLE_CP_MAP.contains_key(&number) => return Some(Self(Charset::Dos(number))),
            1250..=1258 => &format!("windows-{number}"),
            932 => "shift_jis",
            936 => "gbk",
            949 => "euc-kr",
            950 => "big5",
            10000 => "macintosh",
            20866 => "koi8-r",
            21866 => "koi8-u",
            54936 => "gb18030",
            65001 => "utf-8",
            _ => return None,
        };
        Self::of_label(label)
    }

    fn of_label(label: &str) -> Option<Self> {
        // In the others, such as UTF-16, a byte 0x2f need not be a separator.
        let encoding =
            Encoding::for_label(label.as_bytes()).filter(|encoding| encoding.is_ascii_compatible());
        encoding.map(|encoding| Self(Charset::Web(encoding)))
    }

    /// The text that `bytes` stand for, or `None` if they are not valid in this encoding.
    pub(crate) fn decode(self, bytes: &[u8]) -> Option<String> {
        match self.0 {
            Charset::Dos(number) => DECODING_TABLE_CP_MAP.get(&number)?.decode_string_checked(bytes),
            Charset::Web(encoding) => {
                encoding.decode_without_bom_handling_and_without_replacement(bytes).map(String::from)
            }
        }
    }

    /// `None` if this encoding lacks one of the characters.
    pub(super) fn encode(self, text: &str) -> Option<Vec<u8>> {
        match self.0 {
            Charset::Dos(number) => oem_cp::encode_string_checked(text, ENCODING_TABLE_CP_MAP.get(&number)?),
            Charset::Web(encoding) => {
                let (bytes, _, has_lacked) = encoding.encode(text);
                (!has_lacked).then(|| bytes.into_owned())
            }
        }
    }
}

impl FromStr for NameEncoding {
    type Err = UnknownEncoding;

    fn from_str(name: &str) -> Result<Self, UnknownEncoding> {
        let label = name.trim().to_ascii_lowercase();
        let mut after_prefixes = ["", "cp", "ibm", "oem", "dos", "ms", "windows", "win"]
            .into_iter()
            .filter_map(|prefix| label.strip_prefix(prefix));
        let number = after_prefixes.find_map(|rest| rest.trim_start_matches(['-', '_']).parse().ok());
        number
            .and_then(Self::of_code_page)
            .or_else(|| Self::of_label(&label))
            .or_else(|| Self::of_label(&label.replace('_', "-")))
            .or_else(|| match label.replace(['-', '_'], "").as_str() {
                "shiftjis" => Self::of_code_page(932),
                "euckr" | "uhc" => Self::of_code_page(949),
                "macroman" => Self::of_code_page(10000),
                "koi8r" => Self::of_code_page(20866),
                "koi8u" => Self::of_code_page(21866),
                "eucjp" => Self::of_label("euc-jp"),
                joined => Self::of_label(joined),
            })
            .ok_or_else(|| UnknownEncoding(printable(name.as_bytes())))
    }
}

impl fmt::Display for NameEncoding {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Charset::Dos(number) => formatter.pad(&format!("cp{number}")),
            Charset::Web(encoding) => formatter.pad(&encoding.name().to_ascii_lowercase()),
        }
    }
}
