//! These tests decode PKZIP 1's methods: Shrink, Reduce and Implode.

use plica_kit::bits::Bits;
use plica_kit::inputs::{noise, prose};
use plica_kit::scratch::{Scratch, has};
use plica_kit::zip::legacy::{imploded, reduced, shrunk};
use plica_kit::zip::read::decode;
use plica_kit::zip::{Member, packed, zip};

/// It begins with a match that reaches before the start, and has runs, repeats and every byte.
fn mixture() -> Vec<u8> {
    [
        vec![0; 700],
        prose(150_000, 1),
        noise(60_000, 2),
        vec![144; 30_000],
        noise(3000, 3).repeat(9),
        prose(40_000, 4),
    ]
    .concat()
}

#[track_caller]
fn assert_decodes(member: Member, contents: &[u8], peers: &[&str]) {
    assert!(decode(&member, "").unwrap() == contents);
    // The peers show that the encoders here share no mistake with the decoders.
    let scratch = Scratch::new();
    scratch.write("a.zip", zip(&[member]));
    for peer in peers.iter().filter(|peer| has(peer.split(' ').next().unwrap())) {
        assert!(scratch.shell(&format!("{peer} a.zip")).ok().stdout == contents, "{peer}");
    }
}

#[test]
fn shrink_at_every_width_and_through_many_clearings() {
    let contents = mixture();
    assert_decodes(shrunk(&contents, 8192), &contents, &["7z x -so", "unzip -p"]);
    assert_decodes(shrunk(&contents, 2000), &contents, &["7z x -so"]);
    for contents in ["a", "aaaaaaaaaaaaa", "ababababa"] {
        assert_decodes(shrunk(contents.as_bytes(), 8192), contents.as_bytes(), &["unzip -p"]);
    }
}

#[test]
fn implode_with_each_window_and_number_of_trees() {
    let contents = mixture();
    for (has_8k_window, has_literal_tree) in [(false, false), (false, true), (true, false), (true, true)] {
        assert_decodes(
            imploded(&contents, has_8k_window, has_literal_tree),
            &contents,
            &["7z x -so", "unzip -p"],
        );
    }
}

#[test]
fn reduce_with_each_factor() {
    let contents = mixture();
    for factor in 1..=4 {
        assert_decodes(reduced(&contents, factor), &contents, &[]);
    }
}

#[test]
fn defects_are_named() {
    let codes = |codes: &[usize]| {
        let mut bits = Bits::default();
        codes.iter().for_each(|&code| bits.put(code, 9));
        bits.bytes
    };
    for (method, data, message) in [
        (1, codes(&[257]), "damaged shrink data: a code stands for no string"),
        (1, codes(&[97, 300]), "a code stands for no string"),
        // 257 is freed, and then becomes its own parent.
        (1, codes(&[97, 257, 256, 2, 257]), "a code stands for no string"),
        (1, codes(&[97, 256, 3]), "an unknown control code"),
        (1, codes(&[97]), "it is cut short"),
        (2, vec![33], "damaged reduce data: a follower set is too large"),
        (6, vec![0, 0xf5], "damaged implode data: a Shannon–Fano tree has the wrong number"),
        (6, vec![3, 0xf4, 0xf5, 0xf5, 0xf5], "over-subscribed or incomplete"),
        (6, vec![3, 0xf6, 0xf5, 0xf5, 0xf5], "over-subscribed or incomplete"),
    ] {
        let error = decode(&packed(method, &[97; 50], data), "").unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}
