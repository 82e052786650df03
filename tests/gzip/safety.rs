//! No data is lost through hostile headers, failing outputs or signals.

use std::fs::File;
use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Child, Stdio};

use plica_kit::gzip::{gunzip, gzip, named_gzip};
use plica_kit::inputs::noise;
use plica_kit::scratch::{Scratch, plica_path};

/// A sparse file of this size takes minutes to compress.
const ENDLESS_BYTES: u64 = 1 << 38;

/// Until a second file is in the folder.
fn await_output(scratch: &Scratch, child: &mut Child) {
    while scratch.path(".").read_dir().unwrap().count() < 2 {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::yield_now();
    }
}

#[test]
fn a_name_in_a_header_stays_in_the_folder() {
    let outside = Scratch::new();
    let absolute = outside.path("x").into_os_string().into_encoded_bytes();
    let endless = [b'n'; 300_000];
    let names: [(&[u8], &str); 10] = [
        (b"../x", "x"),
        (b"e/../../x", "x"),
        (&absolute, "x"),
        (b"..\\x", "..\\x"),
        (b"-", "-"),
        (b"", "a"),
        (b".", "a"),
        (b"../..", "a"),
        (b"x/", "a"),
        (&endless, "a"),
    ];
    for (name, expected) in names {
        let scratch = Scratch::new();
        scratch.write("d/a.gz", named_gzip(name, b"contents"));
        scratch.plica("gzip -dNf d/a.gz").ok();
        assert_eq!(scratch.names("."), ["d", &format!("d/{expected}")]);
        assert_eq!(scratch.read(Path::new("d").join(expected)), b"contents");
    }
    assert!(outside.names(".").is_empty());
}

#[test]
fn a_name_in_a_header_replaces_nothing_unasked_and_follows_no_link() {
    let scratch = Scratch::new();
    scratch.write("precious", "old");
    scratch.link("d/link", "../precious");
    scratch.write("d/a.gz", named_gzip(b"link", b"contents"));
    scratch.write("d/own.gz", named_gzip(b"own.gz", b"contents"));
    scratch.write("d/long.gz", named_gzip(&[b'n'; 5000], b"contents"));
    let before = scratch.contents(".");
    scratch.plica("gzip -dN d/a.gz").ends(2, "already exists");
    scratch.plica("gzip -dNf d/own.gz").fails("same file");
    scratch.shell("ln d/own.gz other; plica gzip -dNf d//own.gz || { rm other; exit 1; }").fails("same file");
    scratch.plica("gzip -dNf d/long.gz").fails("too long");
    assert_eq!(scratch.contents("."), before);
    scratch.plica("gzip -dNf d/a.gz").ok();
    assert_eq!((scratch.read("precious"), scratch.read("d/link")), (b"old".into(), b"contents".into()));
}

#[test]
fn a_name_in_a_header_is_printed_as_text() {
    let scratch = Scratch::new();
    scratch.write("a.gz", named_gzip(b"\x1b[2J\n\x9b", b"contents"));
    let escaped = r"\u{1b}[2J\n\x9b";
    assert!(scratch.plica("gzip -lN a.gz").ok().text().ends_with(&format!("% {escaped}\n")));
    scratch.plica("gzip -dNkv a.gz").ends(0, &format!("created {escaped}\n"));
    scratch.plica("gzip -dN a.gz").ends(2, &format!("plica: {escaped}: already exists"));
}

#[test]
fn a_failed_write_keeps_the_input_and_the_old_output() {
    let (scratch, data) = (Scratch::new(), noise(100_000, 1));
    scratch.write("a", &data);
    scratch.write("a.gz", gzip(&data[1..]));
    let before = scratch.snapshot(".");
    scratch.shell("ulimit -f 8; plica gzip -f a").fails("a.gz: File too large");
    scratch.shell("ulimit -f 8; plica gzip -df a.gz").fails("a: File too large");
    if Path::new("/dev/full").exists() {
        for arguments in ["-c a", "-dc a.gz", "-dcf a", "-l a.gz", "-c < /dev/null"] {
            scratch.shell(&format!("plica gzip {arguments} > /dev/full")).fails("stdout: No space left");
        }
    }
    assert_eq!(scratch.snapshot("."), before);
}

