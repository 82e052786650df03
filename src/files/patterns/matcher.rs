//! Matching a glob by following all ways through it at once (Thompson's simulation of an NFA).
//! Each state is visited at most once for each character, so nothing takes exponential time.

use std::mem;

use super::glob::{Character, Element, Glob};

#[derive(Clone, Copy)]
struct NfaState {
    /// The index of the next element in the glob.
    index: usize,
    /// Whether only braces lie between here and a slash, or the start of the name. Another slash then counts for
    /// nothing, so `a/{,b}/c` matches `a/c`.
    follows_slash: bool,
}

/// The name to match, and space that is kept between matches.
#[derive(Default)]
pub struct Matcher {
    /// The name with a slash at the end, so that it ends as the folders above it do.
    name: Vec<Character>,
    current: Vec<NfaState>,
    next: Vec<NfaState>,
    /// For each state, the step in which it was last visited.
    visits: Vec<[u64; 2]>,
    step: u64,
}

impl Matcher {
    pub fn set_name(&mut self, name: &[u8]) {
        self.name.clear();
        self.name.extend(Character::all_in(name).chain([Character::SLASH]));
    }

    /// Whether the glob matches the name or a folder above it. One that `floats` may begin at any component.
    pub fn matches(&mut self, glob: &Glob, floats: bool) -> bool {
        let Self { name, current, next, visits, step } = self;
        visits.resize(visits.len().max(glob.elements.len() + 1), [0; 2]);
        current.clear();
        next.clear();
        current.push(NfaState { index: 0, follows_slash: true });
        // The last round has no character. It is for a glob that ends in a slash, as `a/{,b}` can.
        for (position, character) in name.iter().copied().map(Some).chain([None]).enumerate() {
            *step += 1;
            let is_slash = character == Some(Character::SLASH);
            while let Some(state @ NfaState { index, follows_slash }) = current.pop() {
                if mem::replace(&mut visits[index][usize::from(follows_slash)], *step) == *step {
                    continue;
                }
                let onward = NfaState { index: index + 1, follows_slash: false };
                match glob.elements.get(index) {
                    None if is_slash || follows_slash && position > 0 => return true,
                    None => {}
                    Some(&Element::Literal(literal)) => {
                        next.extend((Some(literal) == character).then_some(onward))
                    }
                    Some(Element::Any) => next.push(onward),
                    Some(&Element::Class(class)) => {
                        let class = &glob.classes[class as usize];
                        next.extend(character.filter(|&character| class.contains(character)).map(|_| onward));
                    }
                    Some(Element::Star) => {
                        current.push(onward);
                        next.push(NfaState { index, follows_slash: false });
                    }
                    Some(Element::Slash) if follows_slash => {
                        current.push(NfaState { index: index + 1, ..state })
                    }
                    Some(Element::Slash) => {
                        next.extend(is_slash.then_some(NfaState { follows_slash: true, ..onward }))
                    }
                    Some(Element::Open(_)) => {
                        let mut before = index;
                        while let Element::Open(end) | Element::Comma(end) = glob.elements[before] {
                            current.push(NfaState { index: before + 1, ..state });
                            before = end as usize;
                        }
                    }
                    Some(&Element::Comma(end)) => current.push(NfaState { index: end as usize, ..state }),
                    Some(Element::Close) => current.push(NfaState { index: index + 1, ..state }),
                }
            }
            if floats && is_slash {
                next.push(NfaState { index: 0, follows_slash: false });
            } else if !floats && next.is_empty() {
                break;
            }
            mem::swap(current, next);
        }
        false
    }
}
