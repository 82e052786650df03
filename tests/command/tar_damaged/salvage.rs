//! These tests run `plica extract --salvage` on tar and tar.gz.

use plica::archive::TarReader;
use plica::files::{ExtractOptions, extract_to_writer};
use plica_kit::gzip::fast_gzip;
use plica_kit::inputs::{noise, prose};
use plica_kit::scratch::Scratch;
use plica_kit::tar::{regular, tar};
use plica_kit::zip::{file, zip};

use super::{flipped, stored_gzip};

const SALVAGE: &str = "extract a.tar --salvage -C out";

/// The contents end at 1212, 2748 and 4284.
fn three() -> Vec<u8> {
    tar(&[("a", 1), ("b", 2), ("c", 3)].map(|(name, seed)| regular(name, prose(700, seed))))
}

#[test]
fn a_sound_archive_is_extracted_as_ever() {
    for (bytes, count) in [(three(), 3), (fast_gzip(&three()), 3), (tar(&[]), 0)] {
        let scratch = Scratch::holding("a.tar", bytes);
        scratch.plica(SALVAGE).ok();
        assert_eq!(scratch.names("out").len(), count);
    }
}

#[test]
fn a_cut_gives_every_complete_file_and_says_that_none_is_confirmed() {
    // gzip's header and that of a stored block come first.
    for (bytes, start) in [(three(), 0), (stored_gzip(&three()), 15)] {
        for (length, names) in
            [(2747, &["a"][..]), (2748, &["a", "b"]), (4000, &["a", "b"]), (4700, &["a", "b", "c"])]
        {
            let scratch = Scratch::holding("a.tar", &bytes[..start + length]);
            let run = scratch.shell("cat a.tar | plica extract - --salvage -C out");
            let run = run.fails(&format!("no checksum could confirm {} of the extracted", names.len()));
            assert_eq!(run.stderr.contains("input: c: "), length == 4000, "{}", run.stderr);
            assert_eq!(scratch.names("out"), names);
            assert_eq!(scratch.read("out/a"), prose(700, 1));
        }
    }
}

#[test]
fn any_cut_of_compressed_data_gives_the_files_that_decode() {
    let compressed = fast_gzip(&three());
    for length in 0..compressed.len() {
        let (bytes, mut contents, mut decoded) = (&compressed[..length], Vec::new(), [0; 9000]);
        let progress = plica::Decompressor::new(plica::Format::Gzip).decompress(bytes, &mut decoded).unwrap();
        let count = [1212, 2748, 4284].into_iter().filter(|&end| end <= progress.produced).count();
        let Ok(reader) = TarReader::salvage(bytes) else {
            assert_eq!(count, 0);
            continue;
        };
        let report = extract_to_writer(reader, &mut contents, &ExtractOptions::default(), |_| true).unwrap();
        assert_eq!(report.entry_count, count as u64);
        let is_told = report.problems.last().unwrap().to_string().starts_with("no checksum could confirm");
        assert_eq!(is_told, count > 0);
    }
}

#[test]
fn files_from_corrupt_gzip_come_with_a_warning_and_replace_nothing() {
    let scratch = Scratch::holding("a.tar", flipped(stored_gzip(&three()), 2100));
    scratch.plica("extract a.tar -C out").fails("--salvage may recover more");
    scratch.write("out/c", "older");
    let run = scratch.plica(&format!("{SALVAGE} --overwrite")).fails("c: not replaced");
    run.fails(
        "the last 2 of the extracted entries, and the damage may lie in any of them: expect wrong bytes",
    );
    assert_eq!((scratch.read("out/a"), scratch.read("out/c")), (prose(700, 1), b"older".into()));
}

#[test]
fn the_file_in_which_decoding_goes_astray_is_not_kept() {
    let scratch =
        Scratch::holding("a.tar", &stored_gzip(&[&three()[..2300], &[b'e'; 5000]].concat())[..7000]);
    scratch.plica(SALVAGE).fails("b: not kept").fails("expect wrong bytes");
    assert_eq!(scratch.names("out"), ["a"]);
}

#[test]
fn entries_after_blank_or_destroyed_headers_come_out() {
    let sound = tar(&[regular("a", zip(&[file("decoy", "x")])), regular("b", [1; 3000]), regular("c", "3")]);
    for (start, new, names) in
        [(0, vec![0; 512], ["b", "c"]), (0, noise(512, 1), ["b", "c"]), (1024, vec![0; 2048], ["a", "c"])]
    {
        let scratch =
            Scratch::holding("a.tar", [&sound[..start], &new, &sound[start + new.len()..]].concat());
        scratch.plica(SALVAGE).fails("of the tar data").fails("no checksum could confirm");
        assert_eq!(scratch.names("out"), names);
    }
}

#[test]
fn the_flag_is_suggested_only_where_it_can_help() {
    let compressed = stored_gzip(&three());
    for (bytes, advice) in [
        (&compressed[..2900], "--salvage may recover more"),
        (&three().repeat(2), "--salvage may recover more"),
        (&compressed[..4000], "--salvage would find no more"),
        (&three()[..2900], "--salvage would find no more"),
        (&flipped(three(), 1537), "2 entries extracted\n"),
    ] {
        Scratch::holding("a.tar", bytes).plica("extract a.tar -C out").fails(advice);
    }
}
