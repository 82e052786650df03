//! These tests kill the command in the middle of its work. `SIGKILL` may leave a file under its temporary name, and
//! nothing worse.

use std::fs::{self, File};
use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};

use plica::{Compressor, Flush, Format, Level};
use plica_kit::gzip::fast_gzip;
use plica_kit::inputs::noise;
use plica_kit::scratch::Scratch;
use plica_kit::tar::{regular, tar};
use plica_kit::zip::{Member, file, zip};

const ENDLESS_BYTES: u64 = 1 << 38;

/// Raw DEFLATE of 4000 MiB of zeros, without an end.
fn long_data() -> Vec<u8> {
    let (mut compressor, mut mebibyte) = (Compressor::new(Format::Raw, Level::default()), vec![0; 1 << 16]);
    let progress = compressor.compress(&vec![0; 1 << 20], &mut mebibyte, Flush::Sync);
    mebibyte[..progress.produced].repeat(4000)
}

/// Sends the signal once part of a file is written, and returns the names that are left but for temporary ones.
fn kill_midway(scratch: &Scratch, mut child: Child, signal: i32) -> Vec<String> {
    let children = || scratch.path(".").read_dir().unwrap().flatten();
    let is_temporary = |found: &fs::DirEntry| found.file_name().as_encoded_bytes().starts_with(b".plica-");
    while !children().filter(is_temporary).any(|found| found.metadata().is_ok_and(|found| found.len() > 1000))
    {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::yield_now();
    }
    scratch.shell(&format!("kill -{signal} {}", child.id())).ok();
    assert_eq!(child.wait().unwrap().signal(), Some(signal));
    assert!(signal == 9 || !children().any(|found| is_temporary(&found)));
    let others = children().filter(|found| !is_temporary(found));
    let mut names: Vec<_> = others.map(|found| found.file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn the_input_and_an_older_output_survive_and_no_new_name_appears() {
    let archive = zip(&[Member { method: 8, size: 4000 << 20, data: long_data(), ..file("long", "") }]);
    let stream = [&fast_gzip(b"")[..10], &long_data()].concat();
    for (arguments, input, bytes, output) in [
        ("create -f a.zip endless", "endless", None, "a.zip"),
        ("create -f a.tar endless --verify", "endless", None, "a.tar"),
        ("create -f a.tgz endless", "endless", None, "a.tgz"),
        ("gzip -f endless", "endless", None, "endless.gz"),
        ("gzip -df long.gz", "long.gz", Some(&stream), "long"),
        ("extract a.zip --overwrite", "a.zip", Some(&archive), "long"),
    ] {
        for (signal, has_older) in [(9, true), (9, false), (15, true)] {
            let scratch = Scratch::new();
            match bytes {
                Some(bytes) => scratch.write(input, bytes),
                None => File::create(scratch.path(input)).unwrap().set_len(ENDLESS_BYTES).unwrap(),
            }
            let mut before = vec![input];
            if has_older {
                scratch.write(output, "old");
                before.push(output);
                before.sort();
            }
            let child = scratch.plica_command().args(arguments.split(' ')).spawn().unwrap();
            assert_eq!(kill_midway(&scratch, child, signal), before, "{arguments}");
            assert!(!has_older || scratch.read(output) == b"old", "{arguments}");
            match bytes {
                Some(bytes) => assert!(scratch.read(input) == *bytes),
                None => assert_eq!(scratch.path(input).metadata().unwrap().len(), ENDLESS_BYTES),
            }
        }
    }
}

#[test]
fn a_killed_tar_extraction_leaves_only_whole_files_and_can_be_repeated() {
    let long = noise(200_000, 1);
    let archive = tar(&[regular("new", "new"), regular("long", &long)]);
    for bytes in [fast_gzip(&archive), archive] {
        let scratch = Scratch::new();
        scratch.write("a", &bytes);
        scratch.write("long", "old");
        let mut command = scratch.plica_command();
        let mut child = command.args(["extract", "-", "--overwrite"]).stdin(Stdio::piped()).spawn().unwrap();
        let mut input = child.stdin.take().unwrap();
        input.write_all(&bytes[..150_000]).unwrap();
        assert_eq!(kill_midway(&scratch, child, 9), ["a", "long", "new"]);
        assert_eq!((scratch.read("long"), scratch.read("new")), (b"old".into(), b"new".into()));
        scratch.plica("extract a --overwrite").ok();
        assert!(scratch.read("long") == long);
    }
}
