//! Static codes are prefix-free, optimal where they claim to be, and decoded rightly.

use plica::coding::{Decoder, Error, NaryCode, PrefixCode, entropy};
use plica_kit::inputs::Random;
use plica_kit::strategies::seeded;
use proptest::prelude::*;

/// The least total length, and with that the least sum of squares, of all codes within `max_length`.
fn brute_force(counts: &[u64], arity: u64, max_length: u32) -> Option<(u128, u128)> {
    let choices = u64::from(max_length).pow(counts.len() as u32);
    let codes = (0..choices).map(|choice| {
        (0..counts.len() as u32)
            .map(|place| (choice / u64::from(max_length).pow(place)) as u32 % max_length + 1)
            .collect()
    });
    let fits = |lengths: &Vec<u32>| {
        lengths.iter().map(|length| arity.pow(max_length - length)).sum::<u64>() <= arity.pow(max_length)
    };
    codes.filter(fits).map(|lengths| sums(counts, lengths)).min()
}

fn sums(counts: &[u64], lengths: impl IntoIterator<Item = impl Into<u128>>) -> (u128, u128) {
    counts.iter().zip(lengths).fold((0, 0), |(sum, squares), (&count, length)| {
        let (count, length) = (u128::from(count), length.into());
        (sum + count * length, squares + count * length * length)
    })
}

fn assert_prefix_free<T: Ord>(mut codewords: Vec<Vec<T>>) {
    codewords.sort();
    assert!(codewords.windows(2).all(|pair| !pair[1].starts_with(&pair[0])));
}

fn round_trip(code: &PrefixCode, symbols: &[u32]) {
    let bits = code.encode(symbols).unwrap();
    let lengths = symbols.iter().map(|&symbol| u64::from(code.lengths()[symbol as usize]));
    assert_eq!(bits.bit_count(), lengths.sum::<u64>());
    let decoder = Decoder::<u32>::new(code).unwrap();
    assert_eq!(decoder.decode(bits.as_bytes(), symbols.len()).unwrap(), symbols);
    if let Some((_, cut)) = bits.as_bytes().split_last() {
        assert_eq!(decoder.decode(cut, symbols.len()), Err(Error::Truncated));
    }
}

fn any_counts(max_symbols: usize) -> impl Strategy<Value = Vec<u64>> {
    let count = (0u64..8, 0u32..50).prop_map(|(value, shift)| value << (shift * shift / 50));
    prop::collection::vec(count, 0..max_symbols)
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn huffman_equals_brute_force_in_mean_and_then_variance(counts in prop::collection::vec(1u64..9, 2..=6)) {
        let code = PrefixCode::huffman(&counts).unwrap();
        prop_assert_eq!(Some(sums(&counts, code.lengths().iter().copied())), brute_force(&counts, 2, 5));
    }

    #[test]
    fn limited_codes_equal_brute_force(exponents in prop::collection::vec(0u32..60, 1..=7), max_bits in 1u8..=4) {
        let counts: Vec<u64> = exponents.iter().map(|exponent| (1 << exponent) + u64::from(*exponent)).collect();
        let found = PrefixCode::length_limited(&counts, max_bits).map(|code| code.statistics(&counts).unwrap());
        prop_assert!(found.iter().all(|found| found.height <= max_bits));
        let best = brute_force(&counts, 2, max_bits.into()).map(|best| best.0);
        prop_assert_eq!(found.map(|found| found.total_length), best.ok_or(Error::OverSubscribed));
    }

    #[test]
    fn nary_codes_equal_brute_force(counts in prop::collection::vec(1u64..40, 1..=7), arity in 3u64..=5) {
        let code = NaryCode::huffman(&counts, arity as usize).unwrap();
        prop_assert_eq!(Some(code.statistics(&counts).unwrap().total_length), brute_force(&counts, arity, 3).map(|best| best.0));
    }

    #[test]
    fn nary_codewords_are_prefix_free(counts in any_counts(600), arity in prop_oneof![2usize..6, Just(256)]) {
        let code = NaryCode::huffman(&counts, arity).unwrap();
        let codewords: Vec<_> = (0..counts.len() as u32).map(|symbol| code.codeword(symbol).unwrap_or_default().to_vec()).collect();
        for ((codeword, &length), count) in codewords.iter().zip(code.lengths()).zip(counts) {
            prop_assert!(codeword.len() == usize::from(length) && (length > 0) == (count > 0));
            prop_assert!(codeword.iter().all(|&digit| usize::from(digit) < arity));
        }
        assert_prefix_free(codewords.into_iter().filter(|codeword| !codeword.is_empty()).collect());
    }

    #[test]
    fn the_mean_length_is_within_its_bounds(counts in any_counts(300)) {
        prop_assume!(counts.iter().filter(|&&count| count > 0).count() >= 2);
        let [huffman, shannon_fano] = [PrefixCode::huffman, PrefixCode::shannon_fano].map(|make| make(&counts).unwrap().statistics(&counts).unwrap());
        let largest_share = *counts.iter().max().unwrap() as f64 / counts.iter().sum::<u64>() as f64;
        prop_assert!((entropy(&counts) - 1e-9..entropy(&counts) + 1.0).contains(&huffman.mean_length));
        prop_assert!(huffman.redundancy <= largest_share + 0.087);
        prop_assert!(huffman.total_length <= shannon_fano.total_length && shannon_fano.redundancy < 1.0);
    }

    #[test]
    fn every_code_decodes_what_it_encodes(counts in any_counts(300), picks in prop::collection::vec(any::<(u16, bool)>(), 0..400)) {
        let used: Vec<u32> = (0..counts.len() as u32).filter(|&symbol| counts[symbol as usize] > 0).collect();
        let commonest = used.iter().copied().max_by_key(|&symbol| counts[symbol as usize]);
        let pick = |&(number, is_any): &(u16, bool)| commonest.map(|common| if is_any { used[usize::from(number) % used.len()] } else { common });
        let symbols: Vec<u32> = picks.iter().filter_map(pick).collect();
        for code in [PrefixCode::huffman(&counts), PrefixCode::shannon_fano(&counts), PrefixCode::length_limited(&counts, 9)] {
            let code = code.unwrap();
            assert_prefix_free(used.iter().map(|&symbol| code.codeword(symbol).unwrap().to_string().into_bytes()).collect());
            round_trip(&code, &symbols);
        }
    }
}

