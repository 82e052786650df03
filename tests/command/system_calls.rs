//! Every system call that writes, names or removes fails in turn, by `strace`. No failure may pass for success, and
//! none may cost a file.

use std::collections::{BTreeMap, HashMap};
use std::io::Write;
use std::path::PathBuf;

use plica_kit::gzip::fast_gzip;
use plica_kit::inputs::prose;
use plica_kit::scratch::{Run, Scratch, has};
use plica_kit::tar::{Header, hard_link, regular, symlink, tar, typed};
use plica_kit::zip::{deflated, file, folder, link, named, zip};

const CALLS: &str = "openat,write,pwrite64,close,ftruncate,fsync,fdatasync,?mkdir,mkdirat,mknodat,symlinkat,linkat,\
                     ?renameat,renameat2,?unlink,unlinkat,fchown,fchmod,utimensat";

/// The length and CRC-32 of each file, by its path.
type Tree = BTreeMap<PathBuf, (usize, u32)>;

fn can_inject(scratch: &Scratch) -> bool {
    let can_trace = has("strace") && scratch.shell("strace -o /dev/null true").status == Some(0);
    if !can_trace {
        let _ = writeln!(std::io::stderr(), "skipped: system calls cannot be traced here");
    }
    can_trace
}

/// Runs `command` in `work`, a fresh copy of `start`.
fn run_traced(scratch: &Scratch, command: &str, flags: &str) -> (Run, Tree) {
    let run = scratch.shell(&format!(
        "rm -rf work; cp -a start work; cd work; exec strace -y -o ../trace {flags} \"$PLICA\" {command}"
    ));
    (run, scratch.contents("work").into_iter().collect())
}

/// Each call that changes something in `work`: its name, its number among those of that name, and its line.
fn changing_calls(trace: &str) -> Vec<(&str, usize, &str)> {
    let mut counts = HashMap::new();
    let calls = trace.lines().filter_map(|line| {
        let (name, _) = line.split_once('(')?;
        let number = counts.entry(name).and_modify(|count| *count += 1).or_insert(1);
        let is_changing = match name {
            "openat" => line.contains("O_CREAT"),
            "close" => line.contains("/.plica-") || line.contains("/printed"),
            "write" => !line.starts_with("write(2"),
            _ => true,
        };
        (is_changing && !line.contains("= -1")).then_some((name, *number, line))
    });
    calls.collect()
}

#[track_caller]
fn sweep(scratch: &Scratch, command: &str) {
    sweep_with_status(scratch, command, 0);
}

/// `command` runs on one thread, so that its calls come in one order. It ends with `status` if no call fails.
#[track_caller]
fn sweep_with_status(scratch: &Scratch, command: &str, status: i32) {
    let before: Tree = scratch.contents("start").into_iter().collect();
    let (run, after) = run_traced(scratch, command, &format!("-e trace={CALLS}"));
    assert_eq!(run.status, Some(status), "{command}: {}", run.stderr);
    let trace = String::from_utf8(scratch.read("trace")).unwrap();
    let calls = changing_calls(&trace);
    assert!(calls.len() >= 2, "{command}: {trace}");
    for (name, number, line) in calls {
        let (run, tree) = run_traced(scratch, command, &format!("-e inject={name}:error=EIO:when={number}"));
        let context = format!("{command}: {line}: {}", run.stderr);
        let is_told = matches!(run.status, Some(1 | 2)) && run.stderr.contains("Input/output error");
        // Where a link cannot be made, a copy is as good. Closing tells only of what was written.
        let is_made_up_for =
            tree == after && (name == "linkat" || name == "close" && !was_written(&trace, line));
        assert!(is_told || is_made_up_for, "{context}");
        for (path, contents) in tree.iter().filter(|(path, _)| !path.ends_with("printed")) {
            let is_leftover = plica::files::is_unfinished(path) && name == "unlinkat";
            let is_known = [&before, &after].iter().any(|tree| tree.get(path) == Some(contents));
            assert!(is_known || is_leftover, "{path:?} after {context}");
        }
        // An input that is removed lives on in its output.
        assert!(before.keys().all(|path| tree.contains_key(path)) || tree == after, "{context}");
        if ["fchown", "fchmod", "utimensat"].contains(&name) {
            assert!(after.iter().all(|(path, contents)| tree.get(path) == Some(contents)), "{context}");
        }
    }
}

