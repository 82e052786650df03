//! These tests cover Hamming codes.

use plica::coding::{Error, HammingCode};
use plica_kit::inputs::Random;

/// As textbooks print them, with the highest position first.
fn bits(text: &str) -> Vec<bool> {
    text.bytes().rev().map(|digit| digit == b'1').collect()
}

/// Every word of a code with up to 11 data bits, and otherwise a few.
fn words(code: HammingCode) -> Vec<(Vec<bool>, Vec<bool>)> {
    let mut random = Random(7);
    let data: Vec<Vec<bool>> = match code.data_bits() {
        count @ ..=11 => (0..1 << count).map(|n| (0..count).map(|bit| n >> bit & 1 == 1).collect()).collect(),
        count => (0..3).map(|_| (0..count).map(|_| random.below(2) == 1).collect()).collect(),
    };
    data.into_iter().map(|data| (code.encode(&data).unwrap(), data)).collect()
}

fn small_codes() -> impl Iterator<Item = HammingCode> {
    let shortened = [2, 5, 8, 32, 64].map(|data_bits| HammingCode::for_data_bits(data_bits).unwrap());
    (2..=7).map(|parity_bits| HammingCode::new(parity_bits).unwrap()).chain(shortened)
}

#[test]
fn the_textbook_example() {
    let code = HammingCode::new(3).unwrap();
    assert_eq!(code.encode(&bits("0110")).unwrap(), bits("0110011"));
    let mut word = bits("0100011");
    assert_eq!(code.correct(&mut word), Ok(Some(5)));
    assert_eq!(word, bits("0110011"));
    assert_eq!(code.extended().encode(&bits("0110")).unwrap(), bits("00110011"));
    assert_eq!(code.extended().encode(&bits("0001")).unwrap(), bits("10000111"));
}

#[test]
fn every_single_error_is_corrected() {
    for code in small_codes().flat_map(|code| [code, code.extended()]) {
        for (word, data) in words(code) {
            assert_eq!(code.correct(&mut word.clone()), Ok(None));
            for index in 0..word.len() {
                let mut received = word.clone();
                received[index] ^= true;
                assert_eq!(code.decode(&received).as_ref(), Ok(&data));
                assert_eq!(code.correct(&mut received), Ok(Some(index + 1)));
                assert_eq!(received, word);
            }
        }
    }
}

#[test]
fn every_double_error_is_detected_by_the_extended_code_and_misleads_the_plain_one() {
    for code in small_codes() {
        for (word, data) in words(code.extended()) {
            for (one, other) in (0..word.len()).flat_map(|one| (0..one).map(move |other| (one, other))) {
                let mut received = word.clone();
                received[one] ^= true;
                received[other] ^= true;
                let before = received.clone();
                assert_eq!(code.extended().correct(&mut received), Err(Error::Uncorrectable));
                assert_eq!(received, before);
                if one < code.word_bits() {
                    assert_ne!(code.decode(&received[..code.word_bits()]).as_ref(), Ok(&data));
                }
            }
        }
    }
}

#[test]
fn sizes() {
    let size = |code: Result<HammingCode, Error>| code.map(|code| (code.word_bits(), code.data_bits()));
    assert_eq!(size(HammingCode::new(2)), Ok((3, 1)));
    assert_eq!(size(HammingCode::new(7).map(HammingCode::extended)), Ok((128, 120)));
    assert_eq!(size(HammingCode::for_data_bits(64).map(HammingCode::extended)), Ok((72, 64)));
    assert_eq!(size(HammingCode::for_data_bits(11)), Ok((15, 11)));
    assert_eq!(size(HammingCode::for_data_bits(12)), Ok((17, 12)));
    assert_eq!(HammingCode::new(usize::BITS - 1).unwrap().extended().word_bits(), 1 << (usize::BITS - 1));
    for code in [0, 1, usize::BITS, u32::MAX].map(HammingCode::new) {
        assert_eq!(code, Err(Error::CodeSize));
    }
    assert_eq!([0, usize::MAX].map(HammingCode::for_data_bits), [Err(Error::CodeSize); 2]);
}

#[test]
fn a_long_word_is_corrected() {
    let code = HammingCode::new(18).unwrap().extended();
    let (mut word, data) = words(code).remove(0);
    word[200_000] ^= true;
    assert!(code.decode(&word) == Ok(data));
}

#[test]
fn the_wrong_number_of_bits_is_refused() {
    let code = HammingCode::new(40.min(usize::BITS - 1)).unwrap();
    assert_eq!(code.encode(&[true; 4]), Err(Error::BitCount));
    assert_eq!(code.decode(&[true; 7]), Err(Error::BitCount));
}
