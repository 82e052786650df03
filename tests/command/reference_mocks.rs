//! These tests run `plica verify --reference` with scripts in place of the decoders, on a PATH of their own.

use std::os::unix::process::ExitStatusExt;

use plica_kit::gzip::fast_gzip;
use plica_kit::scratch::{Run, Scratch, has, plica_path};
use plica_kit::tar::{pax, regular, tar};
use plica_kit::zip::{file, zip};
use serde_json::{Value, json};

use crate::reference::{odd_tars, row};
use crate::tar_dialects::sparse_forms;

const RIGHT: &str = "printf 'some text'";

/// A folder with the gzip file `a`, and these scripts in `bin`. They know the folder as `$HOME`.
fn with_mocks(mocks: &[(&str, &str)]) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("a", fast_gzip(b"some text"));
    for (name, script) in mocks {
        scratch.write(format!("scripts/{name}"), format!("#!/bin/sh\nPATH=/usr/bin:/bin\n{script}\n"));
    }
    // Copied by another process: a descriptor of ours could leak into a child and keep the file busy.
    scratch.shell("mkdir -p scripts; cp -R scripts bin; chmod -R +x bin").ok();
    scratch
}

fn verify(scratch: &Scratch, flags: &str) -> Run {
    scratch.shell(&format!("HOME=$PWD PATH=$PWD/bin \"$PLICA\" verify a --reference {flags}"))
}

fn verdict(scratch: &Scratch, flags: &str) -> Value {
    let run = verify(scratch, &format!("--json {flags}"));
    let (status, verdict) = (run.status, run.json()[0].take());
    assert_eq!(status, Some(i32::from(verdict["ok"] == false)));
    verdict
}

/// Returns once the process whose number is in the file `pid` has died.
fn wait_for_death(scratch: &Scratch) {
    let is_alive = "ps -o stat= -p $(cat pid) | grep -qv Z";
    scratch.shell(&format!("n=0; while {is_alive}; do n=$((n + 1)); test $n -lt 300; sleep 0.1; done")).ok();
}

