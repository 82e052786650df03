//! These tests cover the progress of long work, and the signals, failing writes and closed pipes that cut it short.

use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};

use plica::{Compressor, Flush, Format, Level};
use plica_kit::gzip::fast_gzip;
use plica_kit::inputs::{LARGE_BYTES, noise};
use plica_kit::scratch::{Scratch, has};
use plica_kit::tar::{EXTENSIONS, PACKERS, regular};
use plica_kit::zip::{Member, file, zip};

fn wait_for_temporary_file(scratch: &Scratch, child: &mut Child) {
    let is_temporary =
        |child: std::fs::DirEntry| child.file_name().as_encoded_bytes().starts_with(b".plica-");
    while !scratch.path(".").read_dir().unwrap().flatten().any(is_temporary) {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::yield_now();
    }
}

#[test]
fn a_signal_removes_the_unfinished_file_and_spares_the_old() {
    for arguments in
        ["compress -fo old.zip", "create -f old.zip endless", "create -f old.zip endless --format tar.gz"]
    {
        let scratch = Scratch::new();
        scratch.write("old.zip", "old");
        std::fs::File::create(scratch.path("endless")).unwrap().set_len(1 << 38).unwrap();
        let mut child =
            scratch.plica_command().args(arguments.split(' ')).stdin(Stdio::piped()).spawn().unwrap();
        let _open_input = child.stdin.take();
        wait_for_temporary_file(&scratch, &mut child);
        // Not SIGINT, which is ignored when the tests run in the background.
        scratch.shell(&format!("kill -TERM {}", child.id())).ok();
        assert_eq!(child.wait().unwrap().signal(), Some(15));
        std::fs::remove_file(scratch.path("endless")).unwrap();
        assert_eq!(scratch.names("."), ["old.zip"]);
        assert_eq!(scratch.read("old.zip"), b"old");
    }
}

#[test]
fn a_signal_during_extraction_leaves_no_partial_file() {
    let mut mebibyte = vec![0; 1 << 16];
    let progress = Compressor::new(Format::Raw, Level::default()).compress(
        &vec![0; 1 << 20],
        &mut mebibyte,
        Flush::Sync,
    );
    let data = mebibyte[..progress.produced].repeat(4000);
    let scratch = Scratch::new();
    scratch.write("a.zip", zip(&[Member { method: 8, size: 4000 << 20, data, ..file("long", "") }]));
    scratch.write("long", "old");
    let mut child = scratch.plica_command().args(["extract", "a.zip", "--overwrite"]).spawn().unwrap();
    wait_for_temporary_file(&scratch, &mut child);
    scratch.shell(&format!("kill -TERM {}", child.id())).ok();
    assert_eq!(child.wait().unwrap().signal(), Some(15));
    assert_eq!(scratch.names("."), ["a.zip", "long"]);
    assert_eq!(scratch.read("long"), b"old");
}

#[test]
fn a_signal_during_tar_extraction_leaves_whole_files_and_replaces_nothing_unchecked() {
    let archive =
        [regular("d/old", "new"), regular("d/new", "new"), regular("long", noise(200_000, 1))].concat();
    let compressed = fast_gzip(&archive);
    for (bytes, old_contents) in [(&archive, "new"), (&compressed, "old")] {
        let scratch = Scratch::new();
        scratch.write("d/old", "old");
        scratch.write("long", "old");
        let mut command = scratch.plica_command();
        let mut child = command.args(["extract", "-", "--overwrite"]).stdin(Stdio::piped()).spawn().unwrap();
        let mut input = child.stdin.take().unwrap();
        input.write_all(&bytes[..150_000]).unwrap();
        wait_for_temporary_file(&scratch, &mut child);
        scratch.shell(&format!("kill -TERM {}", child.id())).ok();
        assert_eq!(child.wait().unwrap().signal(), Some(15));
        assert_eq!(scratch.names("."), ["d", "d/new", "d/old", "long"]);
        assert_eq!((scratch.read("d/old"), scratch.read("long")), (old_contents.into(), b"old".to_vec()));
    }
}

/// Runs the script in a small file system that only it can see.
fn on_small_disk(script: &str) -> String {
    format!("mkdir -p disk; unshare -rm sh -ec 'mount -t tmpfs -o size=1m none disk; cd disk; {script}'")
}

fn can_mount() -> bool {
    let can_mount = Scratch::new().shell(&on_small_disk("true")).status == Some(0);
    if !can_mount {
        let _ = writeln!(std::io::stderr(), "skipped: a file system cannot be mounted here");
    }
    can_mount
}

