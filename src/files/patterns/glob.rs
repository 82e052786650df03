//! Parsing a glob into a flat list of elements. Nothing recurses, so braces may nest to any depth.

use std::mem;

use crate::archive::printable;

/// A Unicode scalar value or, from `FIRST_STRAY_BYTE` on, a byte that is not part of valid UTF-8.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Character(u32);

const FIRST_STRAY_BYTE: u32 = char::MAX as u32 + 1;

impl Character {
    pub const SLASH: Self = Self('/' as u32);

    pub fn all_in(bytes: &[u8]) -> impl Iterator<Item = Self> {
        bytes.utf8_chunks().flat_map(|chunk| {
            let strays = chunk.invalid().iter().map(|&byte| FIRST_STRAY_BYTE + u32::from(byte));
            chunk.valid().chars().map(u32::from).chain(strays).map(Self)
        })
    }

    pub fn append_to(self, bytes: &mut Vec<u8>) {
        match char::from_u32(self.0) {
            Some(character) => bytes.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes()),
            None => bytes.push((self.0 - FIRST_STRAY_BYTE) as u8),
        }
    }

    fn ascii(self) -> Option<u8> {
        u8::try_from(self.0).ok().filter(u8::is_ascii)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Element {
    Literal(Character),
    Slash,
    /// `?`
    Any,
    Star,
    /// `[...]`, by its index in `Glob::classes`.
    Class(u32),
    /// `{`, with the index of the `Comma` or `Close` that ends the alternative after it.
    Open(u32),
    /// `,` between braces, with the same kind of index.
    Comma(u32),
    Close,
}

pub struct Class {
    is_negated: bool,
    /// The first and last character of each.
    ranges: Vec<[Character; 2]>,
}

impl Class {
    pub fn contains(&self, character: Character) -> bool {
        self.ranges.iter().any(|&[first, last]| (first..=last).contains(&character)) != self.is_negated
    }
}

/// The named classes of the POSIX locale, as the first and last character of each range.
const NAMED_CLASSES: [(&str, &str); 12] = [
    ("alnum", "09AZaz"),
    ("alpha", "AZaz"),
    ("blank", "\t\t  "),
    ("cntrl", "\0\x1f\x7f\x7f"),
    ("digit", "09"),
    ("graph", "!~"),
    ("lower", "az"),
    ("print", " ~"),
    ("punct", "!/:@[`{~"),
    ("space", "\t\r  "),
    ("upper", "AZ"),
    ("xdigit", "09AFaf"),
];

pub struct Glob {
    pub elements: Vec<Element>,
    pub classes: Vec<Class>,
}

impl Glob {
    /// An error says what is wrong with the text.
    pub fn parse(text: &[u8]) -> Result<Self, String> {
        let characters: Vec<_> = Character::all_in(text).collect();
        let mut rest = GlobText(&characters);
        let (mut elements, mut classes) = (Vec::with_capacity(characters.len()), Vec::new());
        // For each brace that is open, the index of the element before its current alternative.
        let mut unended = Vec::new();
        let mut begins_component = true;
        while let Some(character) = rest.next() {
            let end = elements.len() as u32;
            let element = match character.ascii() {
                // `**/` is `{,*/}`: any number of folders, or none.
                Some(b'*') if begins_component && rest.skip("*/") => {
                    let (open, comma) = (Element::Open(end + 1), Element::Comma(end + 4));
                    elements.extend([open, comma, Element::Star, Element::Slash, Element::Close]);
                    continue;
                }
                Some(b'*') => Element::Star,
                Some(b'?') => Element::Any,
                Some(b'/') => Element::Slash,
                Some(b'\\') => Element::Literal(rest.next().ok_or("dangling '\\'")?),
                Some(b'[') => {
                    classes.push(rest.class()?);
                    Element::Class(classes.len() as u32 - 1)
                }
                Some(b'{') => Element::Open(0),
                Some(b',') if !unended.is_empty() => Element::Comma(0),
                Some(b'}') => Element::Close,
                _ => Element::Literal(character),
            };
            if matches!(element, Element::Comma(_) | Element::Close) {
                let start: usize = unended.pop().ok_or("unopened alternate group; missing '{'")?;
                if let Element::Open(link) | Element::Comma(link) = &mut elements[start] {
                    *link = end;
                }
            }
            let begins_alternative = matches!(element, Element::Open(_) | Element::Comma(_));
            unended.extend(begins_alternative.then_some(elements.len()));
            begins_component = begins_alternative || element == Element::Slash;
            elements.push(element);
        }
        if !unended.is_empty() {
            return Err("unclosed alternate group; missing '}'".into());
        }
        Ok(Self { elements, classes })
    }
}

/// What is left of a glob's text.
struct GlobText<'a>(&'a [Character]);

impl GlobText<'_> {
    fn next(&mut self) -> Option<Character> {
        self.0.split_off_first().copied()
    }

    /// Whether this ASCII text was next.
    fn skip(&mut self, text: &str) -> bool {
        let is_next = self.0.iter().take(text.len()).map(|next| next.0).eq(text.bytes().map(u32::from));
        if is_next {
            self.0 = &self.0[text.len()..];
        }
        is_next
    }

    /// What follows a `[`. A `]` that comes first, a `-` that comes first or last, and any `\` stand for themselves.
    fn class(&mut self) -> Result<Class, String> {
        let is_negated = self.skip("!") || self.skip("^");
        let (mut ranges, mut follows_dash) = (Vec::<[Character; 2]>::new(), false);
        loop {
            let character = self.next().ok_or("unclosed character class; missing ']'")?;
            match (character.ascii(), ranges.last_mut(), mem::take(&mut follows_dash)) {
                (Some(b']'), Some(_), ends_in_dash) => {
                    ranges.extend(ends_in_dash.then_some([Character('-'.into()); 2]));
                    return Ok(Class { is_negated, ranges });
                }
                (_, Some([first, _]), true) if character < *first => {
                    let mut text = Vec::new();
                    [*first, Character('-'.into()), character]
                        .iter()
                        .for_each(|part| part.append_to(&mut text));
                    return Err(format!("invalid range {}", printable(&text)));
                }
                (_, Some([_, last]), true) => *last = character,
                (Some(b'-'), Some(_), _) => follows_dash = true,
                (ascii, ..) => match (ascii == Some(b'[')).then(|| self.named_class()).flatten() {
                    Some(ends) => {
                        let pairs = ends.as_bytes().as_chunks::<2>().0;
                        ranges.extend(pairs.iter().map(|pair| pair.map(|end| Character(end.into()))));
                    }
                    None => ranges.push([character; 2]),
                },
            }
        }
    }

    fn named_class(&mut self) -> Option<&'static str> {
        NAMED_CLASSES.iter().find(|(name, _)| self.skip(&format!(":{name}:]"))).map(|&(_, ends)| ends)
    }
}
