//! This prints the tables on standard output.

use std::io::{Write, stdout};

use crate::codecs::Library;
use crate::measure::{Score, Scores};
use crate::rows::Row;
use crate::sets::Set;

/// A level may be this much larger than a lower one.
const LEVEL_TOLERANCE: f64 = 1.01;

pub fn set_heading(set: &Set) {
    print_line(&format!("\n## {}: {} files, {} bytes", set.name, set.files.len(), set.total_bytes()));
}

pub fn rows_heading() {
    print_line(&format!(
        "{:<18} {:<10} {:>10} {:>8}  {:<13} {:>10} {:>8}  {:>7} {:>7}",
        "row", "ours", "bytes", "MB/s", "peer", "bytes", "MB/s", "speed", "size"
    ));
}

/// `scores` holds the row's own contenders and then its peers.
pub fn row(set: &Set, row: &Row, scores: &[Scores], per_file: bool) {
    let (all_ours, peers) = scores.split_at(row.ours.len());
    let fastest =
        |file: usize| peers.iter().min_by_key(|peer| peer.files[file].time).expect("a row has a peer");
    let best = Scores {
        contender: peers[0].contender,
        files: (0..set.files.len()).map(|file| fastest(file).files[file]).collect(),
    };
    for ours in all_ours {
        let line = |label: &str, our: Score, peer: &str, their: Score| {
            print_line(&format!(
                "{label:<18} {:<10} {:>10} {:>8.2}  {peer:<13} {:>10} {:>8.2}  {:>6.3}x {:>7.4}",
                ours.contender,
                our.packed_bytes,
                our.megabytes_per_second(),
                their.packed_bytes,
                their.megabytes_per_second(),
                speed_ratio(our, their),
                size_ratio(our, their),
            ));
        };
        let peer = if peers.len() == 1 { best.contender.to_string() } else { "the fastest".into() };
        line(&row.name, ours.total(), &peer, best.total());
        for (index, file) in set.files.iter().enumerate().filter(|_| per_file) {
            let peer = fastest(index).contender.to_string();
            line(&format!("  {}", file.name), ours.files[index], &peer, best.files[index]);
        }
        print_line(&summary(set, row, ours, &best));
    }
}

/// The geometric mean of the speeds, and the worst files, each with its verdict.
fn summary(set: &Set, row: &Row, ours: &Scores, peer: &Scores) -> String {
    let ratios = |ratio: fn(Score, Score) -> f64| {
        let pairs = ours.files.iter().zip(&peer.files);
        pairs.zip(&set.files).map(move |((&our, &their), file)| (ratio(our, their), &file.name))
    };
    let mean = (ratios(speed_ratio).map(|(ratio, _)| ratio.ln()).sum::<f64>() / set.files.len() as f64).exp();
    let (speed, slowest) = ratios(speed_ratio).min_by(|a, b| a.0.total_cmp(&b.0)).expect("a set has a file");
    let (size, largest) = ratios(size_ratio).max_by(|a, b| a.0.total_cmp(&b.0)).expect("a set has a file");
    let verdict = |limit: f64, is_met: bool| format!(", {} {limit}", if is_met { "meets" } else { "MISSES" });
    let [mean_verdict, speed_verdict, size_verdict] = row.target.map_or_else(Default::default, |target| {
        [
            verdict(target.min_mean_speed, mean >= target.min_mean_speed),
            verdict(target.min_speed, speed >= target.min_speed),
            verdict(target.max_size, size <= target.max_size),
        ]
    });
    let sizes = ours.contender.level.map(|_| format!("; largest {size:.4} ({largest}){size_verdict}"));
    format!(
        "  = mean {mean:.3}x{mean_verdict}; slowest {speed:.3}x ({slowest}){speed_verdict}{}",
        sizes.unwrap_or_default()
    )
}

pub fn sweep(set: &Set, scores: &[Scores], per_file: bool) {
    print_line(&format!("{:<18} {:>10} {:>8} {:>8}", "sweep", "bytes", "% size", "MB/s"));
    let line = |label: &str, score: Score, note: &str| {
        let (percent, speed) = (score.size_percent(), score.megabytes_per_second());
        print_line(&format!("{label:<18} {:>10} {percent:>8.3} {speed:>8.2}{note}", score.packed_bytes));
    };
    for (index, point) in scores.iter().enumerate() {
        line(&point.contender.to_string(), point.total(), "");
        for (number, (file, &score)) in set.files.iter().zip(&point.files).enumerate() {
            let lower_levels = scores[..index].iter().filter(|_| point.contender.library == Library::Plica);
            let worst = lower_levels.map(|lower| (size_ratio(score, lower.files[number]), lower.contender));
            let worst =
                worst.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|(ratio, _)| *ratio > LEVEL_TOLERANCE);
            let note = worst.map(|(ratio, lower)| format!("  {ratio:.4} times the size at {lower}"));
            if per_file || note.is_some() {
                line(&format!("  {}", file.name), score, &note.unwrap_or_default());
            }
        }
    }
}

/// Once the output is closed, as by `head`, there is no reason to go on measuring.
fn print_line(text: &str) {
    if writeln!(stdout(), "{text}").is_err() {
        std::process::exit(1);
    }
}

fn speed_ratio(ours: Score, peer: Score) -> f64 {
    ours.megabytes_per_second() / peer.megabytes_per_second()
}

fn size_ratio(ours: Score, peer: Score) -> f64 {
    ours.packed_bytes as f64 / peer.packed_bytes as f64
}