#[test]
fn the_largest_counts_give_codewords_beyond_64_bits() {
    let fibonacci =
        std::iter::successors(Some((1u64, 1u64)), |&(first, second)| Some((second, first + second)));
    let counts: Vec<u64> = fibonacci.take(90).map(|pair| pair.0).collect();
    let symbols: Vec<u32> = (0..90).collect();
    for code in [PrefixCode::huffman(&counts), PrefixCode::shannon_fano(&counts)].map(Result::unwrap) {
        assert_eq!(code.statistics(&counts).unwrap().height, 89);
        round_trip(&code, &symbols);
    }
    round_trip(&PrefixCode::canonical(&[127, 1, 127, 64]).unwrap(), &[0, 1, 2, 3, 2]);
}

#[test]
fn a_large_alphabet_works() {
    let mut random = Random(1);
    let counts: Vec<u64> = (0..100_000).map(|_| random.magnitude(20) as u64).collect();
    let symbols: Vec<u32> = (0..100_000).collect();
    for code in [
        PrefixCode::huffman(&counts),
        PrefixCode::shannon_fano(&counts),
        PrefixCode::length_limited(&counts, 18),
    ] {
        round_trip(code.as_ref().unwrap(), &symbols);
        assert_eq!(Decoder::<u16>::new(&code.unwrap()).unwrap_err(), Error::AlphabetSize);
    }
}

#[test]
fn one_symbol_or_none() {
    for make in [PrefixCode::huffman, PrefixCode::shannon_fano] {
        assert_eq!(make(&[0, 7, 0]).unwrap().lengths(), [0, 1, 0]);
        assert_eq!(make(&[]).unwrap().statistics(&[]).unwrap().total_length, 0);
    }
    assert_eq!([entropy(&[]), entropy(&[0, 9])].map(f64::to_bits), [0, 0]);
}

#[test]
fn what_cannot_be_done_is_refused() {
    assert_eq!(PrefixCode::huffman(&[u64::MAX, 1]), Err(Error::CountsTooLarge));
    assert_eq!(PrefixCode::canonical(&[1, 1, 127]), Err(Error::OverSubscribed));
    assert_eq!(PrefixCode::canonical(&[128]), Err(Error::CodewordTooLong));
    assert_eq!(PrefixCode::length_limited(&[1], 0), Err(Error::OverSubscribed));
    assert_eq!(
        [1, 257].map(|arity| NaryCode::huffman(&[1], arity)),
        [Err(Error::InvalidArity), Err(Error::InvalidArity)]
    );
    let code = PrefixCode::canonical(&[1, 0, 2]).unwrap();
    assert_eq!(
        [1u8, 3].map(|symbol| code.encode(&[symbol])),
        [Err(Error::NoCodeword(1)), Err(Error::NoCodeword(3))]
    );
    assert_eq!(code.statistics(&[1, 1]), Err(Error::NoCodeword(1)));
    let decoder = Decoder::<u8>::new(&code).unwrap();
    assert_eq!(decoder.decode(&[0b11], 1), Err(Error::InvalidCodeword));
    assert_eq!(decoder.decode(&[0], usize::MAX), Err(Error::Truncated));
}
