//! These tests check the first entries of EPUB, OpenDocument and Java archives.

use plica_kit::inputs::{LARGE_BYTES, prose};
use plica_kit::scratch::Scratch;

const MEDIA_TYPE: &[u8] = b"application/epub+zip";

fn book() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("book/mimetype", MEDIA_TYPE);
    scratch.write("book/EPUB/mimetype", prose(900, 1));
    scratch.write("book/META-INF/container.xml", "<container/>");
    scratch
}

#[track_caller]
fn assert_begins_bare(archive: &[u8], contents: &[u8]) {
    assert_eq!(archive[6..10], [0; 4], "flags and method");
    assert_eq!(archive[14..18], crc32fast::hash(contents).to_le_bytes());
    assert_eq!(archive[26..38], *b"\x08\0\0\0mimetype");
    assert!(archive[38..].starts_with(&[contents, b"PK\x03\x04"].concat()));
}

#[test]
fn mimetype_comes_first_and_once_however_it_is_reached() {
    let scratch = book();
    let all = ["mimetype", "EPUB", "EPUB/mimetype", "META-INF", "META-INF/container.xml"];
    for (archive, paths) in [
        ("a.epub", "."),
        ("a.ODT", "* --reproducible"),
        ("a.ots", "EPUB META-INF ./mimetype"),
        ("a.kra", ". mimetype EPUB"),
        ("a.asice", "-C EPUB .. --format zip -q"),
    ] {
        scratch.shell(&format!("cd book; plica create ../{archive} {paths} --verify")).ok();
        assert_begins_bare(&scratch.read(archive), MEDIA_TYPE);
        assert_eq!(scratch.listed(archive, "name"), all);
    }
    scratch.plica("create a.zip -C book .").ok();
    assert_eq!(scratch.listed("a.zip", "name"), [&all[1..], &all[..1]].concat());
}

#[test]
fn mimetype_is_bare_at_any_size_on_a_pipe_and_under_a_password() {
    let scratch = book();
    scratch.link("pipe.epub", "/dev/stdout");
    for contents in [prose(5000, 2), prose(LARGE_BYTES, 3)] {
        scratch.write("book/mimetype", &contents);
        let piped = scratch.plica("create pipe.epub -C book . -j1").ok().stdout;
        assert_begins_bare(&piped, &contents);
        scratch.plica("create -f a.epub -C book . -j3").ok();
        assert!(scratch.read("a.epub") == piped);
        scratch.shell("PLICA_PASSWORD=x plica create -f a.epub -C book . --encrypt --verify").ok();
        assert_begins_bare(&scratch.read("a.epub"), &contents);
        scratch.plica("extract a.epub EPUB/mimetype --stdout").fails("needs a password");
    }
}

#[test]
fn a_missing_or_odd_mimetype_is_told() {
    let scratch = book();
    for paths in ["book", "-C book . --exclude mimetype"] {
        scratch.plica(&format!("create -f a.epub {paths}")).ends(0, "has no file `mimetype` at its top");
        assert!(!scratch.listed("a.epub", "name").contains(&"mimetype".into()));
    }
    scratch.plica("create -f a.epub -C book/EPUB . ../mimetype").fails("another file has the same name");
    assert_eq!(scratch.listed("a.epub", "name"), ["mimetype"]);
    scratch.link("link/mimetype", "../book/mimetype");
    scratch.shell("mkdir huge; dd if=/dev/null of=huge/mimetype bs=1024 seek=65537 2>/dev/null").ok();
    for folder in ["link", "huge"] {
        let run = scratch.plica(&format!("create -f a.epub -C {folder} . ../book/EPUB --verify"));
        assert_eq!(run.fails("despite 1 problem").stderr.matches("must be a regular file").count(), 1);
    }
}

#[test]
fn a_jar_begins_with_its_manifest_and_signatures() {
    let scratch = Scratch::new();
    let first =
        ["MANIFEST.MF", "A.SF", "A.RSA", "b.sf", "b.ec", "SIG-C"].map(|name| format!("META-INF/{name}"));
    let others = ["App.class", "META-INF/LICENSE", "META-INF/sub/D.SF", "lib/META-INF/MANIFEST.MF"];
    first.iter().map(String::as_str).chain(others).for_each(|name| scratch.write(format!("t/{name}"), name));
    for (archive, paths) in
        [("a.jar", "."), ("a.WAR", "lib App.class META-INF"), ("a.ear", "META-INF/*.RSA .")]
    {
        scratch.shell(&format!("cd t; plica create ../{archive} {paths} --verify")).ok();
        let names = scratch.listed(archive, "name");
        assert_eq!((names[0].as_str(), &names[1..7]), ("META-INF", &first[..]));
        assert_eq!(names.len(), scratch.names("t").len());
    }
    scratch.plica("create b.jar -C t App.class META-INF/sub/D.SF META-INF/MANIFEST.MF").ok();
    assert_eq!(scratch.listed("b.jar", "name"), ["META-INF/MANIFEST.MF", "App.class", "META-INF/sub/D.SF"]);
    scratch.plica("create c.jar -C t . --exclude META-INF").ok();
    assert_eq!(scratch.listed("c.jar", "name"), ["App.class", "lib"]);
}
