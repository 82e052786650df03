//! Mending one codeword. A step proposes bytes for a sector, and its checksum decides.

use std::collections::HashMap;
use std::iter::successors;
use std::sync::LazyLock;

use super::code::{CheckSet, solve};
use super::layout::MAX_SECTOR_BYTES;
use super::sums::{ParitySums, checksum, xor};

/// The polynomial of CRC-32, reflected.
const POLYNOMIAL: u32 = 0xedb8_8320;

/// What one flipped bit does to a CRC-32, and how many bits follow that one.
static BITS_AFTER_FLIP: LazyLock<HashMap<u32, u16>> = LazyLock::new(|| {
    let one_bit_earlier = |&change: &u32| Some(change >> 1 ^ if change & 1 == 1 { POLYNOMIAL } else { 0 });
    successors(Some(POLYNOMIAL), one_bit_earlier).zip(0..MAX_SECTOR_BYTES as u16 * 8).collect()
});

/// A sector that had neither of its two recorded checksums.
pub struct Suspect {
    pub row: usize,
    pub checks: CheckSet,
    pub recorded: [[u8; 4]; 2],
    pub found: Vec<u8>,
    pub mended: Option<Vec<u8>>,
}

/// Mends as many of one codeword's suspects as it can. `sums` are those of all the codeword's sectors as found.
/// Whatever is mended is taken out of them.
pub fn mend(suspects: &mut [Suspect], sums: &mut ParitySums) {
    // Once sectors with a few wrong bits are out of the way, the equations may suffice for the others.
    let steps: [fn(&mut [&mut Suspect], &mut ParitySums); 7] =
        [fill_in, correct_bitwise, fill_in, undo_single_flips, fill_in, correct_bitwise, fill_in];
    for step in steps {
        let mut open: Vec<_> = suspects.iter_mut().filter(|suspect| suspect.mended.is_none()).collect();
        if open.is_empty() {
            break;
        }
        step(&mut open, sums);
    }
}

impl Suspect {
    fn propose(&mut self, wrong_bits: &[u8], sums: &mut ParitySums) {
        let mut bytes = self.found.clone();
        xor(&mut bytes, wrong_bits);
        if self.mended.is_none() && self.recorded.contains(&checksum(&bytes)) {
            self.accept(wrong_bits, sums);
        }
    }

    fn accept(&mut self, wrong_bits: &[u8], sums: &mut ParitySums) {
        sums.add(self.checks, wrong_bits);
        xor(self.mended.insert(self.found.clone()), wrong_bits);
    }
}

/// Takes the suspects for lost, and solves for them.
fn fill_in(suspects: &mut [&mut Suspect], sums: &mut ParitySums) {
    let unknowns: Vec<_> = suspects.iter().map(|suspect| suspect.checks).collect();
    for (index, recipe) in solve(&unknowns) {
        let (suspect, wrong_bits) = (&mut *suspects[index], sums.total(recipe));
        // Where the copies of a checksum differ both may be wrong, and the equations need neither.
        if suspect.recorded[0] == suspect.recorded[1] {
            suspect.propose(&wrong_bits, sums);
        } else {
            suspect.accept(&wrong_bits, sums);
        }
    }
}

/// Corrects each bit position as Hamming did. The bits at one place in all sectors are a Hamming word. If one of them
/// is wrong, the failing checks are its row's.
fn correct_bitwise(suspects: &mut [&mut Suspect], sums: &mut ParitySums) {
    let mut failing: Vec<[CheckSet; 8]> = vec![[0; 8]; sums.row_bytes()];
    for (check, row) in sums.rows().enumerate() {
        for (failing, byte) in failing.iter_mut().zip(row) {
            (0..8).for_each(|bit| failing[bit] |= CheckSet::from(byte >> bit & 1) << check);
        }
    }
    let mut blamed = vec![None; 1 << sums.rows().count()];
    suspects
        .iter()
        .enumerate()
        .for_each(|(index, suspect)| blamed[usize::from(suspect.checks)] = Some(index));
    let mut wrong_bits = vec![Vec::new(); suspects.len()];
    for (place, &checks) in failing.as_flattened().iter().enumerate() {
        if let Some(index) = blamed[usize::from(checks)] {
            wrong_bits[index].resize(sums.row_bytes(), 0);
            wrong_bits[index][place / 8] |= 1 << (place % 8);
        }
    }
    for (suspect, wrong_bits) in suspects.iter_mut().zip(wrong_bits).filter(|(_, bits)| !bits.is_empty()) {
        suspect.propose(&wrong_bits, sums);
    }
}

/// Mends the suspects that have one wrong bit. A CRC-32 locates that by itself, even where lost sectors drown it in the
/// sums.
fn undo_single_flips(suspects: &mut [&mut Suspect], sums: &mut ParitySums) {
    for suspect in suspects {
        let found = u32::from_le_bytes(checksum(&suspect.found));
        for recorded in suspect.recorded {
            if let Some(&bits_after) = BITS_AFTER_FLIP.get(&(found ^ u32::from_le_bytes(recorded)))
                && let Some(place) = (suspect.found.len() * 8 - 1).checked_sub(bits_after.into())
            {
                let mut wrong_bits = vec![0; suspect.found.len()];
                wrong_bits[place / 8] = 1 << (place % 8);
                suspect.propose(&wrong_bits, sums);
            }
        }
    }
}
