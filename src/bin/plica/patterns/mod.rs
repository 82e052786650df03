//! Choosing entries by name.

mod glob;
mod index;
mod matcher;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::ffi::OsString;

use anyhow::Result;

use self::glob::Glob;
use self::index::Index;
use self::matcher::Matcher;
use crate::arguments::without_file_marks;
use crate::messages::{UsageError, shown};

/// Each pattern is tried as a plain name and as a glob, against an entry and the folders above it.
pub struct Patterns {
    /// The numbers of the patterns that spell each name.
    names: HashMap<Vec<u8>, Vec<usize>>,
    longest_name_bytes: usize,
    globs: Vec<Glob>,
    /// The number of the pattern that each glob came from.
    glob_owners: Vec<usize>,
    index: Index,
    matcher: Matcher,
    /// For each pattern, whether it may begin at any component of a name.
    floats: Vec<bool>,
    has_matched: Vec<bool>,
}

impl Patterns {
    /// Patterns that match from the start of a name. One that is not a valid glob is just a name.
    pub fn to_select(patterns: &[OsString]) -> Result<Self> {
        Self::new(patterns, false)
    }

    /// Patterns that match at any depth, unless they begin with `./` or `/`.
    /// Nobody hears if one matches nothing, so each must be valid.
    pub fn to_exclude(patterns: &[OsString]) -> Result<Self> {
        let cleaned = patterns.iter().filter_map(|pattern| {
            let bytes = without_file_marks(pattern.as_encoded_bytes());
            str::from_utf8(bytes).ok().filter(|_| bytes.len() < pattern.len()).map(OsString::from)
        });
        Self::new(&patterns.iter().cloned().chain(cleaned).collect::<Vec<_>>(), true)
    }

    fn new(patterns: &[OsString], is_exclusion: bool) -> Result<Self> {
        let mut names = HashMap::<_, Vec<_>>::new();
        let (mut globs, mut glob_owners, mut floats) = (Vec::new(), Vec::new(), Vec::new());
        for (number, pattern) in patterns.iter().enumerate() {
            let bytes = pattern.as_encoded_bytes();
            floats.push(is_exclusion && !matches!(bytes, [b'/', ..] | [b'.', b'/', ..]));
            let name = normalised(bytes);
            // `.` is the top folder, and so chooses everything.
            let is_top = name.is_empty() && !bytes.is_empty() && !is_exclusion;
            let name = if is_top { b"*".to_vec() } else { name };
            if name.iter().any(|byte| b"*?[{\\".contains(byte)) {
                match Glob::parse(&name) {
                    Ok(glob) => {
                        globs.push(glob);
                        glob_owners.push(number);
                    }
                    // In an encoding such as Shift JIS, a `[` or `{` can be half of a character.
                    Err(reason) if is_exclusion && str::from_utf8(&name).is_ok() => {
                        return Err(UsageError(format!("--exclude {}: {reason}", shown(pattern))).into());
                    }
                    Err(_) => {}
                }
            }
            if !name.is_empty() {
                names.entry(name).or_default().push(number);
            }
        }
        Ok(Self {
            longest_name_bytes: names.keys().map(Vec::len).max().unwrap_or(0),
            names,
            index: Index::new(&globs),
            matcher: Matcher::default(),
            globs,
            glob_owners,
            floats,
            has_matched: vec![false; patterns.len()],
        })
    }

    pub fn is_empty(&self) -> bool {
        self.has_matched.is_empty()
    }

    pub fn matches(&mut self, name: &[u8]) -> bool {
        if self.is_empty() {
            return false;
        }
        let name = &normalised(name)[..];
        let mut is_match = false;
        for start in memchr::memchr_iter(b'/', name).map(|slash| slash + 1).chain([0]) {
            let rest = &name[start..];
            let ends = memchr::memchr_iter(b'/', rest).chain([rest.len()]);
            for end in ends.take_while(|&end| end <= self.longest_name_bytes) {
                let spellers = self.names.get(&rest[..end]).into_iter().flatten();
                for &number in spellers.filter(|&&number| start == 0 || self.floats[number]) {
                    (is_match, self.has_matched[number]) = (true, true);
                }
            }
        }
        let candidates = self.index.candidates(name);
        if !candidates.is_empty() {
            self.matcher.set_name(name);
        }
        for glob in candidates {
            let number = self.glob_owners[glob];
            let is_settled = is_match && self.has_matched[number];
            if !is_settled && self.matcher.matches(&self.globs[glob], self.floats[number]) {
                (is_match, self.has_matched[number]) = (true, true);
            }
        }
        is_match
    }

    /// The numbers of the patterns that have matched nothing.
    pub fn unmatched(&self) -> impl Iterator<Item = usize> {
        (0..self.has_matched.len()).filter(|&number| !self.has_matched[number])
    }
}

/// Without components that are empty or `.`, as the name is once extracted.
fn normalised(name: &[u8]) -> Vec<u8> {
    let components = name.split(|&byte| byte == b'/').filter(|component| !matches!(component, [] | [b'.']));
    components.collect::<Vec<_>>().join(&b'/')
}
