//! Whatever happens to a file and to its recovery file, what is restored is the original.
//! The input is choices.

#![no_main]

use std::io::Cursor;
use std::num::NonZeroUsize;

use plica::files::recovery::{Error, Options, Recovery, protect};
use plica_fuzz::{Choices, seeds};
use plica_kit::inputs::Kind;

const HEADER_BYTES: usize = 61;
const HASH_OFFSET: usize = 25;

plica_fuzz::target!(check, seeds::random_choices, seeds::CHOICE_WORDS);

fn check(mut choices: Choices<'_>) {
    let mut options = Options::default();
    (options.redundancy_percent, options.threads) = (1 + choices.below(100) as u8, NonZeroUsize::MIN);
    let original = choices.pick(&Kind::ALL).generate(choices.magnitude(14) - 1, 1);
    let mut parity = Cursor::new(Vec::new());
    protect(&original, &mut parity, &options).unwrap();
    let (mut file, mut parity) = (original.clone(), parity.into_inner());
    let sound_parity = parity.clone();

    if choices.below(3) == 0 {
        // Any field but the hash, under a checksum that fits.
        for _ in 0..=choices.below(3) {
            parity[choices.below(HASH_OFFSET)] = choices.byte();
        }
        let (fields, checksum) = parity[..HEADER_BYTES].split_at_mut(HEADER_BYTES - 4);
        checksum.copy_from_slice(&crc32fast::hash(fields).to_le_bytes());
    }
    let (file_harms, parity_harms) = (choices.magnitude(5) - 1, choices.below(4));
    let longest_run_bytes = (0..file_harms).map(|_| harm(&mut file, &mut choices)).max();
    for _ in 0..parity_harms {
        harm(&mut parity, &mut choices);
    }

    let is_parity_sound = parity == sound_parity;
    let Ok(recovery) = Recovery::new(parity) else { return assert!(!is_parity_sound) };
    let diagnosis = recovery.examine(&file, &options, |_, _, _| {}).unwrap();
    let mut restored = Cursor::new(Vec::new());
    match recovery.restore(&file, &mut restored, &options) {
        Ok(()) => {
            assert!(restored.into_inner() == original, "wrong bytes");
            // Sound sectors count as lost if too many of them have lost both checksums.
            assert!(diagnosis.can_be_restored() || !is_parity_sound, "repair was denied");
        }
        Err(Error::BeyondRepair) if is_parity_sound => {
            assert!(!diagnosis.can_be_restored(), "repair was promised");
            let promised_bytes =
                (original.len() * usize::from(options.redundancy_percent) / 100).saturating_sub(1024);
            assert!(
                file_harms > 1 || longest_run_bytes > Some(promised_bytes.max(64)),
                "the guarantee is broken"
            );
        }
        Err(error) => assert!(matches!(error, Error::BeyondRepair)),
    }
    assert!(!diagnosis.is_intact() || file == original);
    assert!(
        !is_parity_sound || diagnosis.is_intact() == (file == original) && !diagnosis.is_recovery_damaged
    );
    assert!(
        diagnosis.lost_bytes <= diagnosis.damaged_bytes
            && diagnosis.damaged_bytes <= diagnosis.original_bytes
    );
}

/// Tells how many bytes in a row it may have changed.
fn harm(bytes: &mut Vec<u8>, choices: &mut Choices<'_>) -> usize {
    let (kind, start) = (choices.below(8), choices.below(bytes.len() + 1));
    let run = start..bytes.len().min(start + if kind < 4 { 1 } else { choices.magnitude(12) });
    match kind {
        0..=2 => bytes[run.clone()].iter_mut().for_each(|byte| *byte ^= 1 << choices.below(8)),
        3..=5 => bytes[run.clone()].fill(choices.byte()),
        6 => bytes.truncate(bytes.len() - run.len()),
        _ => bytes.resize(bytes.len() + run.len(), choices.byte()),
    }
    run.len()
}