#[test]
fn a_full_disk_keeps_the_input_and_the_old_output_of_a_single_file() {
    if !can_mount() {
        return;
    }
    let (scratch, data) = (Scratch::new(), noise(600_000, 1));
    scratch.write("a", &data);
    scratch.write("a.gz", fast_gzip(&data));
    for (command, input, output) in [
        ("compress -f a", "a", "a.gz"),
        ("decompress -f a.gz", "a.gz", "a"),
        ("index a.gz", "a.gz", "a.gz.pidx"),
        ("gzip -f a", "a", "a.gz"),
        ("gzip -df a.gz", "a.gz", "a"),
        ("create -f --verify a.zip a", "a", "a.zip"),
    ] {
        let script = format!(
            "cp ../{input} .; echo old > {output}; cat /dev/zero > zeros 2> /dev/null || true; \
             \"$PLICA\" {command} || echo $?; cmp {input} ../{input}; cat {output}; rm {input} {output}; ls -A"
        );
        let run = scratch.shell(&on_small_disk(&script)).ends(0, "No space left");
        assert_eq!(run.text(), "1\nold\nzeros\n", "{command}");
    }
}

#[test]
fn a_full_disk_leaves_no_partial_file_and_harms_no_old_one() {
    if !can_mount() {
        return;
    }
    let large = noise(LARGE_BYTES, 1);
    for (pack, format) in PACKERS.into_iter().zip(EXTENSIONS) {
        for (command, names) in [
            ("extract ../archive --overwrite -j 1".to_owned(), "first\nlarge\n"),
            (format!("create -f large ../archive --format {format}"), "large\n"),
        ] {
            let scratch = Scratch::new();
            scratch.write("archive", pack(&[file("first", "1"), file("large", &large), file("last", "2")]));
            let script = format!("echo old > large; \"$PLICA\" {command} || echo $?; ls -A; cat large");
            let run = scratch.shell(&on_small_disk(&script)).ends(0, "No space left");
            assert_eq!(run.text(), format!("1\n{names}old\n"));
        }
    }
}

#[test]
fn a_file_that_appears_meanwhile_is_not_replaced() {
    let scratch = Scratch::new();
    let mut command = scratch.plica_command();
    let mut child =
        command.args(["compress", "-o", "a.gz"]).stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    wait_for_temporary_file(&scratch, &mut child);
    scratch.write("a.gz", "rival");
    assert_eq!(child.wait().unwrap().code(), Some(1));
    assert_eq!(scratch.read("a.gz"), b"rival");
    assert_eq!(scratch.names("."), ["a.gz"]);
}

#[test]
fn a_failing_write_leaves_no_partial_file() {
    let scratch = Scratch::new();
    scratch.write("large", noise(LARGE_BYTES, 1));
    scratch.shell("plica create a.zip large; plica create a.tgz large; plica compress large").ok();
    let before = scratch.snapshot(".");
    for command in [
        "create -f a.zip large -j 2",
        "create -f a.tgz large -j 2",
        "extract a.tgz --overwrite -j 2",
        "compress -f large -j 2",
        "decompress -f large.gz",
        "extract a.zip --overwrite",
        "index large.gz --spacing 1K",
    ] {
        scratch.shell(&format!("ulimit -f 100; plica {command}")).fails("File too large");
        assert_eq!(scratch.snapshot("."), before);
    }
}

#[test]
fn a_closed_pipe_ends_the_command_in_silence() {
    let scratch = Scratch::new();
    scratch.write("large", noise(LARGE_BYTES, 1));
    let members: Vec<_> = (0..5000).map(|number| file(format!("{number:0100}"), [0; 100])).collect();
    scratch.write("a.zip", zip(&members));
    scratch.write("a.tgz", PACKERS[2](&members));
    scratch.plica("compress large").ok();
    for command in [
        "list a.zip",
        "list a.zip --json",
        "extract a.zip --stdout",
        "list a.tgz",
        "extract a.tgz --stdout",
        "create - large",
        "create - large --format tar.gz",
        "compress large -o -",
        "decompress large.gz -o -",
    ] {
        scratch.shell(&format!("{{ plica {command} || echo $? > status; }} | true")).ok();
        assert_eq!(scratch.shell("cat status; rm status").ok().text(), "1\n");
    }
}

#[test]
fn slow_work_shows_progress_on_a_terminal() {
    if has("python3") {
        // The input stays open until the bar has appeared.
        let script = "import os, pty, signal, subprocess, sys; signal.alarm(60); screen, tty = pty.openpty()\n\
                      child = subprocess.Popen(sys.argv[1:], stdin=subprocess.PIPE, stderr=tty)\n\
                      child.stdin.write(bytes(2048)); child.stdin.flush(); seen = bytes()\n\
                      while b\"2.00 KiB\" not in seen: seen += os.read(screen, 999)\n\
                      child.stdin.close(); sys.exit(child.wait())";
        Scratch::new().shell(&format!("TERM=xterm python3 -c '{script}' \"$PLICA\" compress -o a.gz")).ok();
    }
}
