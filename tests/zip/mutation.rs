//! Damage at random: the answer is the right contents or an error, in little memory and without a panic.

use plica::archive::ZipArchive;

use crate::builder::{Layout, Member, contents_of, decode, deflated, file, packed};
use crate::legacy_encoders::{imploded, reduced, shrunk};
use crate::limits::decode_in_little_memory;
use crate::methods::{SEVEN_ZIP_METHODS, by_7z, filtered};
use crate::support::{has, noise, prose};

/// Of each sample. `PLICA_MUTANTS` asks for more.
fn mutant_count() -> u64 {
    std::env::var("PLICA_MUTANTS").map_or(400, |count| count.parse().unwrap())
}

/// Headers and tables come first, so half of the changes fall there.
fn mutated(bytes: &[u8], seed: u64) -> Vec<u8> {
    let (mut bytes, dice) = (bytes.to_vec(), noise(32, seed + 1));
    for roll in dice[1..].chunks_exact(5).take(1 + usize::from(dice[0] % 3)) {
        let span = if roll[0] % 2 == 0 { bytes.len() } else { bytes.len().min(48) };
        let at = usize::from(u16::from_le_bytes([roll[1], roll[2]])) % span;
        match roll[3] % 6 {
            0 => bytes.truncate(at + 1),
            1 => bytes[at..].iter_mut().take(8).for_each(|byte| *byte = 0xff),
            2 => bytes[at..].iter_mut().take(4).for_each(|byte| *byte = 0),
            3 => bytes[at] = roll[4],
            4 => bytes.insert(at, roll[4]),
            _ => bytes[at] ^= 1 << (roll[4] % 8),
        }
    }
    bytes
}

fn samples(contents: &[u8]) -> Vec<Member> {
    let mut members = vec![shrunk(contents, 600), reduced(contents, 3)];
    members.extend([imploded(contents, true, true), imploded(contents, false, false)]);
    if has("7z") {
        members.extend(SEVEN_ZIP_METHODS.map(|method| by_7z(contents, &format!("-mm={method}"))));
        members.extend(
            ["-mem=ZipCrypto", "-mem=ZipCrypto -mm=LZMA"]
                .map(|how| by_7z(contents, &format!("-psecret {how}"))),
        );
    }
    if has("zstd") {
        members.push(packed(93, contents, filtered(contents, "zstd -19")));
    }
    members
}

#[test]
fn damaged_data_of_every_method() {
    let contents = [prose(2000, 1), noise(150, 2)].concat();
    for sample in samples(&contents) {
        let mutant = |seed| Member {
            data: mutated(&sample.data, seed),
            name: seed.to_string().into(),
            ..sample.clone()
        };
        let mutants: Vec<_> = (0..mutant_count()).map(mutant).collect();
        for mutant in &mutants {
            assert!(decode(mutant, "secret").ok().is_none_or(|decoded| decoded == contents));
        }
        let run = decode_in_little_memory(&mutants).fails("a.zip: ");
        assert!(!run.stderr.contains("panicked"), "{}", run.stderr);
    }
}

#[test]
fn every_method_cut_short() {
    let contents = prose(1500, 1);
    for sample in samples(&contents) {
        // The last few bytes may be a marker that says nothing new.
        for length in 0..sample.data.len() - 12 {
            let cut = Member { data: sample.data[..length].to_vec(), ..sample.clone() };
            assert!(decode(&cut, "secret").is_err(), "method {}, {length} bytes", sample.method);
        }
    }
}

#[test]
fn damaged_records() {
    let contents = prose(200, 1);
    for is_zip64 in [false, true] {
        let sound =
            Layout { is_zip64, ..Layout::default() }.zip(&[deflated(&contents), file("b", &contents)]);
        for seed in 0..10 * mutant_count() {
            // Backwards, so that the changes gather in the end records.
            let mut bytes: Vec<u8> = sound.iter().rev().copied().collect();
            bytes = mutated(&bytes, seed);
            bytes.reverse();
            let Ok(archive) = ZipArchive::new(bytes) else { continue };
            for member in archive.members().iter().filter(|member| member.crc32() != 0) {
                assert!(contents_of(&archive, member).ok().is_none_or(|decoded| decoded == contents));
            }
        }
    }
}
