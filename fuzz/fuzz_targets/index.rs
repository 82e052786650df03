//! A true index gives every range of its file. A forged one, whose sums all pass in a fuzz build, harms neither
//! reader, and gets no wrong byte out of the parallel one. The input is choices.

#![no_main]

use std::io::{Cursor, Read, Seek, SeekFrom};
use std::num::NonZeroUsize;

use plica::index::{Builder, ParallelReader, Reader};
use plica::{ErrorKind, Format, Level};
use plica_fuzz::{Choices, Damage, drain, members, seeds};

const MAX_OUTPUT_BYTES: usize = 1 << 18;
/// From spec/index.md.
const FOOTER_BYTES: usize = 49;
const ENTRY_BYTES: usize = 16;
const RECORD_HEAD_BYTES: usize = 21;
const SEAL_BYTES: usize = 8;

plica_fuzz::target!(check, seeds::random_choices, seeds::CHOICE_WORDS);

fn check(mut choices: Choices<'_>) {
    let (victim, damage, record_number) = (choices.below(5), choices.damage(), choices.below(256));
    let (span_count, threads) = (1 + choices.below(6), NonZeroUsize::new(1 + choices.below(2)).unwrap());
    let ranges = [(); 2].map(|()| (choices.below(MAX_OUTPUT_BYTES), choices.magnitude(16)));
    let mut gzip = members::generate(&mut choices, Format::Gzip, 0);
    if victim == 0 {
        damage.apply(&mut gzip);
    }
    let data = plica::decompress(&gzip, Format::Gzip, MAX_OUTPUT_BYTES);
    if data.as_ref().is_err_and(|error| error.kind() == ErrorKind::LimitExceeded) {
        return;
    }
    let spacing_bytes = data.as_ref().map_or(MAX_OUTPUT_BYTES, Vec::len) / span_count;
    let mut index = Vec::new();
    let built = Builder::new().with_spacing(spacing_bytes as u64).build(&gzip[..], &mut index);
    assert_eq!(built.ok(), data.as_ref().ok().map(|data| data.len() as u64));
    let Ok(data) = data else { return };

    match victim {
        0 => {}
        1 => damage.apply(&mut index),
        _ => index = forge_record(&index, record_number, victim - 2, &damage),
    }
    let is_true = victim == 0 || damage.is_none();
    let files = || (Cursor::new(&gzip[..]), Cursor::new(&index[..]));

    let by_ranges = Reader::new(files().0, files().1).and_then(|mut reader| {
        ranges.into_iter().try_for_each(|(start, length)| {
            let start = start % (data.len() + 1);
            reader.seek(SeekFrom::Start(start as u64))?;
            let mut bytes = Vec::new();
            reader.by_ref().take(length as u64).read_to_end(&mut bytes)?;
            assert!(!is_true || bytes == data[start..data.len().min(start + length)], "a wrong range");
            Ok(())
        })
    });
    let in_parallel = ParallelReader::new(files().0, files().1, threads).and_then(|mut reader| {
        let (bytes, error) = drain(&mut reader, 1 << 15, data.len());
        assert!(data.starts_with(&bytes), "wrong bytes");
        assert!(error.is_some() || bytes.len() == data.len(), "an early end");
        error.map_or(Ok(()), Err)
    });
    assert!(!is_true || by_ranges.is_ok() && in_parallel.is_ok(), "{by_ranges:?}, {in_parallel:?}");
}

/// Damages one part of a record: its head, the first fields of its state, or those and the code lengths. The table is made to fit.
fn forge_record(index: &[u8], number: usize, part: usize, damage: &Damage) -> Vec<u8> {
    let number_at = |at: usize| u64::from_le_bytes(*index[at..].first_chunk().unwrap()) as usize;
    let footer_at = index.len() - FOOTER_BYTES;
    let span_count = number_at(footer_at);
    let offset_at = |number| footer_at - (span_count + 1 - number) * ENTRY_BYTES + 8;
    let number = number % span_count;
    let (start, end) = (number_at(offset_at(number)), number_at(offset_at(number + 1)) - SEAL_BYTES);

    let (head, packed_state) = index[start..end].split_at(RECORD_HEAD_BYTES);
    let mut state = plica::decompress(packed_state, Format::Raw, usize::MAX).unwrap();
    let later_state = state.split_off(state.len().min(if part == 1 { 7 } else { 330 }));
    let mut head = head.to_vec();
    damage.apply(if part == 0 { &mut head } else { &mut state });
    state.extend(later_state);
    let record = [head, plica::compress(&state, Format::Raw, Level::try_from(0).unwrap())].concat();

    let mut forged = index.to_vec();
    for at in (number + 1..=span_count).map(offset_at) {
        let offset = number_at(at) + record.len() - (end - start);
        forged[at..][..8].copy_from_slice(&(offset as u64).to_le_bytes());
    }
    forged.splice(start..end, record);
    forged
}
