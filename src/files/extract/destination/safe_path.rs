//! From an entry's name to a path that stays inside the destination.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::hash::{BuildHasher, RandomState};

use crate::files::Cause;
use crate::files::output::Temporary;
use crate::files::system::os_name;

const MAX_NAME_BYTES: usize = 4096;
const MAX_DEPTH: usize = 1024;

/// One or more ordinary components joined by `/`: none is empty, `.` or `..`, or holds a NUL.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SafePath(Vec<u8>);

impl SafePath {
    /// Checks an entry's name, and makes a path of it. It is `None` if nothing is left once `strip_components`
    /// components are dropped, and then a drive letter and every `.`. As in GNU tar and bsdtar, those count among the
    /// stripped ones. Only what is left is judged.
    pub fn new(name: &[u8], strip_components: usize) -> Result<Option<Self>, Cause> {
        let mut path = Vec::with_capacity(name.len());
        let all = name.split(|&byte| byte == b'/').filter(|component| !component.is_empty());
        let left = all.skip(strip_components.max(has_drive_letter(name).into()));
        for (depth, component) in left.filter(|component| *component != b".").enumerate() {
            if depth > 0 {
                path.push(b'/');
            }
            path.extend_from_slice(component);
            if path.len() > MAX_NAME_BYTES {
                return Err(Cause::Refused("the name is longer than 4096 bytes"));
            } else if let Some(reason) = objection(component, depth) {
                return Err(Cause::Refused(reason));
            }
        }
        Ok((!path.is_empty()).then_some(Self(path)))
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    /// The path of the folder that holds this. It is empty at the top.
    pub fn parent(&self) -> &[u8] {
        &self.0[..self.name_start().saturating_sub(1)]
    }

    pub fn file_name(&self) -> Cow<'_, OsStr> {
        os_name(&self.0[self.name_start()..])
    }

    /// The length and a keyed hash of each leading part of the path, the whole included.
    pub fn prefixes(&self, hasher: &RandomState) -> impl Iterator<Item = (usize, u64)> {
        memchr::memchr_iter(b'/', &self.0).chain([self.0.len()]).scan((0, 0), |(start, key), end| {
            (*key, *start) = (hasher.hash_one((*key, &self.0[*start..end])), end);
            Some((end, *key))
        })
    }

    /// The path of a temporary file in the same folder.
    pub fn with_temporary_name(&self, temporary: &Temporary) -> Self {
        Self([&self.0[..self.name_start()], temporary.name().as_encoded_bytes()].concat())
    }

    fn name_start(&self) -> usize {
        memchr::memrchr(b'/', &self.0).map_or(0, |slash| slash + 1)
    }
}

/// Whether the name begins as `C:/` does. After `./` such a component is an ordinary one.
pub fn has_drive_letter(name: &[u8]) -> bool {
    let first = name.split(|&byte| byte == b'/').find(|component| !component.is_empty());
    matches!(first, Some([letter, b':']) if letter.is_ascii_alphabetic())
}

/// The components of a name, less those that are empty or `.`.
pub fn components(name: &[u8]) -> impl Iterator<Item = &[u8]> {
    name.split(|&byte| byte == b'/').filter(|component| !matches!(component, [] | [b'.']))
}

/// A list of paths, kept end to end in one buffer. A million small allocations would take twice the memory.
#[derive(Default)]
pub struct PathList {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl PathList {
    pub fn push(&mut self, path: &SafePath) {
        self.bytes.extend_from_slice(&path.0);
        self.ends.push(self.bytes.len());
    }

    pub fn bytes(&self, number: usize) -> &[u8] {
        &self.bytes[number.checked_sub(1).map_or(0, |previous| self.ends[previous])..self.ends[number]]
    }

    pub fn get(&self, number: usize) -> SafePath {
        SafePath(self.bytes(number).to_vec())
    }
}

fn objection(component: &[u8], depth: usize) -> Option<&'static str> {
    match component {
        _ if depth >= MAX_DEPTH => Some("the name has more than 1024 components"),
        b".." => Some("the name contains \"..\""),
        _ if component.contains(&0) => Some("the name contains a NUL byte"),
        _ if cfg!(windows) && is_special_on_windows(component) => {
            Some("the name is not an ordinary one on Windows")
        }
        _ => None,
    }
}

/// Whether Windows would take a component for something else than a name: it holds a separator, a drive or a stream,
/// has an ending that Windows drops, or is a device with any extension.
fn is_special_on_windows(component: &[u8]) -> bool {
    let stem = component
        .split(|&byte| byte == b'.')
        .next()
        .unwrap_or_default()
        .trim_ascii_end()
        .to_ascii_uppercase();
    let is_port = |number: &[u8]| matches!(number, [b'0'..=b'9'] | [0xc2, 0xb2 | 0xb3 | 0xb9]);
    component.iter().any(|byte| b"\\:".contains(byte))
        || matches!(component.last(), Some(b'.' | b' '))
        || matches!(&stem[..], b"CON" | b"PRN" | b"AUX" | b"NUL" | b"CONIN$" | b"CONOUT$")
        || stem.strip_prefix(b"COM").or(stem.strip_prefix(b"LPT")).is_some_and(is_port)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_normalised_and_stripped() {
        let path = |name: &str, strip| SafePath::new(name.as_bytes(), strip).unwrap().map(|path| path.0);
        assert_eq!(path("//a/./b//c", 0).unwrap(), b"a/b/c");
        assert_eq!(path("./a/b/c", 1).unwrap(), b"a/b/c");
        assert_eq!(path("//a//b/c", 1).unwrap(), b"b/c");
        assert_eq!(path("a/b", 2), None);
        assert_eq!(path("..a/b..c", 0).unwrap(), b"..a/b..c");
        assert_eq!(path("../a", 1).unwrap(), b"a");
        assert!(SafePath::new(b"a/../b", 1).is_err());
        for (name, strip) in [("C:/a/b", 0), ("C:/a/b", 1), ("/c:/x/a/b", 2)] {
            assert_eq!(path(name, strip).unwrap(), b"a/b");
        }
    }

    #[test]
    fn windows_names() {
        for name in ["nul", "Con.txt", "aux .tar.gz", "COM1", "lpt²", "a:b", "..\\a", "a.", ".. "] {
            assert!(is_special_on_windows(name.as_bytes()), "{name}");
        }
        for name in ["null", "com10", "a.con", ".profile"] {
            assert!(!is_special_on_windows(name.as_bytes()), "{name}");
        }
    }
}
