//! GNU tar, bsdtar and Python read our tar archives, and we read theirs.

use std::os::unix::fs::{FileExt, MetadataExt};

use plica_kit::scratch::{Scratch, has};

/// Adds to the tree what needs more than a plain header.
fn with_hard_tree() -> Scratch {
    let scratch = Scratch::with_tree();
    let long = format!("tree/{0}/{0}/{0}", "é".repeat(60));
    scratch.write(&long, "long");
    scratch.write(format!("tree/{0}/{0}", "s".repeat(99)), "split");
    scratch.link("tree/far", "x/".repeat(80) + "x");
    std::fs::hard_link(scratch.path(&long), scratch.path("tree/ÿ")).unwrap();
    scratch.set_time("tree/noise", -86_400);
    scratch
}

fn has_gnu_tar() -> bool {
    has("tar") && Scratch::new().shell("tar --version").text().contains("GNU tar")
}

#[track_caller]
fn assert_extracted(scratch: &Scratch) {
    assert_eq!(scratch.snapshot("out/tree"), scratch.snapshot("tree"));
    assert_eq!(scratch.path("out/tree/ÿ").metadata().unwrap().nlink(), 2);
}

#[test]
fn others_read_ours() {
    let scratch = with_hard_tree();
    scratch.shell("plica create a.tar tree; plica create a.tgz tree").ok();
    for archive in ["a.tar", "a.tgz"] {
        for (is_there, tool) in [(has_gnu_tar(), "tar --warning=no-timestamp"), (has("bsdtar"), "bsdtar")] {
            if is_there {
                scratch.shell(&format!("rm -rf out; mkdir out; {tool} -xpf {archive} -C out")).ok();
                assert_extracted(&scratch);
            }
        }
        if has("python3") {
            scratch.shell(&format!("rm -rf out; python3 -W ignore -m tarfile -e {archive} out")).ok();
            assert_eq!(scratch.contents("out/tree"), scratch.contents("tree"));
        }
    }
}

#[test]
fn we_read_theirs() {
    let (scratch, mut creations) = (with_hard_tree(), Vec::new());
    if has_gnu_tar() {
        let forms = ["--format=gnu", "--format=oldgnu -b 1", "--format=pax -z", "-g snapshot -V label"];
        creations.extend(forms.map(|form| format!("tar {form} -cf - tree")));
    }
    if has("bsdtar") {
        creations.extend(["--format=pax", "-z"].map(|form| format!("bsdtar {form} -cf - tree")));
    }
    if has("python3") {
        creations.push("python3 -m tarfile -c p.tgz tree; cat p.tgz".into());
    }
    for creation in creations {
        scratch
            .shell(&format!("rm -rf out; {creation} | tee a | plica extract - -C out; plica verify a"))
            .ok();
        assert_extracted(&scratch);
    }
}

#[test]
fn we_read_the_plain_formats_of_gnu_tar() {
    if has_gnu_tar() {
        let scratch = Scratch::with_tree();
        for format in ["v7", "ustar"] {
            scratch.shell(&format!("tar --format={format} -cf a ./tree; plica extract a -C {format}")).ok();
            assert_eq!(scratch.snapshot(&format!("{format}/tree")), scratch.snapshot("tree"));
        }
    }
}

#[test]
fn we_read_their_sparse_files() {
    let scratch = Scratch::new();
    for (name, part_count, size) in
        [("tree/hollow", 0, 1 << 20), ("tree/holes", 60, 5 << 20), ("tree/odd", 3, 196_612)]
    {
        scratch.write(name, "");
        let file = std::fs::File::options().write(true).open(scratch.path(name)).unwrap();
        (1..=part_count).for_each(|number| file.write_all_at(b"data", number << 16).unwrap());
        file.set_len(size).unwrap();
    }
    let mut creations = Vec::new();
    if has_gnu_tar() {
        creations.push("tar -S --format=gnu".to_owned());
        creations
            .extend(["0.0", "0.1", "1.0"].map(|form| format!("tar --format=pax --sparse-version={form}")));
    }
    creations.extend(has("bsdtar").then(|| "bsdtar".into()));
    for creation in creations {
        scratch.shell(&format!("rm -rf out; {creation} -cf a tree; plica extract a -C out")).ok();
        assert_eq!(scratch.snapshot("out/tree"), scratch.snapshot("tree"), "{creation}");
    }
}
