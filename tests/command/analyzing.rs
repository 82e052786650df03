//! These tests cover `plica analyze` and the adaptive format.

use plica_kit::inputs::{noise, prose};
use plica_kit::scratch::Scratch;
use serde_json::json;

#[test]
fn the_figures_are_those_of_the_textbook() {
    let scratch = Scratch::new();
    scratch.write(
        "a",
        [("a", 15), ("b", 7), ("c", 6), ("d", 6), ("e", 5)]
            .map(|(letter, count)| letter.repeat(count))
            .concat(),
    );
    let report = scratch.plica("analyze a --json --codes").ok().json();
    assert_eq!([&report["bytes"], &report["huffman_bits"], &report["shannon_fano_bits"]], [39, 87, 89]);
    assert!((report["entropy_bits_per_byte"].as_f64().unwrap() - 2.1858).abs() < 0.0001);
    assert_eq!(report["codes"][0], json!({ "byte": 97, "count": 15, "huffman": "0", "shannon_fano": "00" }));
    assert!(
        scratch.plica("analyze a --codes").ok().text().contains("0x65 'e'              5  111      111\n")
    );

    // Four new bytes at 8 bits each, and 0 + 1 + 1 + 2 + 3 branches.
    scratch.write("b", "aabcd");
    assert_eq!(scratch.plica("analyze b --json").ok().json()["adaptive_huffman_bits"], 39);
}

#[test]
fn the_sizes_are_those_that_compress_writes() {
    let scratch = Scratch::new();
    scratch.write("text", prose(1_200_000, 1));
    let report = scratch.shell("cat text | plica analyze - --levels 6,0,1,6 --json").ok().json();
    assert_eq!(report["levels"].as_array().unwrap().len(), 3);
    for (index, level) in [0, 1, 6].into_iter().enumerate() {
        let packed = scratch.plica(&format!("compress text --level {level} -o -")).ok().stdout;
        assert_eq!(
            [&report["levels"][index]["level"], &report["levels"][index]["gzip_bytes"]],
            [level, packed.len()]
        );
    }
    assert_eq!(report["suggested_level"], 6);
}

#[test]
fn noise_and_nothing_are_not_worth_compressing() {
    let scratch = Scratch::new();
    scratch.write("noise", noise(50_000, 1));
    scratch.write("empty", "");
    assert!(scratch.plica("analyze noise").ok().text().contains("Use level 0"));
    assert!(scratch.plica("analyze empty").ok().text().contains("is empty"));
    let report = scratch.plica("analyze empty --json").ok().json();
    assert_eq!([&report["bytes"], &report["huffman_bits"], &report["suggested_level"]], [0, 0, 0]);
    scratch.plica("analyze missing").fails("missing: ");
}

#[test]
fn an_adaptive_file_is_recognised() {
    let (scratch, contents) = (Scratch::new(), [prose(150_000, 1), noise(9000, 2)].concat());
    scratch.write("a", &contents);
    scratch
        .shell("plica compress a --format adaptive && rm a && cp a.fgk misnamed.gz && plica decompress a.fgk")
        .ok();
    assert!(scratch.read("a") == contents);
    assert!(scratch.shell("cat a.fgk | plica decompress").ok().stdout == contents);
    assert!(scratch.plica("decompress a.fgk --range 70000:9").ok().stdout == contents[70_000..70_009]);
    assert_eq!(scratch.plica("verify misnamed.gz --json").ok().json()[0]["format"], "adaptive");
    scratch.plica("inspect a.fgk").fails("adaptive Huffman");
    assert_eq!(scratch.plica("verify a.fgk --reference").status, Some(1));
}

#[test]
fn a_damaged_adaptive_file_leaves_no_output() {
    let scratch = Scratch::new();
    scratch.write("a", prose(20_000, 1));
    let sound = scratch.plica("compress a --format adaptive -o -").ok().stdout;
    let changed = |index: usize| [&sound[..index], &[sound[index] ^ 2], &sound[index + 1..]].concat();
    for (damaged, message, kind) in [
        (sound[..sound.len() - 1].to_vec(), "truncated", "truncated"),
        (changed(sound.len() - 1), "does not match its checksum", "checksum"),
        (changed(4), "unknown version", "unsupported"),
        (
            [&sound[..], b"x"].concat(),
            &format!("other data follows the compressed stream, at byte {}", sound.len()),
            "trailing-data",
        ),
    ] {
        scratch.write("b.fgk", damaged);
        scratch.plica("decompress b.fgk").fails(message);
        assert_eq!(scratch.names("."), ["a", "b.fgk"]);
        assert_eq!(scratch.plica("verify b.fgk --json").json()[0]["errors"][0]["kind"], kind);
    }
}
