//! Which entries do the user's names and globs choose?
//!
//! Plain names are looked up in a table. A glob is parsed by `glob.rs`; `candidates.rs` finds the few that may match a
//! name, so that thousands cost little; and `matcher.rs` tries those.

mod candidates;
mod glob;
mod matcher;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::ffi::OsStr;
use std::io;

use self::candidates::GlobIndex;
use self::glob::Glob;
use self::matcher::Matcher;
use super::extract::destination::components;
use crate::archive::{invalid_input, printable};

/// Names and globs that choose entries. Each is tried as a plain name and as a glob, against an entry and the folders
/// above it. A glob may hold `*`, `**`, `?`, `[a-z]` and `{one,other}`, and matches characters, not bytes.
///
/// ```
/// let mut excluded = plica::files::Patterns::to_exclude(&["*.o", "target"])?;
/// assert!(excluded.matches(b"src/main.o") && excluded.matches(b"app/target/debug"));
/// assert!(!excluded.matches(b"src/main.c"));
/// # Ok::<(), std::io::Error>(())
/// ```
#[doc(alias = "glob")]
pub struct Patterns {
    /// The numbers of the patterns that spell each name.
    names: HashMap<Vec<u8>, Vec<usize>>,
    longest_name_bytes: usize,
    globs: Vec<Glob>,
    /// The number of the pattern that each glob came from.
    glob_owners: Vec<usize>,
    index: GlobIndex,
    matcher: Matcher,
    /// For each pattern, whether it may begin at any component of a name.
    floats: Vec<bool>,
    has_matched: Vec<bool>,
}

impl Patterns {
    /// Patterns that match from the start of a name. One that is not a valid glob is just a name.
    pub fn to_select(patterns: &[impl AsRef<OsStr>]) -> io::Result<Self> {
        Self::new(patterns, false)
    }

    /// Patterns that match at any depth, unless they begin with `./` or `/`. Nobody hears if one matches nothing, so
    /// an invalid glob is an error.
    pub fn to_exclude(patterns: &[impl AsRef<OsStr>]) -> io::Result<Self> {
        Self::new(patterns, true)
    }

    fn new(patterns: &[impl AsRef<OsStr>], is_exclusion: bool) -> io::Result<Self> {
        let mut names = HashMap::<_, Vec<_>>::new();
        let (mut globs, mut glob_owners, mut floats) = (Vec::new(), Vec::new(), Vec::new());
        for (number, pattern) in patterns.iter().enumerate() {
            let bytes = pattern.as_ref().as_encoded_bytes();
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
                        return Err(invalid_input(format!("{}: {reason}", printable(bytes))));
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
            index: GlobIndex::new(&globs),
            matcher: Matcher::default(),
            globs,
            glob_owners,
            floats,
            has_matched: vec![false; patterns.len()],
        })
    }

    /// Whether there are no patterns.
    pub fn is_empty(&self) -> bool {
        self.has_matched.is_empty()
    }

    /// Whether any pattern matches the entry with this name. It notes which ones do.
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

    /// The positions, among those given, of the patterns that have matched nothing so far.
    pub fn unmatched(&self) -> impl Iterator<Item = usize> {
        (0..self.has_matched.len()).filter(|&number| !self.has_matched[number])
    }
}

debug_summary!(Patterns, |patterns| count: patterns.has_matched.len());

/// The name as it is once extracted: without components that are empty or `.`.
fn normalised(name: &[u8]) -> Vec<u8> {
    components(name).collect::<Vec<_>>().join(&b'/')
}
