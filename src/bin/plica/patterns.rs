//! Choosing entries by name.

use std::collections::HashMap;
use std::ffi::OsString;

use anyhow::Result;
use globset::{Candidate, Glob, GlobBuilder, GlobSet, GlobSetBuilder};

use crate::arguments::without_file_marks;
use crate::messages::{UsageError, shown};

/// Each pattern is tried as a plain name and as a glob, against an entry and the folders above it.
pub struct Patterns {
    /// The numbers of the patterns that spell each name.
    names: HashMap<Vec<u8>, Vec<usize>>,
    longest_name_bytes: usize,
    globs: GlobSet,
    /// The number of the pattern that each glob came from.
    glob_owners: Vec<usize>,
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
        let (mut globs, mut glob_owners, mut floats) = (GlobSetBuilder::new(), Vec::new(), Vec::new());
        for (number, pattern) in patterns.iter().enumerate() {
            let bytes = pattern.as_encoded_bytes();
            floats.push(is_exclusion && !matches!(bytes, [b'/', ..] | [b'.', b'/', ..]));
            let name = normalised(bytes);
            // `.` is the top folder, and so chooses everything.
            let is_top = name.is_empty() && !bytes.is_empty() && !is_exclusion;
            let name = if is_top { b"*".to_vec() } else { name };
            if !name.is_empty() {
                names.entry(name.clone()).or_default().push(number);
            }
            let is_glob = |text: &&str| text.contains(['*', '?', '[', '{', '\\']);
            let Some(text) = str::from_utf8(&name).ok().filter(is_glob) else { continue };
            match itself_and_below(text, floats[number]) {
                Ok([itself, below]) => {
                    globs.add(itself).add(below);
                    glob_owners.extend([number; 2]);
                }
                Err(error) if is_exclusion => {
                    let reason = shown(error.kind().to_string());
                    return Err(UsageError(format!("--exclude {}: {reason}", shown(pattern))).into());
                }
                Err(_) => {}
            }
        }
        Ok(Self {
            longest_name_bytes: names.keys().map(Vec::len).max().unwrap_or(0),
            names,
            globs: globs.build().map_err(|error| UsageError(shown(error.to_string())))?,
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
        let mut numbers = self.globs.matches_candidate(&Candidate::from_bytes(name));
        numbers.iter_mut().for_each(|glob| *glob = self.glob_owners[*glob]);
        for start in memchr::memchr_iter(b'/', name).map(|slash| slash + 1).chain([0]) {
            let rest = &name[start..];
            let ends = memchr::memchr_iter(b'/', rest).chain([rest.len()]);
            for end in ends.take_while(|&end| end <= self.longest_name_bytes) {
                let spellers = self.names.get(&rest[..end]).into_iter().flatten();
                numbers.extend(spellers.filter(|&&number| start == 0 || self.floats[number]));
            }
        }
        numbers.iter().for_each(|&number| self.has_matched[number] = true);
        !numbers.is_empty()
    }

    /// The numbers of the patterns that have matched nothing.
    pub fn unmatched(&self) -> impl Iterator<Item = usize> {
        (0..self.has_matched.len()).filter(|&number| !self.has_matched[number])
    }
}

fn itself_and_below(text: &str, floats: bool) -> Result<[Glob; 2], globset::Error> {
    let start = if floats { "**/" } else { "" };
    let glob = |end| GlobBuilder::new(&format!("{start}{text}{end}")).backslash_escape(true).build();
    Ok([glob("")?, glob("/**")?])
}

/// Without components that are empty or `.`, as the name is once extracted.
fn normalised(name: &[u8]) -> Vec<u8> {
    let components = name.split(|&byte| byte == b'/').filter(|component| !matches!(component, [] | [b'.']));
    components.collect::<Vec<_>>().join(&b'/')
}
