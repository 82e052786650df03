//! Shrink (5.1): LZW in which the encoder says when codes widen, and when the table's leaves are freed.

use std::io;

use super::guard::{MethodInput, MethodStream, invalid};
use super::legacy::{self, LegacyBits, LegacyMethod};
use crate::archive::ZipMember;

const MIN_CODE_BITS: u32 = 9;
const MAX_CODE_BITS: u32 = 13;
const CODE_COUNT: usize = 1 << MAX_CODE_BITS;
/// Codes below this one are literals, and those above it are strings. It is followed by a command.
const CONTROL: usize = 256;
const WIDEN: usize = 1;
const FREE_LEAVES: usize = 2;

pub fn start<'a>(input: MethodInput<'a>, member: &ZipMember) -> io::Result<MethodStream<'a>> {
    let method = Shrink { table: ShrinkTable::new(), code_bits: MIN_CODE_BITS, previous: None };
    Ok(legacy::stream(method, LegacyBits::new(input), member.entry.size_bytes))
}

/// The state of the LZW decoder.
struct Shrink {
    table: ShrinkTable,
    code_bits: u32,
    /// The last code, and the first byte of its string.
    previous: Option<(usize, u8)>,
}

impl Shrink {
    fn next_code(&mut self, bits: &mut LegacyBits) -> io::Result<usize> {
        loop {
            match bits.take(self.code_bits)? {
                CONTROL => match bits.take(self.code_bits)? {
                    WIDEN if self.code_bits < MAX_CODE_BITS => self.code_bits += 1,
                    FREE_LEAVES => self.table.free_leaves(),
                    _ => return Err(invalid("an unknown control code")),
                },
                code => return Ok(code),
            }
        }
    }
}

impl LegacyMethod for Shrink {
    fn step(&mut self, bits: &mut LegacyBits, output: &mut Vec<u8>) -> io::Result<()> {
        let code = self.next_code(bits)?;
        // The new string is the previous one and the first byte of this one. It may be needed to spell
        // this one, but then both begin with the same byte.
        let added = self.previous.and_then(|(previous, first)| self.table.add(previous, first));
        let start = output.len();
        self.table.spell(code, output)?;
        if let Some(added) = added {
            self.table.nodes[added].last = output[start];
        }
        self.previous = Some((code, output[start]));
        Ok(())
    }
}

/// One string of the table: the string of its parent, and one more byte.
#[derive(Clone, Copy, Default)]
struct StringNode {
    /// It may have been freed just before this node was added. What takes its place then counts.
    parent: u16,
    child_count: u16,
    last: u8,
}

/// The string of each code. The sets of free codes and of parents have a bit for each code, so that a flood
/// of commands to free leaves costs little.
struct ShrinkTable {
    nodes: Vec<StringNode>,
    free: [u64; CODE_COUNT / 64],
    parents: [u64; CODE_COUNT / 64],
    /// No word of `free` before this one has a bit set.
    first_free_word: usize,
}

impl ShrinkTable {
    fn new() -> Self {
        let mut table = Self {
            nodes: vec![StringNode::default(); CODE_COUNT],
            free: [u64::MAX; CODE_COUNT / 64],
            parents: [0; CODE_COUNT / 64],
            first_free_word: 0,
        };
        // A child that is never freed keeps these from being leaves.
        for code in 0..=CONTROL {
            table.free[code / 64] &= !bit(code);
            table.add_child(code);
        }
        table
    }

    /// Takes the lowest free code, if there is one.
    fn add(&mut self, parent: usize, last: u8) -> Option<usize> {
        while *self.free.get(self.first_free_word)? == 0 {
            self.first_free_word += 1;
        }
        let code = self.first_free_word * 64 + self.free[self.first_free_word].trailing_zeros() as usize;
        self.free[code / 64] &= !bit(code);
        self.nodes[code] = StringNode { parent: parent as u16, last, ..self.nodes[code] };
        self.add_child(parent);
        Some(code)
    }

    fn add_child(&mut self, parent: usize) {
        self.nodes[parent].child_count += 1;
        self.parents[parent / 64] |= bit(parent);
    }

    fn free_leaves(&mut self) {
        for (word, parents) in self.parents.into_iter().enumerate() {
            let mut leaves = !(self.free[word] | parents);
            self.free[word] |= leaves;
            while leaves != 0 {
                let parent = usize::from(self.nodes[word * 64 + leaves.trailing_zeros() as usize].parent);
                self.nodes[parent].child_count -= 1;
                if self.nodes[parent].child_count == 0 {
                    self.parents[parent / 64] &= !bit(parent);
                }
                leaves &= leaves - 1;
            }
        }
        self.first_free_word = 0;
    }

    fn spell(&self, mut code: usize, output: &mut Vec<u8>) -> io::Result<()> {
        let start = output.len();
        while code > CONTROL {
            // Reused codes can form a loop.
            if self.free[code / 64] & bit(code) != 0 || output.len() - start == CODE_COUNT {
                return Err(invalid("a code stands for no string"));
            }
            output.push(self.nodes[code].last);
            code = self.nodes[code].parent.into();
        }
        output.push(code as u8);
        output[start..].reverse();
        Ok(())
    }
}

fn bit(code: usize) -> u64 {
    1 << (code % 64)
}
