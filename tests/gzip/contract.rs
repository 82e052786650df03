//! One script must print the same under GNU gzip and under Plica.

use std::io::Write;
use std::path::Path;

use plica_kit::scratch::{Scratch, has, plica_path};

const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/gzip/contract.sh");

/// What the script prints for each case.
fn transcript(scratch: &Scratch, program: &Path) -> Vec<String> {
    let output = scratch.command("bash").arg(SCRIPT).arg(program).output().unwrap();
    assert!(
        output.status.success() && output.stderr.is_empty(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8_lossy(&output.stdout).split("\n$ ").map(str::to_owned).collect()
}

#[test]
fn status_output_and_files_are_those_of_gnu_gzip() {
    if !["bash", "gzip", "compress", "zip", "tar", "script"].into_iter().all(has) {
        return;
    }
    let scratch = Scratch::new();
    if scratch.shell("gzip --version | grep 'Free Software' && find --version && stat --version").status
        != Some(0)
    {
        assert!(std::env::var("CI").as_deref() != Ok("true"), "gzip, find or stat is not GNU's");
        let _ = writeln!(std::io::stderr(), "skipped: gzip, find or stat is not GNU's");
        return;
    }
    let gnu = scratch.shell("command -v gzip").ok().text();
    scratch.link("gzip", plica_path());
    let (expected, found) = std::thread::scope(|scope| {
        let expected = scope.spawn(|| transcript(&scratch, gnu.trim_end().as_ref()));
        let found = transcript(&scratch, &scratch.path("gzip"));
        (expected.join().unwrap(), found)
    });
    assert!(expected.len() > 300 && found.len() == expected.len(), "{} and {}", expected.len(), found.len());
    let differences: Vec<_> = std::iter::zip(expected, found)
        .filter(|(expected, found)| expected != found)
        .map(|(expected, found)| format!("GNU gzip: {expected}\nPlica: {found}\n"))
        .collect();
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}
