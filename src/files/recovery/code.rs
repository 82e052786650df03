//! The extended Hamming code, as the checks that each row of a codeword takes part in.

use std::iter::successors;
use std::ops::RangeInclusive;

use crate::coding::HammingCode;

/// Parity bits, without the overall one.
pub const HAMMING_BITS: RangeInclusive<usize> = 3..=11;
/// A primitive polynomial of each of those degrees.
const POLYNOMIALS: [u16; 9] = [0xb, 0x13, 0x25, 0x43, 0x83, 0x11d, 0x211, 0x409, 0x805];

/// A set of parity rows, one bit for each.
pub type CheckSet = u16;

/// An extended Hamming code of one size, perhaps shortened.
#[derive(Debug)]
pub struct ParityCode {
    /// The checks that each row takes part in: first the data rows, then the parity rows.
    checks: Vec<CheckSet>,
    data_rows: usize,
}

pub fn max_data_rows(hamming_bits: usize) -> usize {
    HammingCode::new(hamming_bits as u32).map_or(0, |code| code.data_bits())
}

impl ParityCode {
    /// Makes the code, if there is one of that size. Rows take their positions in the order of a cyclic code. Any
    /// neighbouring rows, as many as there are parity rows, are then independent, so a burst can use up all the parity.
    pub fn new(hamming_bits: usize, data_rows: usize) -> Option<Self> {
        let polynomial = POLYNOMIALS.get(hamming_bits.checked_sub(*HAMMING_BITS.start())?)?;
        if !(1..=max_data_rows(hamming_bits)).contains(&data_rows) {
            return None;
        }
        let overall = 1 << hamming_bits;
        let times_x =
            |&power: &u16| Some(if power << 1 < overall { power << 1 } else { power << 1 ^ polynomial });
        let positions = successors(Some(1), times_x).skip(hamming_bits).take(data_rows);
        // The overall parity counts a data bit once for itself, and once for each parity bit that holds it.
        let data = positions
            .map(|position| if position.count_ones() % 2 == 0 { position | overall } else { position });
        Some(Self { checks: data.chain((0..=hamming_bits).map(|row| 1 << row)).collect(), data_rows })
    }

    pub fn rows(&self) -> usize {
        self.checks.len()
    }

    pub fn data_rows(&self) -> usize {
        self.data_rows
    }

    pub fn parity_rows(&self) -> usize {
        self.rows() - self.data_rows
    }

    pub fn checks(&self, row: usize) -> CheckSet {
        self.checks[row]
    }
}

pub fn members(set: CheckSet) -> impl Iterator<Item = usize> {
    (0..CheckSet::BITS as usize).filter(move |member| set >> member & 1 == 1)
}

/// Gaussian elimination over GF(2). For each unknown that the equations determine, it gives the checks whose sums
/// add up to that unknown.
pub fn solve(unknowns: &[CheckSet]) -> Vec<(usize, CheckSet)> {
    struct Pivot {
        unknown: usize,
        reduced: CheckSet,
        /// The pivots whose unknowns' checks add up to `reduced`.
        made_of: u16,
    }
    let reduce = |pivots: &[Pivot], checks: CheckSet| {
        pivots.iter().fold((checks, 0), |(rest, made_of), pivot| {
            match rest >> pivot.reduced.trailing_zeros() & 1 {
                0 => (rest, made_of),
                _ => (rest ^ pivot.reduced, made_of ^ pivot.made_of),
            }
        })
    };
    let (mut pivots, mut undetermined) = (Vec::new(), 0);
    for (unknown, &checks) in unknowns.iter().enumerate() {
        match reduce(&pivots, checks) {
            (0, made_of) => undetermined |= made_of,
            (reduced, made_of) => {
                pivots.push(Pivot { unknown, reduced, made_of: made_of ^ 1 << pivots.len() })
            }
        }
    }
    let recipe = |index: usize| {
        let checks = (0..CheckSet::BITS).map(|check| 1 << check);
        checks.filter(|&check| reduce(&pivots, check).1 >> index & 1 == 1).sum()
    };
    let determined = pivots.iter().enumerate().filter(|(index, _)| undetermined >> index & 1 == 0);
    determined.map(|(index, pivot)| (pivot.unknown, recipe(index))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn full(bits: usize) -> ParityCode {
        ParityCode::new(bits, max_data_rows(bits)).unwrap()
    }

    #[test]
    fn the_rows_are_those_of_the_extended_hamming_code() {
        for bits in HAMMING_BITS {
            let (code, hamming) = (full(bits), HammingCode::new(bits as u32).unwrap().extended());
            let position = |row: usize| match usize::from(code.checks(row)) % (1 << bits) {
                0 => hamming.word_bits(),
                position => position,
            };
            let mut positions: Vec<_> = (0..code.rows()).map(position).collect();
            positions.sort_unstable();
            assert!(positions.into_iter().eq(1..=hamming.word_bits()));
            for row in 0..code.data_rows() {
                let mut word = vec![false; hamming.word_bits()];
                let parity_rows = members(code.checks(row)).map(|check| code.data_rows() + check);
                parity_rows.chain([row]).for_each(|row| word[position(row) - 1] = true);
                assert_eq!(hamming.correct(&mut word), Ok(None));
            }
        }
    }

    #[test]
    fn neighbouring_rows_can_use_up_all_the_parity() {
        for code in HAMMING_BITS.map(full) {
            for burst in code.checks[..code.data_rows()].windows(code.parity_rows()) {
                assert_eq!(solve(burst).len(), burst.len());
            }
        }
    }

    #[test]
    fn all_that_the_equations_determine_is_solved() {
        let code = full(4);
        for lost in 0..=u16::MAX {
            let unknowns: Vec<_> = members(lost).map(|row| code.checks(row)).collect();
            let isolated = |recipe: CheckSet| {
                let mut counted =
                    (0..unknowns.len()).filter(|&i| (unknowns[i] & recipe).count_ones() % 2 == 1);
                counted.next().filter(|_| counted.next().is_none())
            };
            let mut expected: Vec<_> = (0..1 << code.parity_rows()).filter_map(isolated).collect();
            expected.sort_unstable();
            expected.dedup();
            let solved = solve(&unknowns);
            assert!(solved.iter().map(|&(unknown, _)| unknown).eq(expected));
            assert!(solved.iter().all(|&(unknown, recipe)| isolated(recipe) == Some(unknown)));
            assert!(unknowns.len() > 3 || solved.len() == unknowns.len());
        }
    }
}
