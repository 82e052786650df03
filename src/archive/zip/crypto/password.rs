//! The byte strings that an archiver may have made of a password. ZIP does not say which encoding to use.

use unicode_normalization::UnicodeNormalization;

use crate::archive::NameEncoding;

/// The code pages that are tried. Windows archivers use the system's ANSI or OEM code page.
const CODE_PAGES: [u16; 24] = [
    1252, 437, 850, 1251, 866, 936, 932, 949, 950, 1250, 852, 1253, 737, 1254, 857, 1255, 862, 1256, 720,
    1257, 775, 1258, 874, 20866,
];

/// A password in every spelling that is worth trying, the given one first. `Debug` does not show it.
pub struct Password {
    /// All different. A password in ASCII has only one.
    spellings: Vec<Vec<u8>>,
}

impl Password {
    pub fn new(given: &[u8], name_encoding: Option<NameEncoding>) -> Self {
        let code_pages = CODE_PAGES.into_iter().filter_map(NameEncoding::of_code_page);
        let encodings: Vec<_> = name_encoding.into_iter().chain(code_pages).collect();
        let mut spellings = vec![given.to_vec()];
        let mut add = |spelling: Vec<u8>| {
            if !spellings.contains(&spelling) {
                spellings.push(spelling);
            }
        };
        match str::from_utf8(given) {
            Ok(text) => {
                for form in normal_forms(text) {
                    add(form.clone().into_bytes());
                    encodings.iter().filter_map(|encoding| encoding.encode(&form)).for_each(&mut add);
                }
            }
            Err(_) => {
                let texts = encodings.iter().filter_map(|encoding| encoding.decode(given));
                texts.flat_map(|text| normal_forms(&text)).map(String::into_bytes).for_each(add);
            }
        }
        Self { spellings }
    }

    pub fn spellings(&self) -> impl Iterator<Item = &[u8]> {
        self.spellings.iter().map(Vec::as_slice)
    }
}

/// The text as it is, composed and decomposed. Systems differ in whether "é" is typed as one character or two.
fn normal_forms(text: &str) -> [String; 3] {
    [text.to_owned(), text.nfc().collect(), text.nfd().collect()]
}

debug_summary!(Password);
