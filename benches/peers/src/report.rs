//! The tables on standard output.

use std::io::{Write, stdout};

use crate::codecs::Library;
use crate::measure::{Score, Scores};
use crate::rows::{Row, Target};
use crate::sets::Set;

/// A single file that is larger than the peer's by more than this factor is pointed out.
const FILE_SIZE_TOLERANCE: f64 = 1.01;

pub fn set_heading(set: &Set) {
    print_line(&format!("\n## {}: {} files, {} bytes", set.name, set.files.len(), set.total_bytes()));
}

pub fn rows_heading() {
    print_line(&format!(
        "{:<18} {:<10} {:>10} {:>8}  {:<13} {:>10} {:>8}  {:>7} {:>7}  target",
        "row", "ours", "bytes", "MB/s", "peer", "bytes", "MB/s", "speed", "size"
    ));
}

/// `scores` holds the row's own contenders and then its peers.
pub fn row(set: &Set, row: &Row, scores: &[Scores], per_file: bool) {
    let (all_ours, peers) = scores.split_at(row.ours.len());
    for (ours, peer) in all_ours.iter().flat_map(|ours| peers.iter().map(move |peer| (ours, peer))) {
        let line = |label: &str, our: Score, their: Score, note: &str| {
            let text = format!(
                "{label:<18} {:<10} {:>10} {:>8.2}  {:<13} {:>10} {:>8.2}  {:>6.3}x {:>7.4}  {note}",
                ours.contender,
                our.packed_bytes,
                our.megabytes_per_second(),
                peer.contender,
                their.packed_bytes,
                their.megabytes_per_second(),
                speed_ratio(our, their),
                size_ratio(our, their),
            );
            print_line(text.trim_end());
        };
        let files = || set.files.iter().zip(ours.files.iter().zip(&peer.files));
        let is_larger = |our, their| size_ratio(our, their) > FILE_SIZE_TOLERANCE;

        let mut notes = verdicts(row.target, ours.total(), peer.total());
        let larger_count = files().filter(|&(_, (&our, &their))| is_larger(our, their)).count();
        if larger_count > 0 {
            notes.push(format!("files over 1% larger: {larger_count}"));
        }
        line(&row.name, ours.total(), peer.total(), &notes.join(", "));
        if per_file {
            for (file, (&our, &their)) in files() {
                let note = if is_larger(our, their) { "over 1% larger" } else { "" };
                line(&format!("  {}", file.name), our, their, note);
            }
        }
    }
}

pub fn sweep(set: &Set, scores: &[Scores], per_file: bool) {
    print_line(&format!("{:<18} {:>10} {:>8} {:>8}", "sweep", "bytes", "% size", "MB/s"));
    let line = |label: &str, score: Score, note: &str| {
        let (percent, speed) = (score.size_percent(), score.megabytes_per_second());
        print_line(&format!("{label:<18} {:>10} {percent:>8.3} {speed:>8.2}{note}", score.packed_bytes));
    };
    let mut previous_bytes = usize::MAX;
    for point in scores {
        let total = point.total();
        let is_no_gain = point.contender.library == Library::Plica && total.packed_bytes >= previous_bytes;
        line(
            &point.contender.to_string(),
            total,
            if is_no_gain { "  no smaller than the level before" } else { "" },
        );
        previous_bytes = total.packed_bytes;
        if per_file {
            for (file, &score) in set.files.iter().zip(&point.files) {
                line(&format!("  {}", file.name), score, "");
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

fn verdicts(target: Target, ours: Score, peer: Score) -> Vec<String> {
    let word = |is_met| if is_met { "met" } else { "MISSED" };
    let speed = target.min_speed.map(|min| format!("{min:.2}x {}", word(speed_ratio(ours, peer) >= min)));
    let size = target.max_size.map(|max| format!("size {max:.3} {}", word(size_ratio(ours, peer) <= max)));
    speed.into_iter().chain(size).collect()
}
