//! Greedy and lazy parsing on hash chains.

use core::ops::Range;

use super::chain::{Chain, Links};
use super::costs::{BIT, Costs, first_guess};
use super::histogram::Histogram;
use super::token::{Token, Tokens};
use super::window::{REACH_BYTES, RING_BYTES, View, Window};
use crate::cpu::{Cpu, dispatch};
use crate::symbols::{MIN_MATCH_BYTES, WINDOW_BYTES};

#[derive(Clone, Copy)]
pub struct Effort {
    pub depth: usize,
    pub lazy_depth: usize,
}

pub struct LazyParser {
    effort: Effort,
    window: Window,
    chain: Chain,
    recent: Histogram,
}

impl LazyParser {
    pub fn new(effort: Effort) -> Self {
        Self { effort, window: Window::new(), chain: Chain::new(), recent: Histogram::EMPTY }
    }

    pub fn restart(&mut self, data: &[u8], start: usize) {
        self.window.restart();
        self.chain.restart(0, 4, (data.len().max(64).ilog2() + 2).min(16));
        self.recent = first_guess(&data[start..data.len().min(start + 4096)]);
        self.chain.link_to(self.window.load(data, start + REACH_BYTES), start);
    }

    /// Parses from the start of `piece` to its end or just past it; returns where it stopped, and the counts.
    pub fn parse(&mut self, data: &[u8], piece: Range<usize>, tokens: &mut Tokens) -> (usize, Histogram) {
        let window = self.window.load(data, piece.end + 2 * REACH_BYTES);
        dispatch!(|_cpu| self.chain.link_to(window, piece.end + 1));
        let costs = Costs::from_counts(&self.recent);
        let room = tokens.room(piece.len());
        let (links, effort) = (self.chain.links(), self.effort);
        let (count, end) = dispatch!(|cpu| {
            let (mut count, mut position) = (0, piece.start);
            while position < piece.end {
                let (mut length, mut distance) = longest(cpu, window, links, position, effort.depth);
                length = length.min(data.len() - position);
                let literal_cost = |at| u32::from(costs.literal[usize::from(window.byte(at))]);
                if length < MIN_MATCH_BYTES
                    || (length < 8
                        && (position..position + length).map(literal_cost).sum::<u32>()
                            < costs.of_match(length, distance) + BIT)
                {
                    (room[count], count, position) =
                        (Token::literal(window.byte(position)), count + 1, position + 1);
                    continue;
                }
                while position + 1 < piece.end {
                    let next = longest(cpu, window, links, position + 1, effort.lazy_depth);
                    if next.0.min(data.len() - position - 1) <= length {
                        break;
                    }
                    (room[count], count, position) =
                        (Token::literal(window.byte(position)), count + 1, position + 1);
                    (length, distance) = (next.0.min(data.len() - position), next.1);
                }
                (room[count], count, position) =
                    (Token::matched(length, distance), count + 1, position + length);
            }
            (count, position)
        });
        let histogram = Histogram::of(&room[..count]);
        tokens.advance(count);
        self.recent.combine(&histogram, |recent, new| recent / 2 + new);
        (end, histogram)
    }
}

#[inline(always)]
fn longest(cpu: impl Cpu, window: View<'_>, links: &Links, position: usize, depth: usize) -> (usize, usize) {
    let (mut best, mut distance) = ((0, 0), 0);
    for _ in 0..depth {
        distance += usize::from(links[(position - distance) % RING_BYTES]);
        if distance > WINDOW_BYTES {
            break;
        }
        let length = window.length(cpu, position, distance);
        if length > best.0 {
            best = (length, distance);
        }
    }
    best
}
