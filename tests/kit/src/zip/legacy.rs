//! These are simple encoders for PKZIP 1's methods, which no current tool writes.

use std::collections::{HashMap, HashSet};

use super::{Member, packed};
use crate::bits::Bits;

/// Frees the leaves when the table has `table_size` codes, which is 8192 at most.
pub fn shrunk(contents: &[u8], table_size: usize) -> Member {
    let (mut bits, mut width) = (Bits::default(), 9);
    let mut table: HashMap<(usize, u8), usize> = HashMap::new();
    let mut free: Vec<usize> = (257..table_size).rev().collect();
    let mut code = usize::from(contents[0]);
    for next in contents[1..].iter().copied().map(Some).chain([None]) {
        if let Some(&longer) = next.and_then(|byte| table.get(&(code, byte))) {
            code = longer;
            continue;
        }
        while code >> width > 0 {
            bits.put(256 | 1 << width, 2 * width);
            width += 1;
        }
        bits.put(code, width);
        let Some(byte) = next else { break };
        if free.is_empty() {
            bits.put(256 | 2 << width, 2 * width);
            let parents: HashSet<usize> = table.keys().map(|&(parent, _)| parent).collect();
            table.retain(|_, code| parents.contains(code));
            free = (257..table_size).rev().filter(|code| !parents.contains(code)).collect();
        }
        table.insert((code, byte), free.pop().unwrap());
        code = byte.into();
    }
    packed(1, contents, bits.bytes)
}

enum Token {
    Literal(u8),
    Match { distance: usize, length: usize },
}

/// Greedy. A window of zeros comes before the contents.
fn tokens(contents: &[u8], window: usize, min_length: usize, max_length: usize) -> Vec<Token> {
    let padded = [&vec![0; window], contents].concat();
    let mut last_seen = HashMap::from([(&padded[..min_length], 0)]);
    let (mut tokens, mut at) = (Vec::new(), window);
    while at < padded.len() {
        let earlier = padded.get(at..at + min_length).and_then(|start| last_seen.insert(start, at));
        match earlier.filter(|earlier| at - earlier <= window) {
            Some(earlier) => {
                let pairs = padded[at..].iter().zip(&padded[earlier..]);
                let length = pairs.take(max_length).take_while(|(left, right)| left == right).count();
                tokens.push(Token::Match { distance: at - earlier, length });
                at += length;
            }
            None => {
                tokens.push(Token::Literal(padded[at]));
                at += 1;
            }
        }
    }
    tokens
}

/// Writes a tree with codes of every length up to 16, and returns each symbol's code and its length.
fn put_tree(bits: &mut Bits, symbol_count: usize) -> Vec<(u16, usize)> {
    let mut lengths: Vec<usize> = (1..=16).chain([16]).collect();
    while lengths.len() < symbol_count {
        let shortest = lengths.iter_mut().min().unwrap();
        *shortest += 1;
        let length = *shortest;
        lengths.push(length);
    }
    let runs: Vec<&[usize]> = lengths.chunk_by(usize::eq).flat_map(|run| run.chunks(16)).collect();
    bits.put(runs.len() - 1, 8);
    runs.iter().for_each(|run| bits.put((run.len() - 1) << 4 | (run[0] - 1), 8));

    // APPNOTE 5.3.8
    let mut order: Vec<usize> = (0..symbol_count).collect();
    order.sort_by_key(|&symbol| lengths[symbol]);
    let (mut codes, mut code) = (vec![(0, 0); symbol_count], 0u32);
    for &symbol in order.iter().rev() {
        codes[symbol] = ((code as u16).reverse_bits(), lengths[symbol]);
        code += 1 << (16 - lengths[symbol]);
    }
    codes
}

pub fn imploded(contents: &[u8], has_8k_window: bool, has_literal_tree: bool) -> Member {
    let mut bits = Bits::default();
    let literals =
        if has_literal_tree { put_tree(&mut bits, 256) } else { (0..256).map(|byte| (byte, 8)).collect() };
    let (lengths, distances) = (put_tree(&mut bits, 64), put_tree(&mut bits, 64));
    let (low_bits, min_length) = (6 + usize::from(has_8k_window), 2 + usize::from(has_literal_tree));
    let put_code = |bits: &mut Bits, (code, length): (u16, usize)| bits.put(code.into(), length);
    for token in tokens(contents, 64 << low_bits, min_length, min_length + 63 + 255) {
        bits.put(matches!(token, Token::Literal(_)).into(), 1);
        match token {
            Token::Literal(byte) => put_code(&mut bits, literals[usize::from(byte)]),
            Token::Match { distance, length } => {
                bits.put(distance - 1, low_bits);
                put_code(&mut bits, distances[(distance - 1) >> low_bits]);
                put_code(&mut bits, lengths[(length - min_length).min(63)]);
                if let Some(rest) = length.checked_sub(min_length + 63) {
                    bits.put(rest, 8);
                }
            }
        }
    }
    Member {
        flags: u16::from(has_8k_window) << 1 | u16::from(has_literal_tree) << 2,
        ..packed(6, contents, bits.bytes)
    }
}

pub fn reduced(contents: &[u8], factor: usize) -> Member {
    let length_mask = 0xff >> factor;
    let mut stream = vec![0];
    // A near match of three bytes would look like an escaped literal.
    for token in tokens(contents, 256 << factor, 4, 3 + length_mask + 255) {
        match token {
            Token::Literal(144) => stream.extend([144, 0]),
            Token::Literal(byte) => stream.push(byte.into()),
            Token::Match { distance, length } => {
                stream.extend([144, (distance - 1) >> 8 << (8 - factor) | (length - 3).min(length_mask)]);
                stream.extend((length - 3).checked_sub(length_mask));
                stream.push((distance - 1) & 255);
            }
        }
    }
    // Sets of every size, from none to 32.
    let mut followers = vec![Vec::new(); 256];
    for pair in stream.windows(2) {
        if followers[pair[0]].len() < pair[0] % 33 && !followers[pair[0]].contains(&pair[1]) {
            followers[pair[0]].push(pair[1]);
        }
    }
    let mut bits = Bits::default();
    for set in followers.iter().rev() {
        bits.put(set.len(), 6);
        set.iter().for_each(|&byte| bits.put(byte, 8));
    }
    for pair in stream.windows(2) {
        let set = &followers[pair[0]];
        match set.iter().position(|&byte| byte == pair[1]) {
            Some(index) => bits.put(index << 1, 1 + (1..).find(|width| set.len() <= 1 << width).unwrap()),
            None if set.is_empty() => bits.put(pair[1], 8),
            None => bits.put(pair[1] << 1 | 1, 9),
        }
    }
    packed(1 + factor as u16, contents, bits.bytes)
}
