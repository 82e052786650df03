//! This is seeded data that imitates what people compress. Levels are compared on it, sample by sample.

use std::io::Write;

use crate::inputs::{Kind, Random};

/// Appends a little more of one sort of data.
type Writer = fn(&mut Vec<u8>, &mut Random);

const WRITERS: [(&str, Writer); 16] = [
    ("base64", base64_line),
    ("database", database_row),
    ("flat picture", flat_row),
    ("floats", |data, random| data.extend((measurement(data, random) as f32).to_le_bytes())),
    ("HTML", html_row),
    ("JSON of an API", api_record),
    ("JSON of numbers", number_record),
    ("keys", |data, random| data.extend((Random(random.below(4000) as u64).word() as u32).to_le_bytes())),
    ("logs", log_line),
    ("machine code", instruction),
    ("photo rows", |data, random| data.push((bell(random) * 4.0) as i8 as u8)),
    ("reads", read_record),
    ("rounded floats", rounded_float),
    ("screenshot rows", screenshot_row),
    ("table", table_row),
    ("text", |data, random| Kind::Text.append(data, 4096, random.word())),
];

/// So many `bytes` of each sort, with its name.
pub fn samples(bytes: usize, seed: u64) -> impl Iterator<Item = (&'static str, Vec<u8>)> {
    WRITERS.into_iter().map(move |(name, write)| {
        let (mut data, mut random) = (Vec::new(), Random(seed));
        while data.len() < bytes {
            write(&mut data, &mut random);
        }
        data.truncate(bytes);
        (name, data)
    })
}

/// A roughly normal number with a deviation of 1.
fn bell(random: &mut Random) -> f64 {
    (0..3).map(|_| random.below(2001) as f64 / 1000.0 - 1.0).sum()
}

/// A word of a vocabulary with `1 << rank_bits` of them, in which a few are common.
fn word(random: &mut Random, rank_bits: usize) -> String {
    let mut spelling = Random(random.magnitude(rank_bits) as u64);
    let letter = |from: &[u8], spelling: &mut Random| char::from(from[spelling.below(from.len())]);
    (0..2 + spelling.below(3))
        .flat_map(|_| [letter(b"bdfgklmnprst", &mut spelling), letter(b"aeiou", &mut spelling)])
        .collect()
}

/// A noisy reading of a slow triangular wave.
fn measurement(data: &[u8], random: &mut Random) -> f64 {
    1000.0 + (data.len() / 4 % 440).abs_diff(220) as f64 / 8.0 + 0.4 * bell(random)
}

fn rounded_float(data: &mut Vec<u8>, random: &mut Random) {
    data.extend((((measurement(data, random) * 100.0).round() / 100.0) as f32).to_le_bytes());
}

fn base64_line(data: &mut Vec<u8>, random: &mut Random) {
    let letters = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    data.extend((0..76).map(|_| letters[random.below(64)]).chain([b'\n']));
}

fn database_row(data: &mut Vec<u8>, random: &mut Random) {
    if data.len() % 4096 > 3500 {
        data.resize(data.len().next_multiple_of(4096), 0);
    }
    let name = word(random, 10);
    data.extend([4, 3, 13 + 2 * name.len() as u8, 2]);
    data.extend((data.len() as u32 / 20).to_be_bytes());
    data.extend(name.bytes().chain((random.magnitude(16) as u16).to_be_bytes()));
}

fn flat_row(data: &mut Vec<u8>, random: &mut Random) {
    let start = data.len();
    data.push(2);
    data.resize(start + 4001, 0);
    for _ in 0..random.below(16).saturating_sub(10) {
        let mark = [[0x11, 0x11, 0x11], [0xef, 0xef, 0xef], [0x40, 0x20, 0x10]][random.below(3)];
        data[start + 1 + random.below(3990)..][..3].copy_from_slice(&mark);
    }
}