fn was_written(trace: &str, line: &str) -> bool {
    let name = line.find(".plica-").map_or("printed", |start| &line[start..start + 23]);
    trace
        .lines()
        .any(|line| ["write", "ftruncate"].iter().any(|call| line.starts_with(call)) && line.contains(name))
}

#[test]
fn extracting() {
    let (scratch, text) = (Scratch::new(), prose(3000, 1));
    if !can_inject(&scratch) {
        return;
    }
    let sparse = Header::new("d/holes", b'S', 0).gnu().with(483, format!("{:011o}", 9000)).and("");
    let entries = [typed("d/", b'5', ""), regular("old", &text), symlink("d/link", "x"), sparse];
    let more = [regular("d/e/new", "1"), hard_link("d/twin", "d/e/new"), typed("d/pipe", b'6', "")];
    let as_tar = tar(&[entries.concat(), more.concat()]);
    let as_zip =
        zip(&[folder("d", 0o750), named("old", deflated(&text)), link("d/link", "x"), file("d/e/new", "1")]);
    scratch.write("start/old", "older");
    for archive in [as_zip, fast_gzip(&as_tar), as_tar] {
        scratch.write("start/cut", &archive[..archive.iter().rposition(|&byte| byte != 0).unwrap() - 3]);
        sweep_with_status(&scratch, "extract cut --salvage --overwrite -j 1", 1);
        scratch.write("start/archive", archive);
        sweep(&scratch, "extract archive --overwrite -j 1");
        sweep(&scratch, "extract archive --skip-existing -j 1");
        sweep(&scratch, "extract archive old --stdout -j 1 > printed");
        sweep(&scratch, "list archive > printed");
        sweep(&scratch, "verify archive --json -j 1 > printed");
    }
}

#[test]
fn writing_one_file() {
    let (scratch, text) = (Scratch::new(), prose(3000, 1));
    if !can_inject(&scratch) {
        return;
    }
    scratch.write("start/a", &text);
    scratch.write("start/b.gz", fast_gzip(&text));
    scratch.write("start/old", "older");
    scratch.write("start/pages/plica-create.1", "older");
    scratch.write("start/c", prose(90_000, 2));
    scratch.plica("protect start/c").ok();
    scratch.shell("printf damage | dd of=start/c bs=1 seek=500 conv=notrunc status=none").ok();
    for command in [
        "create old a --format zip --force -j 1",
        "create old a --format tar.gz --force -j 1",
        "create new.tar a --protect -j 1",
        "create - a -j 1 > printed",
        "compress a -o old --force -j 1",
        "decompress b.gz -j 1",
        "index b.gz",
        "inspect b.gz --html old --force",
        "inspect b.gz > printed",
        "repair c -j 1",
        "man pages",
        "gzip a -p 1",
        "gzip -d b.gz --synchronous -p 1",
        "gzip -c a -p 1 > printed",
    ] {
        sweep(&scratch, command);
    }
}

#[test]
fn a_file_system_may_refuse_owners_modes_and_times() {
    let scratch = Scratch::new();
    if !can_inject(&scratch) {
        return;
    }
    scratch.write("start/a", "text");
    scratch.write("start/archive", zip(&[folder("d", 0o770), link("d/link", "x"), file("d/a", "1")]));
    for error in ["EPERM", "EACCES", "EOPNOTSUPP", "ENOSYS", "EINVAL"] {
        let calls = if error == "EINVAL" { "fchown" } else { "fchown,fchmod,utimensat" };
        for command in ["gzip a -p 1", "compress a -j 1", "extract archive -j 1"] {
            let (run, _) = run_traced(&scratch, command, &format!("-e inject={calls}:error={error}"));
            assert_eq!((run.status, &*run.stderr), (Some(0), ""), "{command}: {error}");
        }
    }
}

#[test]
fn a_file_that_cannot_be_taken_back_is_named() {
    let scratch = Scratch::new();
    if !can_inject(&scratch) {
        return;
    }
    let mut archive = fast_gzip(&tar(&[regular("d/a", "1")]));
    let crc_offset = archive.len() - 8;
    archive[crc_offset] ^= 1;
    scratch.write("start/archive", archive);
    for number in [1, 2] {
        let flags = format!("-e inject=unlinkat:error=EIO:when={number}");
        run_traced(&scratch, "extract archive -j 1", &flags)
            .0
            .fails("d/a: may be damaged, but cannot be removed");
    }
}
