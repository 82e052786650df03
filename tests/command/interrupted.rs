//! Signals, failing writes and closed pipes.

use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};

use crate::builder::{file, zip};
use crate::support::{LARGE_BYTES, PLICA, Scratch, noise};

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
    for arguments in ["compress -fo old.zip", "create -f old.zip endless"] {
        let scratch = Scratch::new();
        scratch.write("old.zip", "old");
        std::fs::File::create(scratch.path("endless")).unwrap().set_len(1 << 38).unwrap();
        let mut child =
            scratch.command(PLICA).args(arguments.split(' ')).stdin(Stdio::piped()).spawn().unwrap();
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
fn a_file_that_appears_meanwhile_is_not_replaced() {
    let scratch = Scratch::new();
    let mut command = scratch.command(PLICA);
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
    scratch.shell("plica create a.zip large; plica compress large").ok();
    let before = scratch.snapshot(".");
    for command in [
        "create -f a.zip large -j 2",
        "compress -f large -j 2",
        "decompress -f large.gz",
        "extract a.zip --overwrite",
    ] {
        scratch.shell(&format!("ulimit -f 100; plica {command}")).fails("File too large");
        assert_eq!(scratch.snapshot("."), before);
    }
}

#[test]
fn a_closed_pipe_ends_the_command_in_silence() {
    let scratch = Scratch::new();
    scratch.write("large", noise(LARGE_BYTES, 1));
    scratch.write(
        "a.zip",
        zip(&(0..5000).map(|number| file(format!("{number:0100}"), [0; 100])).collect::<Vec<_>>()),
    );
    scratch.plica("compress large").ok();
    for command in [
        "list a.zip",
        "list a.zip --json",
        "extract a.zip --stdout",
        "create - large",
        "compress large -o -",
        "decompress large.gz -o -",
    ] {
        scratch.shell(&format!("{{ plica {command} || echo $? > status; }} | true")).ok();
        assert_eq!(scratch.shell("cat status; rm status").ok().text(), "1\n");
    }
}
