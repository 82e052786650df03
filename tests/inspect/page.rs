//! These tests check what the web page holds, and how it is written.

use plica_kit::deflate::Builder;
use plica_kit::gzip::gzip;
use plica_kit::inputs::Kind;
use plica_kit::scratch::{Run, Scratch};
use plica_kit::zip::{Member, deflated, zip};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::run;

fn between<'a>(html: &'a str, start: &str, end: &str) -> &'a str {
    html.split_once(start).unwrap().1.split_once(end).unwrap().0
}

pub fn report(html: &str) -> Value {
    serde_json::from_str(between(html, "id=\"report\">", "</script>")).unwrap()
}

fn from_base64(text: &str) -> Vec<u8> {
    let digits: Vec<char> = ('A'..='Z').chain('a'..='z').chain('0'..='9').chain(['+', '/']).collect();
    let values = text.chars().filter_map(|digit| digits.iter().position(|&known| known == digit));
    let bits: Vec<u8> =
        values.flat_map(|value| (0..6).rev().map(move |bit| (value >> bit & 1) as u8)).collect();
    bits.chunks_exact(8).map(|byte| byte.iter().fold(0, |sum, bit| sum << 1 | bit)).collect()
}

fn numbers(array: &Value) -> Vec<u64> {
    array.as_array().unwrap().iter().map(|number| number.as_u64().unwrap()).collect()
}

/// Builds the window's bytes from its tokens as the page's script reads them, and returns the window's range.
fn check_window(window: &Value, data: &[u8]) -> [usize; 2] {
    let [start, end, first, mut position] =
        ["start", "end", "bytes_start", "tokens_start"].map(|key| window[key].as_u64().unwrap() as usize);
    let bytes = from_base64(window["bytes"].as_str().unwrap());
    assert!(data[first..].starts_with(&bytes) && position <= start);
    let mut numbers = numbers(&window["tokens"]).into_iter().map(|number| number as usize);
    while let Some(head) = numbers.next() {
        let operands: Vec<_> = numbers.by_ref().take([0, 3, 1, 2][head & 3]).collect();
        if let [length, distance, _] = operands[..] {
            assert_eq!(bytes[position - distance - first..][..length], data[position..][..length]);
        }
        position += match head & 3 {
            0 => 1,
            3 => 0,
            _ => operands[0],
        };
    }
    assert!(position >= end && position == first + bytes.len());
    [start, end]
}

#[test]
fn the_window_holds_its_tokens_and_their_sources() {
    let data = [Kind::Copies.generate(700_000, 1), Kind::Noise.generate(100_000, 2)].concat();
    let stream = gzip(&data);
    for (window, range, reason) in [
        (&[][..], [0, 65_536], "wanted"),
        (&["--window", "600000:1000"], [600_000, 601_000], "wanted"),
        (&["--window", "790000:"], [790_000, 800_000], "wanted"),
        (&["--window", "1G:10"], [799_990, 800_000], "past_end"),
    ] {
        let report = report(&run(&stream, &[&["--html", "-"], window].concat()).text());
        assert_eq!(
            (check_window(&report["window"], &data), &report["window"]["reason"]),
            (range, &json!(reason))
        );
    }
    let run = run(&stream[..stream.len() - 5000], &["--html", "-"]);
    let report = report(&run.text());
    let end = report["totals"]["data_bytes"].as_u64().unwrap() as usize;
    assert_eq!(check_window(&report["window"], &data), [end - 65_536, end]);
    assert_eq!((run.status, &report["fault"]["code"]), (Some(1), &json!("truncated")));
}

#[test]
fn the_overview_is_bounded_and_loses_nothing() {
    let mut builder = Builder::default();
    for _ in 0..50_000 {
        builder.fixed().literals(b"ab").copy(40, 2).end().stored(b"");
    }
    let stream = builder.finish();
    let html = run(&stream, &["--format", "raw", "--html", "-"]).text();
    assert!(html.len() < 500_000, "{} bytes", html.len());
    let overview = &report(&html)["overview"];
    let groups = overview["groups"].as_array().unwrap();
    assert_eq!(
        (groups.len(), numbers(&groups[0]["type_counts"])),
        (100_000usize.div_ceil(128), vec![64, 64, 0])
    );
    assert_eq!(
        groups.iter().map(|group| group["size_bits"].as_u64().unwrap()).sum::<u64>(),
        8 * stream.len() as u64
    );
    let binned = overview["bins"].as_array().unwrap().iter().flat_map(|bin| bin.as_array().unwrap());
    assert!((binned.map(|bits| bits.as_f64().unwrap()).sum::<f64>() - 8.0 * stream.len() as f64).abs() < 1.0);
    let expected = json!([50_000, 40 * 50_000, 15 * 50_000]);
    assert_eq!([&overview["lengths"][273 - 257], &overview["distances"][1]], [&expected; 2]);
}

#[test]
fn nothing_from_the_input_is_markup() {
    let hostile = "</script><!--<script><img src=x onerror=alert(1)>\u{202e}\x1b";
    let page = |text: &str| {
        run(&zip(&[Member { name: text.into(), ..deflated(text.as_bytes()) }]), &["--html", "-"]).text()
    };
    let [html, tame] = [hostile, "tame"].map(page);
    let [data, tame_data] = [&html, &tame].map(|html| between(html, "id=\"report\">", "</script>"));
    assert!(data.is_ascii() && !data.contains(['<', '\x1b']));
    assert_eq!(html.replace(data, ""), tame.replace(tame_data, ""));
    assert_eq!(
        report(&html)["title"],
        format!("standard input: {}", plica::archive::printable(hostile.as_bytes()))
    );
}

#[test]
fn the_policy_allows_only_the_pages_own_script_and_style() {
    let html = run(&gzip(b"a"), &["--html", "-"]).text();
    assert!(html.contains("content=\"default-src 'none'; "));
    for tag in ["script", "style"] {
        let hash = from_base64(between(&html, &format!("{tag}-src 'sha256-"), "'"));
        assert_eq!(hash, Sha256::digest(between(&html, &format!("<{tag}>"), &format!("</{tag}>")))[..]);
    }
}

#[test]
fn a_file_is_replaced_only_by_force_and_only_by_a_whole_page() {
    let scratch = Scratch::holding("a.gz", gzip(b"a"));
    scratch.write("a.html", "old");
    for (arguments, words) in [
        ("a.html", "--force replaces it"),
        ("a.gz --force", "both the input and the output"),
        ("a.html --force --entry b", "--entry"),
    ] {
        let run = scratch.plica(&format!("inspect a.gz --html {arguments}"));
        assert!(run.status > Some(0) && run.stderr.contains(words), "{}", run.stderr);
        assert_eq!(
            (scratch.read("a.html"), scratch.path(".").read_dir().unwrap().count()),
            (b"old".into(), 2)
        );
    }
    let arguments = ["inspect", "--html", "a.html", "--force", "--json"];
    let run = Run::of(scratch.plica_command().args(arguments).arg(scratch.path("a.gz")));
    assert_eq!((run.status, &run.json()["totals"]["data_bytes"]), (Some(0), &json!(1)));
    assert_eq!(report(str::from_utf8(&scratch.read("a.html")).unwrap())["title"], "a.gz");
}