#[test]
fn each_decoder_has_a_row() {
    let mocks = [
        ("gzip", RIGHT),
        ("pigz", "printf 'some test'"),
        ("igzip", "printf 'no\\033[2J\\nway\\377' >&2; exit 1"),
        ("unzip", RIGHT),
        ("7za", "exit 2"),
    ];
    let rows = r"a: FAILED
  gzip             agrees
  pigz             differs at byte 7
  libdeflate-gzip  not installed
  igzip            refuses: no\u{1b}[2J way\xff
  unzip            cannot read this feature: the gzip format
  7z               refuses: exit status: 2
  bsdtar           not installed
  python           not installed
";
    assert_eq!(verify(&with_mocks(&mocks), "").fails("a: the bytes differ from those of pigz").text(), rows);
}

#[test]
fn only_a_difference_or_the_lack_of_any_agreement_fails() {
    for (script, result, offset) in [
        (RIGHT, "agrees", None),
        ("true", "differs", Some(0)),
        ("printf some", "differs", Some(4)),
        ("printf 'some text!'", "differs", Some(9)),
        ("yes", "differs", Some(0)),
        ("printf 'some text'; yes", "differs", Some(9)),
        ("printf 'some text'; exit 1", "refuses", None),
        ("printf some; kill -9 $$", "refuses", None),
        ("head -c 9000000 /dev/zero >&2; printf 'some text'", "agrees", None),
    ] {
        let alone = verdict(&with_mocks(&[("pigz", script)]), "");
        assert_eq!(
            (&row(&alone, "pigz")["result"], &row(&alone, "pigz")["offset"]),
            (&json!(result), &json!(offset))
        );
        assert_eq!(alone["ok"], result == "agrees", "{script}");
        assert!(alone.to_string().len() < 5000);
        assert_eq!(verdict(&with_mocks(&[("gzip", RIGHT), ("pigz", script)]), "")["ok"], result != "differs");
    }
    verify(&with_mocks(&[]), "").fails("no independent decoder");
}

#[test]
fn a_difference_in_an_archive_names_the_entry() {
    let scratch = with_mocks(&[("unzip", "printf onetwX")]);
    scratch.write("a", zip(&[file("first", "one"), file("second", "two")]));
    assert!(verify(&scratch, "").fails("unzip").text().contains("differs at byte 2 of second\n"));
}

#[test]
fn a_decoder_that_accepts_damage_is_shown_and_excuses_nothing() {
    let scratch = with_mocks(&[("gzip", RIGHT), ("pigz", "exit 1")]);
    let sound = scratch.read("a");
    scratch.write("a", &sound[..sound.len() - 1]);
    let rows = verify(&scratch, "").fails("truncated").text();
    assert!(
        rows.contains("differs at byte 9: it accepts what Plica finds damaged\n  pigz             refuses"),
        "{rows}"
    );
}

#[test]
fn a_decoder_that_hangs_is_stopped_with_all_that_it_started() {
    for hang in ["wait", "printf some; wait", "yes >&2", "printf 'some text'; exec >&-; wait"] {
        let scratch =
            with_mocks(&[("gzip", &format!("sleep 600 > /dev/null & echo $! > \"$HOME/pid\"; {hang}"))]);
        let verdict = verdict(&scratch, "--timeout 2");
        assert_eq!((&row(&verdict, "gzip")["result"], &verdict["ok"]), (&json!("timed-out"), &json!(false)));
        wait_for_death(&scratch);
    }
}

#[test]
fn a_child_that_holds_the_pipe_is_not_waited_for() {
    let scratch = with_mocks(&[("gzip", &format!("sleep 600 & echo $! > \"$HOME/pid\"; {RIGHT}"))]);
    verify(&scratch, "").ok();
    wait_for_death(&scratch);
}

#[test]
fn a_signal_ends_the_decoder_too() {
    let scratch = with_mocks(&[("gzip", "echo $$ > \"$HOME/pid\"; kill -TERM $PPID; exec sleep 600")]);
    let mut command = scratch.plica_command();
    command
        .args(["verify", "a", "--reference"])
        .env("PATH", scratch.path("bin"))
        .env("HOME", scratch.path("."));
    assert_eq!(command.status().unwrap().signal(), Some(15));
    wait_for_death(&scratch);
}

#[test]
fn plica_is_no_reference_for_itself() {
    let scratch = with_mocks(&[
        ("igzip", &format!("exec '{}' gzip \"$@\"", plica_path().display())),
        ("later/gzip", RIGHT),
    ]);
    scratch.shell("ln -s \"$PLICA\" bin/gzip; cp \"$PLICA\" bin/pigz").ok();
    assert_eq!(
        verify(&scratch, "").fails("no independent decoder").text().matches("is Plica itself").count(),
        3
    );
    scratch.shell("PATH=$PWD/bin:$PWD/bin/later \"$PLICA\" verify a --reference").ok();
}

#[test]
fn a_decoder_gets_no_name_no_password_and_is_not_taken_from_the_current_folder() {
    let scratch = with_mocks(&[("gzip", &format!("{{ echo \"$@\"; env; }} > \"$HOME/seen\"; {RIGHT}"))]);
    scratch.shell("HOME=$PWD PATH=$PWD/bin PLICA_PASSWORD=sesame \"$PLICA\" verify a --reference").ok();
    let seen = String::from_utf8(scratch.read("seen")).unwrap();
    assert!(seen.starts_with("-d -c\n") && !seen.contains("sesame"), "{seen}");
    scratch.shell("cd bin; PATH=.: \"$PLICA\" verify ../a --reference").fails("no independent decoder");
}

#[test]
fn wrong_bytes_beside_an_odd_entry_are_a_difference() {
    for tool in ["7z", "bsdtar"].into_iter().filter(|tool| has(tool)) {
        let script = format!("{tool} \"$@\" > \"$HOME/out\" || exit; sed -f \"$HOME/edit\" \"$HOME/out\"");
        let scratch = with_mocks(&[(tool, &script)]);
        let mut tried_count = 0;
        for (number, archive) in odd_tars().iter().enumerate() {
            scratch.write("a", archive);
            let result = |edit: &str| {
                scratch.write("edit", edit);
                row(&verdict(&scratch, ""), tool)["result"].clone()
            };
            if result("") == "agrees" {
                tried_count += 1;
                for edit in ["s/<first>/&!/", "s/<last>/!&/", "s/<last>//", "s/last>/lats>/", "s/last>/&!/"] {
                    assert_eq!(result(edit), "differs", "{tool} {number} {edit}");
                }
            }
        }
        assert!(tried_count > 12 || cfg!(not(target_os = "linux")), "{tool}");
    }
}

#[test]
fn extended_headers_are_written_all_or_not_at_all() {
    for (output, result) in [
        ("onetwo", "agrees"),
        (r"6 a=1\none6 a=2\ntwo", "agrees"),
        (r"6 a=1\nonetwo", "differs"),
        (r"6 a=1\none6 a=3\ntwo", "differs"),
        (r"6 a=1\ntwo6 a=2\none", "differs"),
    ] {
        let scratch = with_mocks(&[("7z", &format!("printf '{output}'"))]);
        let records = [pax(b'x', &["a=1"]), regular("a", "one"), pax(b'x', &["a=2"]), regular("b", "two")];
        scratch.write("a", tar(&records));
        assert_eq!(row(&verdict(&scratch, ""), "7z")["result"], result, "{output}");
    }
}

#[test]
fn only_7z_may_leave_holes_out_however_late_that_shows() {
    let script = "head -c 4194304 /dev/zero; printf last";
    let scratch = with_mocks(&[("7z", script), ("bsdtar", script)]);
    let offsets: Vec<u64> = (0..8192).map(|number| number * 512).collect();
    let sparse = sparse_forms(5 << 20, &offsets, &vec![0; 4 << 20])[4].clone();
    scratch.write("a", tar(&[sparse, regular("z", "last")]));
    let verdict = verdict(&scratch, "");
    assert_eq!(row(&verdict, "7z")["not_compared"][0]["feature"], "pax-sparse");
    assert_eq!(row(&verdict, "bsdtar")["offset"], 4 << 20);
}

#[test]
fn a_lack_of_resources_is_told_as_such() {
    let scratch = with_mocks(&[("gzip", RIGHT)]);
    let limited = |count| format!("ulimit -n {count}; PATH=$PWD/bin exec \"$PLICA\" verify a --reference");
    let outputs: Vec<_> = (4..24).map(|count| scratch.shell(&limited(count)).text()).collect();
    assert!(outputs.iter().any(|output| output.contains("cannot be started for lack of resources")));
    assert!(!outputs.iter().any(|output| output.contains("cannot be run")));
}
