//! Matching a glob by following all ways through it at once (Thompson's simulation of an NFA).
//! Each state is visited at most once for each character, so nothing takes exponential time.

use std::mem;

use super::glob::{Character, Glob, Token};

#[derive(Clone, Copy)]
struct State {
    /// Of the next token.
    index: usize,
    /// Whether only braces lie between here and a slash, or the start of the name. Another slash then counts for
    /// nothing, so `a/{,b}/c` matches `a/c`.
    follows_slash: bool,
}

/// The name to match, and space that is kept between matches.
#[derive(Default)]
pub struct Matcher {
    /// With a slash at the end, so that it ends as the folders above it do.
    name: Vec<Character>,
    current: Vec<State>,
    next: Vec<State>,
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
        visits.resize(visits.len().max(glob.tokens.len() + 1), [0; 2]);
        current.clear();
        next.clear();
        current.push(State { index: 0, follows_slash: true });
        // The last round has no character. It is for a glob that ends in a slash, as `a/{,b}` can.
        for (position, character) in name.iter().copied().map(Some).chain([None]).enumerate() {
            *step += 1;
            let is_slash = character == Some(Character::SLASH);
            while let Some(state @ State { index, follows_slash }) = current.pop() {
                if mem::replace(&mut visits[index][usize::from(follows_slash)], *step) == *step {
                    continue;
                }
                let onward = State { index: index + 1, follows_slash: false };
                match glob.tokens.get(index) {
                    None if is_slash || follows_slash && position > 0 => return true,
                    None => {}
                    Some(&Token::Literal(literal)) => {
                        next.extend((Some(literal) == character).then_some(onward))
                    }
                    Some(Token::Any) => next.push(onward),
                    Some(&Token::Class(class)) => {
                        let class = &glob.classes[class as usize];
                        next.extend(character.filter(|&character| class.contains(character)).map(|_| onward));
                    }
                    Some(Token::Star) => {
                        current.push(onward);
                        next.push(State { index, follows_slash: false });
                    }
                    Some(Token::Slash) if follows_slash => current.push(State { index: index + 1, ..state }),
                    Some(Token::Slash) => {
                        next.extend(is_slash.then_some(State { follows_slash: true, ..onward }))
                    }
                    Some(Token::Open(_)) => {
                        let mut before = index;
                        while let Token::Open(end) | Token::Comma(end) = glob.tokens[before] {
                            current.push(State { index: before + 1, ..state });
                            before = end as usize;
                        }
                    }
                    Some(&Token::Comma(end)) => current.push(State { index: end as usize, ..state }),
                    Some(Token::Close) => current.push(State { index: index + 1, ..state }),
                }
            }
            if floats && is_slash {
                next.push(State { index: 0, follows_slash: false });
            } else if !floats && next.is_empty() {
                break;
            }
            mem::swap(current, next);
        }
        false
    }
}
