//! These tests run the command with tight limits and odd descriptors, as in containers, on clusters and under other
//! programs.

#![cfg(target_os = "linux")]

use std::io::{Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::sync::mpsc;

use plica::archive::{TarReader, ZipArchive};
use plica::files::{self, ExtractOptions, ProblemHandler};
use plica_kit::gzip::fast_gzip;
use plica_kit::inputs::{LARGE_BYTES, noise, prose};
use plica_kit::scratch::Scratch;
use plica_kit::tar::{PACKERS, pax, regular, tar};
use plica_kit::zip::{Layout, Member, deflated, file, folder, link, named, zip};

#[test]
fn a_closed_standard_stream_is_an_error_where_it_is_needed() {
    let scratch = Scratch::new();
    scratch.write("a", "text");
    scratch.shell("plica create a.zip a; plica compress a").ok();
    for command in ["gzip", "gzip -t", "compress", "analyze -", "verify -", "extract - -C out", "list -"] {
        scratch.shell(&format!("plica {command} <&-")).fails("is closed");
    }
    scratch.shell("plica create b.zip a --encrypt --password-file - <&-").fails("is closed");
    for command in [
        "gzip -c a",
        "gzip -l a.gz",
        "gzip --help",
        "decompress a.gz -o -",
        "create - a",
        "extract a.zip --stdout",
        "list a.zip",
        "verify a.zip",
        "analyze a",
        "inspect a.gz",
        "completions bash",
        "--version",
    ] {
        scratch.shell(&format!("plica {command} >&-")).fails("is closed");
    }
    scratch.shell("plica compress /dev/stdin -o b.gz <&-").fails("/dev/stdin");
    scratch.shell("plica compress a -o /dev/stdout >&-").fails("/dev/stdout");
    scratch.shell("plica extract a.zip -C out <&- >&- 2>&-; plica verify -q a.zip >&-").ok();
    assert_eq!(scratch.names("."), ["a", "a.gz", "a.zip", "out", "out/a"]);
}

#[test]
fn non_blocking_streams_are_waited_for() {
    let (scratch, data) = (Scratch::new(), noise(LARGE_BYTES, 1));
    scratch.write("a", &data);
    let (as_tar, as_zip) = (fast_gzip(&tar(&[regular("a", &data)])), zip(&[file("a", &data)]));
    for (command, input) in [
        ("compress", data.clone()),
        ("gzip -d", fast_gzip(&data)),
        ("decompress", fast_gzip(&data)),
        ("extract - --stdout", as_tar),
        ("extract - --stdout", as_zip),
        ("inspect --tokens", fast_gzip(&data[..60_000])),
        ("create - a", Vec::new()),
        ("create - a --format tar", Vec::new()),
    ] {
        scratch.write("input", &input);
        let expected = scratch.shell(&format!("plica {command} < input")).ok().stdout;
        let [(mut feed, stdin), (mut drain, stdout)] = [(); 2].map(|()| UnixStream::pair().unwrap());
        let [stdin, stdout] =
            [stdin, stdout].map(|end| end.set_nonblocking(true).map(|()| OwnedFd::from(end)).unwrap());
        let mut child =
            scratch.plica_command().args(command.split(' ')).stdin(stdin).stdout(stdout).spawn().unwrap();
        // Both sides are late, so that the command finds its input empty and its output full.
        let pause = |milliseconds| std::thread::sleep(std::time::Duration::from_millis(milliseconds));
        let mut output = Vec::new();
        std::thread::scope(|scope| {
            scope.spawn(move || {
                pause(50);
                feed.write_all(&input).and_then(|()| feed.shutdown(std::net::Shutdown::Write)).unwrap();
            });
            pause(200);
            drain.read_to_end(&mut output).unwrap();
        });
        assert!(child.wait().unwrap().success() && output == expected, "{command}");
    }
}

#[test]
fn every_job_is_done_where_no_thread_can_start() {
    let scratch = Scratch::new();
    scratch.write("d/a", prose(LARGE_BYTES, 1));
    for (command, output) in [
        ("create a.zip d", "a.zip"),
        ("create a.tgz d", "a.tgz"),
        ("compress d/a -o a.gz --format bgzf", "a.gz"),
        ("protect a.zip", "a.zip.rec"),
        ("decompress a.gz", "a"),
        ("extract a.zip -C one", "one/d/a"),
        ("extract a.tgz -C two", "two/d/a"),
    ] {
        scratch.shell_unprivileged(&format!("plica {command} -j 4; mv {output} expected")).ok();
        scratch.shell_unprivileged(&format!("ulimit -u 1; exec \"$PLICA\" {command} -j 4")).ok();
        assert!(scratch.read(output) == scratch.read("expected"), "{command}");
    }
}

#[test]
fn a_signal_leaves_nothing_behind_where_no_thread_can_start() {
    let scratch = Scratch::new();
    let script =
        "mkdir out; mkfifo pipe; (ulimit -u 1; exec \"$PLICA\" compress -o out/a.gz < pipe) & exec 3> pipe
        until [ \"$(ls -A out)\" ]; do sleep 0.01; done; kill $!; wait $! || echo $?; ls -A out";
    assert_eq!(scratch.shell_unprivileged(script).text(), "143\n");
}

#[test]
fn threads_fit_the_limit_on_open_files() {
    let (scratch, text) = (Scratch::new(), prose(400_000, 1));
    scratch.write(
        "a.zip",
        zip(&Vec::from_iter((0..60).map(|n| named(format!("d{}/f{n}", n / 3), deflated(&text))))),
    );
    scratch.shell("split -b 100k -a 3 --numeric-suffixes=1 a.zip b.zip.").ok();
    for limit in [10, 16, 24] {
        let script = format!(
            "rm -rf one two c.zip; ulimit -n {limit}; plica extract a.zip -C one -j 16; plica extract b.zip.001 -C two -j 16
            plica create c.zip one -j 16 -l 1"
        );
        scratch.shell(&script).ok();
        assert_eq!((scratch.names("one").len(), scratch.names("two").len()), (80, 80));
    }
}

/// Under each cap `command` either succeeds, or fails cleanly; and it succeeds wherever it does on one thread.
#[track_caller]
fn under_memory_caps(scratch: &Scratch, command: &str) {
    let (mut has_failed, mut has_succeeded) = (false, false);
    for mebibytes in [18, 22, 26, 30, 36, 44, 60, 90, 150, 300] {
        let capped = |words: &str| {
            scratch.shell(&format!(
                "rm -rf out; mkdir out; ulimit -v {}; exec \"$PLICA\" {words}",
                mebibytes << 10
            ))
        };
        if capped("--version").status != Some(0) {
            continue;
        }
        let works_alone = capped(&format!("{command} -j 1")).status == Some(0);
        let run = capped(&format!("{command} -j 16"));
        if works_alone {
            has_succeeded = run.ok().stdout.is_empty();
        } else if run.status != Some(0) {
            has_failed = run.fails("out of memory").stdout.is_empty();
            assert!(!scratch.names("out").iter().any(files::is_unfinished), "{command} in {mebibytes} MiB");
        }
    }
    assert!(has_succeeded && (has_failed || !command.contains("-l 10")), "{command}");
}

#[test]
fn threads_fit_a_cap_on_memory_and_running_out_is_a_clean_error() {
    let scratch = Scratch::new();
    scratch.write("a", prose(LARGE_BYTES, 1));
    (0..8).for_each(|seed| scratch.write(format!("d/{seed}"), prose(1_200_000, seed)));
    scratch.shell("plica create a.zip d; plica create a.tgz d; plica decompress a.tgz -o - | plica compress -o b.bgz").ok();
    for command in [
        "compress a -l 10 -o out/a.gz",
        "create out/a.zip d -l 1",
        "create out/a.tgz d -l 1",
        "extract a.zip -C out",
        "extract a.tgz -C out",
        "decompress b.bgz -o out/b",
    ] {
        under_memory_caps(&scratch, command);
    }
}

#[test]
fn failing_entries_are_told_and_forgotten() {
    let scratch = Scratch::new();
    let name = format!("path=../{}", "a".repeat(4000));
    let entries = [pax(b'x', &[name]), regular("x", "")].concat().repeat(500);
    scratch.write("a.tgz", [fast_gzip(&entries).repeat(30), fast_gzip(&tar(&[]))].concat());
    // The names alone take 60 MB.
    for (command, count) in [("extract a.tgz -C out", 15_001), ("verify a.tgz", 15_001)] {
        let script = format!("ulimit -d 40000; plica {command} -j 1 2>&1 | wc -l");
        assert_eq!(scratch.shell(&script).text().trim(), count.to_string(), "{command}");
    }
    let verdicts = scratch.shell("ulimit -d 40000; plica verify a.tgz a.tgz --json -j 1").json();
    for verdict in [&verdicts[0], &verdicts[1]] {
        assert_eq!((verdict["errors"].as_array().unwrap().len(), &verdict["ok"]), (15_000, &false.into()));
    }
}

#[test]
fn a_handler_gets_the_problems_that_a_report_would_hold() {
    let archive = tar(&[regular("../a", ""), regular("b", ""), regular("../c", "")]);
    let verify = |options: &ExtractOptions| files::verify(TarReader::new(&archive[..]).unwrap(), options);
    let (mut options, (sender, handled)) = (ExtractOptions::default(), mpsc::channel());
    let held: Vec<_> = verify(&options).problems.iter().map(ToString::to_string).collect();
    options.on_problem = Some(ProblemHandler::new(move |problem| sender.send(problem.to_string()).unwrap()));
    let report = verify(&options);
    assert_eq!((report.problems.len(), report.handled_problem_count, held.len()), (0, 2, 2));
    assert_eq!(Vec::from_iter(handled.try_iter()), held);
}

#[test]
fn zip_failures_are_handed_over_before_the_end_and_in_one_order() {
    const COUNT: usize = 70_000;
    let failing: [fn(usize) -> Member; 3] = [
        |number| file(format!("../{number}"), ""),
        |number| Member { central_name: Some(format!("name {number}").into()), ..file("quite another", "") },
        |number| Member { crc32: 1, ..file(number.to_string(), "") },
    ];
    let mut members: Vec<_> = (0..COUNT).map(|number| failing[(number % 50).min(2)](number)).collect();
    members.push(file("last", "x"));
    let bytes = Layout { is_zip64: true, ..Layout::default() }.zip(&members);
    let (scratch, archive) = (Scratch::new(), ZipArchive::new(bytes).unwrap());
    let told = |job: &str, threads: usize| {
        let (mut options, (sender, told)) = (ExtractOptions::default(), mpsc::channel());
        let meter = options.meter.clone();
        options.threads = threads.try_into().unwrap();
        options.on_problem = Some(ProblemHandler::new(move |problem| {
            sender.send((problem.name, meter.done_bytes())).unwrap()
        }));
        let report = match job {
            "extract" => {
                files::extract(&archive, scratch.path(threads.to_string()), &options, |_| true).unwrap()
            }
            "write" => files::extract_to_writer(&archive, Vec::new(), &options, |_| true).unwrap(),
            _ => files::verify(&archive, &options),
        };
        let (names, done_bytes): (Vec<_>, Vec<_>) = told.try_iter().unzip();
        assert_eq!(report.handled_problem_count, names.len() as u64);
        assert!(names.len() > COUNT * 9 / 10 && done_bytes[COUNT * 9 / 10] == 0, "{job}");
        names
    };
    for job in ["extract", "write", "verify"] {
        assert!(told(job, 1) == told(job, 3), "{job}");
    }
}

#[test]
fn max_entries_counts_all_that_is_made() {
    let members =
        [folder(".", 0o755), file("a/b/c", ""), folder("a", 0o755), link("a/l", "x"), file("d/e", "")];
    for (pack, made_count) in PACKERS.into_iter().zip([0, 4, 4]) {
        let scratch = Scratch::new();
        scratch.write("archive", pack(&members));
        scratch.plica("extract archive -C all --max-entries 6").ok();
        scratch
            .shell("mkdir out; plica extract archive -C out --max-entries 5")
            .fails("limit of 5 set by --max-entries");
        assert_eq!((scratch.names("all").len(), scratch.names("out").len()), (6, made_count));
    }
}

#[test]
fn max_size_allows_so_many_folders_and_links() {
    let mut members: Vec<_> = (0..1000).map(|number| file(format!("{number}/empty"), "")).collect();
    members.extend([link("one", "x"), link("two", "x")]);
    for pack in PACKERS {
        let scratch = Scratch::new();
        scratch.write("archive", pack(&members));
        scratch.plica("extract archive -C a --max-size 8K").ok();
        scratch.plica("extract archive -C b --max-size 8191").fails("limit of 1001 that --max-size allows");
        scratch.plica("extract archive -C c --max-size 1K --max-entries 2002").ok();
    }
}

#[test]
fn a_file_that_is_a_mount_point_is_written_in_place() {
    let scratch = Scratch::new();
    scratch.write("a", noise(30_000, 1));
    let mounted = |script: &str| {
        scratch.shell(&format!(
            "mkdir -p d; touch d/out; unshare -rm sh -ec 'mount --bind host d/out; {script}'"
        ))
    };
    scratch.write("host", "");
    if mounted("true").status != Some(0) {
        let _ = writeln!(std::io::stderr(), "skipped: a file cannot be mounted here");
        return;
    }
    let expected = scratch.plica("compress a -o -").ok().stdout;
    for (old_bytes, folder) in [(0, ""), (50_000, ""), (9, "mount --rbind d d; mount -o remount,bind,ro d;")]
    {
        scratch.write("host", vec![1; old_bytes]);
        mounted(&format!("{folder} $PLICA compress a -o d/out --force")).ok();
        assert!(scratch.read("host") == expected && scratch.names("d") == ["out"]);
    }
    let script =
        "mkdir small; unshare -rm sh -ec 'mount -t tmpfs -o size=16k none small; echo older > small/host
        mount --bind small/host d/out; $PLICA compress a -o d/out --force || cat small/host'";
    assert_eq!(scratch.shell(script).ends(0, "No space left").text(), "older\n");
}
