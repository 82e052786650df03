//! Comparing the two copies of a member's name: that in its local header, and that in its central one.
//!
//! No checksum covers a name, so its second copy is all that can show damage. Yet some writers spell the
//! two differently. A difference passes in silence only if one damaged byte cannot have changed the name.

use crate::archive::{EntryKind, NameEncoding, ZipMember};

/// The OEM and ANSI code pages of one locale. PKZIP for Windows has the central name in the first and the
/// local one in the second.
const CODE_PAGE_PAIRS: [[u16; 2]; 9] = [
    [437, 1252],
    [850, 1252],
    [852, 1250],
    [866, 1251],
    [737, 1253],
    [857, 1254],
    [862, 1255],
    [720, 1256],
    [775, 1257],
];

/// How the local name compares with the central one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum NameMatch {
    /// One name, perhaps in two spellings.
    Same,
    /// They differ in case, separators or letters outside ASCII. The entry is the same, but its name is in doubt.
    Near,
    Other,
}

impl ZipMember {
    /// Compares the undecoded name of a local header with the member's own.
    pub(super) fn match_name(&self, local_name: &[u8]) -> NameMatch {
        if local_name == self.stored_name() {
            return NameMatch::Same;
        }
        let (central, local) = (self.as_path(self.stored_name()), self.as_path(local_name));
        if local == central || local == self.entry.name || are_in_two_code_pages(&central, &local) {
            NameMatch::Same
        } else if [&central, &self.entry.name].iter().any(|name| skeleton(name).eq(skeleton(&local))) {
            NameMatch::Near
        } else {
            NameMatch::Other
        }
    }

    /// With `/` for each separator, and none at the end of a folder's name.
    pub(super) fn as_path(&self, name: &[u8]) -> Vec<u8> {
        let separated = |&byte: &u8| if byte == b'\\' && self.has_backslashes { b'/' } else { byte };
        let mut path: Vec<_> = name.iter().map(separated).collect();
        while path.pop_if(|byte| *byte == b'/' && self.entry.kind == EntryKind::Folder).is_some() {}
        path
    }
}

fn are_in_two_code_pages(central: &[u8], local: &[u8]) -> bool {
    let utf8_count = [central, local].into_iter().filter(|name| str::from_utf8(name).is_ok()).count();
    if utf8_count == 2 || outline(central) != outline(local) {
        return false;
    }
    let decode = |code_page, name| NameEncoding::of_code_page(code_page)?.decode(name);
    let is_same_text =
        |&[oem, ansi]: &[u16; 2]| decode(oem, central).is_some_and(|text| Some(text) == decode(ansi, local));
    !are_one_byte_apart(central, local) || utf8_count == 0 && CODE_PAGE_PAIRS.iter().any(is_same_text)
}

/// The damaged byte may be in a name, or in its length.
fn are_one_byte_apart(left: &[u8], right: &[u8]) -> bool {
    let differing_count = left.iter().zip(right).filter(|(left, right)| left != right).count();
    differing_count == usize::from(left.len() == right.len())
}

/// What all code pages agree on: the ASCII bytes, and where a run of others stands between them.
fn outline(name: &[u8]) -> Vec<u8> {
    const NOT_ASCII: u8 = 0x80;
    let mut outline: Vec<_> =
        name.iter().map(|&byte| if byte == b'\\' { b'/' } else { byte.min(NOT_ASCII) }).collect();
    outline.dedup_by(|next, previous| *next == NOT_ASCII && *previous == NOT_ASCII);
    outline
}

/// The ASCII bytes but for separators, in lower case.
fn skeleton(name: &[u8]) -> impl Iterator<Item = u8> {
    name.iter().filter(|byte| byte.is_ascii() && !b"/\\".contains(byte)).map(u8::to_ascii_lowercase)
}