#[test]
fn damage_keeps_the_input_and_the_old_output() {
    let scratch = Scratch::new();
    scratch.write("a", "old");
    let sound = gzip(b"text");
    let bad_tails: [&[u8]; 3] =
        [&sound[..sound.len() - 1], b"\x1f\x8b\x07 unknown method", b"\x1f\x9d\x91a\0"];
    for tail in bad_tails {
        scratch.write("a.gz", [&sound, tail].concat());
        scratch.plica("gzip -df a.gz").fails("a.gz: ");
        assert_eq!((scratch.names("."), scratch.read("a")), (vec!["a".into(), "a.gz".into()], b"old".into()));
    }
    for older_format in [b"\x1f\x1e..", b"\x1f\xa0..", b"\x1f\x9e.."] {
        scratch.write("a.gz", older_format);
        assert!(scratch.plica("gzip -dcf a.gz").fails("not supported").stdout.is_empty());
    }
}

#[test]
fn a_signal_keeps_the_input_and_leaves_no_output() {
    for (name, number) in [("TERM", 15), ("XCPU", 24)] {
        let scratch = Scratch::new();
        File::create(scratch.path("endless")).unwrap().set_len(ENDLESS_BYTES).unwrap();
        let script = "ulimit -c 0; exec \"$PLICA\" gzip -p1 endless";
        let mut child = scratch.command("sh").args(["-c", script]).spawn().unwrap();
        await_output(&scratch, &mut child);
        assert!(!scratch.path("endless.gz").exists());
        scratch.shell(&format!("kill -{name} {}", child.id())).ok();
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        assert_eq!(scratch.shell("ls -A").ok().text(), "endless\n");
    }
}

#[test]
fn an_input_that_is_changed_or_replaced_meanwhile_stays() {
    for is_replaced in [false, true] {
        let scratch = Scratch::new();
        let mut endless = File::create(scratch.path("log")).unwrap();
        endless.set_len(ENDLESS_BYTES).unwrap();
        let mut child = scratch.plica_command().args(["gzip", "log"]).stderr(Stdio::piped()).spawn().unwrap();
        await_output(&scratch, &mut child);
        if is_replaced {
            // Alike in size and time.
            let mut new = File::create(scratch.path("new")).unwrap();
            new.write_all(b"later").unwrap();
            new.set_len(ENDLESS_BYTES).unwrap();
            new.set_modified(endless.metadata().unwrap().modified().unwrap()).unwrap();
            std::fs::rename(scratch.path("new"), scratch.path("log")).unwrap();
        } else {
            endless.write_all(b"later").unwrap();
        }
        endless.set_len(5).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8(output.stderr).unwrap().contains("log: not removed: it changed"));
        assert_eq!(scratch.shell("head -c 5 log; ls").ok().text(), "laterlog\nlog.gz\n");
    }
}

#[test]
fn a_closed_pipe_ends_it_by_sigpipe_without_a_word() {
    let scratch = Scratch::new();
    scratch.write("a.gz", gzip(b"text"));
    for flags in ["-c", "-dc", "-l", "-h"] {
        // With no reader left, and none that a child of another test could inherit.
        let script = format!(
            "mkfifo p; true < p & exec > p; wait; rm p; exec '{}' gzip {flags} a.gz",
            plica_path().display()
        );
        let output = scratch.command("sh").args(["-c", &script]).output().unwrap();
        assert_eq!((output.status.signal(), output.stderr), (Some(13), Vec::new()), "{flags}");
    }
}

#[test]
fn it_does_not_read_its_own_output_or_walk_in_circles() {
    let scratch = Scratch::new();
    scratch.write("d/a", "text");
    scratch.shell("plica gzip -c d/a >> d/a").fails("same file");
    scratch.link("d/one", ".");
    scratch.link("d/two", ".");
    assert_eq!(gunzip(&scratch.plica("gzip -rc d").fails("d/two: leads back").stdout), b"text");
}

#[test]
fn an_input_stays_when_its_folder_cannot_be_written() {
    let scratch = Scratch::new();
    scratch.write("d/a", "text");
    scratch.set_mode("d/a", 0o644);
    scratch.set_mode("d", 0o555);
    scratch.plica_unprivileged("gzip d/a").fails("d/a.gz: Permission denied");
    assert_eq!(scratch.names("d"), ["a"]);
}