/// Lines of glyphs on a plain ground, each with 12 rows of pixels.
fn screenshot_row(data: &mut Vec<u8>, random: &mut Random) {
    let glyphs: Vec<usize> = (0..random.below(70)).map(|_| random.magnitude(5)).collect();
    for row in 0..12 {
        let end = data.len() + 3001;
        data.push(1);
        for &glyph in glyphs.iter().filter(|_| row < 9) {
            let mut shape = Random((glyph * 12 + row) as u64);
            (0..7).for_each(|_| data.extend([[0, 0, 0, 0x55, 0xab, 0xcd][shape.below(6)]; 3]));
        }
        data.resize(end, 0);
    }
}

fn html_row(data: &mut Vec<u8>, random: &mut Random) {
    let [page, name] = [word(random, 6), word(random, 11)];
    write!(
        data,
        "<tr class=\"row\">\n  <td><a href=\"{page}.html#{name}\"><code>{name}</code></a></td>\n  <td>"
    )
    .unwrap();
    (0..random.below(12)).for_each(|_| write!(data, "{} ", word(random, 10)).unwrap());
    data.extend(b"</td>\n</tr>\n");
}

fn api_record(data: &mut Vec<u8>, random: &mut Random) {
    let owner = word(random, 9);
    write!(data, "{{\"id\": {}, \"title\": \"{} {}\"", data.len(), word(random, 9), word(random, 9)).unwrap();
    for link in ["avatar", "events", "followers", "gists", "repos", "starred"] {
        write!(data, ", \"{link}_url\": \"https://api.example.com/users/{owner}/{link}\"").unwrap();
    }
    for flag in ["private", "fork", "archived", "disabled", "has_issues", "has_wiki"] {
        write!(data, ", \"{flag}\": {}", random.below(10) == 0).unwrap();
    }
    data.extend(b"},\n");
}

fn number_record(data: &mut Vec<u8>, random: &mut Random) {
    let [east, north] = [13.4, 52.5].map(|mean| mean + bell(random) / 50.0 + random.below(60) as f64 / 1e6);
    writeln!(data, "{{\"time\": {}, \"point\": [{east:.6}, {north:.6}]}}", 1_740_000_000 + data.len() / 4)
        .unwrap();
}

fn log_line(data: &mut Vec<u8>, random: &mut Random) {
    let ([a, b, c, d, ..], seconds) =
        (Random(random.magnitude(10) as u64).word().to_le_bytes(), data.len() / 900);
    let request = format!("GET /{}/{}?id={}", word(random, 4), word(random, 9), random.below(100_000));
    let time = format!("03/Mar/2025:10:{:02}:{:02} +0000", seconds / 60, seconds % 60);
    writeln!(data, "{a}.{b}.{c}.{d} - - [{time}] \"{request} HTTP/1.1\" 200 {}", random.magnitude(16))
        .unwrap();
}

/// An opcode of one to three bytes, and perhaps a small operand or a relative address.
fn instruction(data: &mut Vec<u8>, random: &mut Random) {
    let opcode = Random(random.magnitude(10) as u64).word().to_le_bytes();
    data.extend(&opcode[..1 + usize::from(opcode[7] % 3)]);
    match opcode[6] % 6 {
        0 | 1 => data.push(8 * random.magnitude(4) as u8),
        2 => data.extend((random.magnitude(10) as u32 * 977).wrapping_sub(data.len() as u32).to_le_bytes()),
        _ => {}
    }
}

fn read_record(data: &mut Vec<u8>, random: &mut Random) {
    writeln!(data, "@run7.{} length=100", data.len() / 220).unwrap();
    let first = random.below(200_000) as u64;
    data.extend((first..first + 100).map(|place| b"ACGT"[Random(place).below(4)]).chain(*b"\n+\n"));
    data.extend((0..100).map(|_| b"FFFFFFFFFFFF::,#"[random.below(16)]).chain([b'\n']));
}

fn table_row(data: &mut Vec<u8>, random: &mut Random) {
    let (number, price) = (data.len() / 40, random.magnitude(14) as f64 / 100.0);
    let date = format!("2024-{:02}-{:02}", 1 + random.below(12), 1 + random.below(28));
    writeln!(data, "{number},{date},{},{},{price:.2}", word(random, 3), word(random, 11)).unwrap();
}
