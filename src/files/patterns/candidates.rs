//! Finding the few globs that may match a name, by literal text that they need in it.

use std::collections::{BTreeMap, HashMap};
use std::mem;

use super::glob::{Element, Glob};

/// An index from *keys*, which are runs of literal characters, to globs. Every name that a glob matches contains at
/// least one of the keys under which the glob is filed.
pub struct GlobIndex {
    /// Sorted, so that the keys with a common start are neighbours.
    keys: Vec<Key>,
    /// Globs such as `*` or `[a-z]?`, which are tried on every name.
    keyless: Vec<usize>,
    /// Counts the names that have been searched.
    search: u64,
}

struct Key {
    bytes: Vec<u8>,
    /// The numbers of the globs that are filed under it.
    globs: Vec<usize>,
    /// The last search that found it.
    search: u64,
}

impl GlobIndex {
    pub fn new(globs: &[Glob]) -> Self {
        let mut uses = HashMap::new();
        for run in globs.iter().flat_map(parts).filter_map(key) {
            *uses.entry(run).or_default() += 1;
        }
        let (mut filed, mut keyless) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
        for (number, glob) in globs.iter().enumerate() {
            match rarest_keys(glob, &uses) {
                Some(choice) => choice
                    .keys
                    .into_iter()
                    .for_each(|key| filed.entry(bytes_of(key)).or_default().push(number)),
                None => keyless.push(number),
            }
        }
        filed.values_mut().for_each(Vec::dedup);
        let keys = filed.into_iter().map(|(bytes, globs)| Key { bytes, globs, search: 0 }).collect();
        Self { keys, keyless, search: 0 }
    }

    /// The numbers of all globs that match, and of some others. One may come more than once.
    pub fn candidates(&mut self, name: &[u8]) -> Vec<usize> {
        self.search += 1;
        let mut found = self.keyless.clone();
        for start in 0..name.len() {
            // Each byte narrows down the keys that may begin here. One that is complete sorts first.
            let mut keys = &mut self.keys[..];
            for (depth, byte) in name[start..].iter().enumerate() {
                let first = keys.partition_point(|key| key.bytes.get(depth) < Some(byte));
                let count = keys[first..].partition_point(|key| key.bytes.get(depth) == Some(byte));
                keys = &mut keys[first..][..count];
                let Some(key) = keys.first_mut() else { break };
                if key.bytes.len() == depth + 1 && mem::replace(&mut key.search, self.search) != self.search {
                    found.extend(&key.globs);
                }
            }
        }
        found
    }
}

/// Keys of which a match needs one.
#[derive(Default)]
struct Choice<'a> {
    keys: Vec<&'a [Element]>,
    /// How often they occur in all globs.
    use_count: usize,
    token_count: usize,
}

impl Choice<'_> {
    fn rarer(one: Option<Self>, other: Option<Self>) -> Option<Self> {
        one.into_iter().chain(other).min_by_key(|choice| (choice.use_count, usize::MAX - choice.token_count))
    }

    /// The keys for a match of either of two alternatives. There are none unless both have some.
    fn union(one: Option<Self>, other: Option<Self>) -> Option<Self> {
        let mut both = [one?, other?];
        // Moving the shorter list keeps deep nesting from taking quadratic time.
        both.sort_by_key(|choice| choice.keys.len());
        let [short, mut long] = both;
        long.keys.extend(short.keys);
        long.use_count += short.use_count;
        long.token_count += short.token_count;
        Some(long)
    }
}

/// The keys that the fewest other globs share, since all globs under a key are tried on a name that has it.
fn rarest_keys<'a>(glob: &'a Glob, uses: &HashMap<&[Element], usize>) -> Option<Choice<'a>> {
    // For each open brace: the best choice before it, and the union of its alternatives so far.
    let mut groups = Vec::new();
    let mut best = None;
    for part in parts(glob) {
        match part {
            [Element::Open(_)] => groups.push((best.take(), Some(Choice::default()))),
            [Element::Comma(_)] => {
                let (_, alternatives) = groups.last_mut()?;
                *alternatives = Choice::union(alternatives.take(), best.take());
            }
            [Element::Close] => {
                let (before, alternatives) = groups.pop()?;
                best = Choice::rarer(before, Choice::union(alternatives, best));
            }
            _ => {
                let choice = |key: &'a [Element]| Choice {
                    keys: vec![key],
                    use_count: uses[key],
                    token_count: key.len(),
                };
                best = Choice::rarer(best, key(part).map(choice));
            }
        }
    }
    best
}

/// Runs of literal characters and slashes, and every other element by itself.
fn parts(glob: &Glob) -> impl Iterator<Item = &[Element]> {
    let is_text = |element: &Element| matches!(element, Element::Literal(_) | Element::Slash);
    glob.elements.chunk_by(move |one, other| is_text(one) && is_text(other))
}

/// The key that a part gives, if it has a literal character. A slash at either end is left out, since beside a brace it
/// may count for nothing.
fn key(part: &[Element]) -> Option<&[Element]> {
    let is_literal = |element: &Element| matches!(element, Element::Literal(_));
    Some(&part[part.iter().position(is_literal)?..=part.iter().rposition(is_literal)?])
}

fn bytes_of(key: &[Element]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for element in key {
        match element {
            Element::Literal(character) => character.append_to(&mut bytes),
            _ => bytes.push(b'/'),
        }
    }
    bytes
}
