//! These tests archive files in /proc and /sys, whose given size is not that of their contents.

#![cfg(target_os = "linux")]

use std::fs;

use plica_kit::scratch::Scratch;

/// Each leaves its archive in `a`.
const CREATIONS: [&str; 6] = [
    "plica create -f a --format zip --verify $ARGUMENTS",
    "plica create -f a --format zip --encrypt $ARGUMENTS",
    "plica create - $ARGUMENTS > a",
    "plica create - --encrypt $ARGUMENTS > a",
    "plica create -f a --format tar --verify $ARGUMENTS",
    "plica create - --format tar.gz $ARGUMENTS > a",
];

fn create(creation: &str, arguments: &str) -> String {
    format!("export PLICA_PASSWORD=x; ARGUMENTS='-l1 -C / {arguments}'; {creation}")
}

#[test]
fn all_the_contents_are_stored() {
    let scratch = Scratch::new();
    // Given as empty, as empty though it has megabytes, and as a page. A container may hide the last two.
    for name in ["proc/version", "proc/sys/kernel/printk", "proc/kallsyms", "sys/class/net/lo/mtu"] {
        let path = format!("/{name}");
        if name != "proc/version" && !fs::metadata(&path).is_ok_and(|found| found.is_file()) {
            continue;
        }
        let contents = fs::read(&path).unwrap();
        for creation in CREATIONS {
            let script = create(creation, name) + "; plica extract a --stdout";
            assert!(scratch.shell(&script).ok().stdout == contents, "{name}: {creation}");
        }
        for command in ["compress -o -", "gzip -c"] {
            let script = format!("plica {command} {path} > a.gz; plica decompress < a.gz");
            assert!(scratch.shell(&script).ok().stdout == contents, "{name}: {command}");
        }
    }
}

/// The file has eight bytes for every page that a process could have.
#[cfg(target_pointer_width = "64")]
#[test]
fn a_file_without_end_is_reported_and_the_rest_stored() {
    if !fs::exists("/proc/self/pagemap").unwrap() {
        return;
    }
    let scratch = Scratch::new();
    for creation in CREATIONS {
        scratch.shell(&create(creation, "proc/self/pagemap proc/version")).fails("goes on past 64 MiB");
        assert_eq!(scratch.listed("a", "name"), ["proc/version"]);
    }
}
