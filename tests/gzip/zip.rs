//! These tests decode ZIP archives of one entry, in the forms that streaming writers give them.

use plica::{Format, Level};
use plica_kit::inputs::{noise, prose};
use plica_kit::scratch::{Scratch, has};

/// One way to write an entry. A wide one has ZIP64 sizes.
#[derive(Clone, Copy, Debug)]
struct Form {
    is_stored: bool,
    /// The descriptor's signature, if there is a descriptor.
    descriptor: Option<&'static [u8]>,
    is_wide: bool,
}

fn forms() -> impl Iterator<Item = Form> {
    let descriptors: [Option<&[u8]>; 3] = [None, Some(b"PK\x07\x08"), Some(b"")];
    let all = (0..12).map(move |n| Form {
        is_stored: n & 1 != 0,
        is_wide: n & 2 != 0,
        descriptor: descriptors[n / 4],
    });
    // Nothing would mark the end of such data.
    all.filter(|form| !(form.is_stored && form.descriptor == Some(b"")))
}

/// The local header, data and descriptor. `stated` is what the checksum and size are taken from.
fn entry(form: Form, data: &[u8], stated: &[u8]) -> Vec<u8> {
    let body =
        if form.is_stored { data.into() } else { plica::compress(data, Format::Raw, Level::default()) };
    let size = |bytes: usize| (bytes as u64).to_le_bytes()[..if form.is_wide { 8 } else { 4 }].to_vec();
    let totals = [crc32fast::hash(stated).to_le_bytes().into(), size(body.len()), size(stated.len())];
    let early =
        totals.clone().map(|field| if form.descriptor.is_some() { vec![0; field.len()] } else { field });
    let (fields, extra) = match form.is_wide {
        true => ([&early[0], &[0xff; 8][..]].concat(), [b"\x01\0\x10\0", &early[2][..], &early[1]].concat()),
        false => (early.concat(), Vec::new()),
    };
    let (flags, method) = (8 * u8::from(form.descriptor.is_some()), 8 * u8::from(!form.is_stored));
    let start = [b'P', b'K', 3, 4, 45, 0, flags, 0, method, 0, 0, 0, 0, 0];
    let descriptor = form.descriptor.map_or(Vec::new(), |signature| [signature, &totals.concat()].concat());
    [&start[..], &fields, &[1, 0, extra.len() as u8, 0, b'a'], &extra, &body, &descriptor].concat()
}

/// Only the lengths of these records matter to a reader that starts at the front.
fn directory(entry_count: usize) -> Vec<u8> {
    let central = [&b"PK\x01\x02"[..], &[0; 24], &[1], &[0; 17], b"a"].concat();
    [&central.repeat(entry_count)[..], b"PK\x05\x06", &[0; 16], b"\x02\0hi"].concat()
}

#[test]
fn every_form_is_read_from_a_pipe_and_checked() {
    let scratch = Scratch::new();
    let decoy = [&b"PK\x07\x08"[..], &[0; 4], &[5, 0, 0, 0, 5, 0, 0, 0]].concat();
    let long = [b"start", &decoy[..], &noise(300_000, 1), &decoy].concat();
    for form in forms() {
        for data in [&long[..], b""] {
            scratch.write("a", [entry(form, data, data), directory(1)].concat());
            assert!(scratch.shell("cat a | plica gzip -d").ok().stdout == data, "{form:?}");
        }
        scratch.write("b.gz", [entry(form, b"text", b"test"), directory(1)].concat());
        scratch.plica("gzip -d b.gz").fails("b.gz: ");
        assert_eq!(scratch.names("."), ["a", "b.gz"]);
    }
}

#[test]
fn one_size_may_be_wide_while_the_other_fits() {
    let (scratch, text) = (Scratch::new(), prose(1000, 1));
    let both = entry(Form { is_stored: false, descriptor: None, is_wide: true }, &text, &text);
    // Each size's place in the header, and in the ZIP64 field.
    for (narrow, wide) in [(22, 35), (18, 43)] {
        let mut one = both.clone();
        one.copy_within(wide..wide + 4, narrow);
        let mut only = one.clone();
        only.drain(wide..wide + 8);
        (only[28], only[33]) = (12, 8);
        for entry in [one, only] {
            scratch.write("a", [entry, directory(1)].concat());
            assert!(scratch.plica("gzip -dc a").ok().stdout == text, "{narrow}");
        }
    }
}

#[test]
fn a_descriptor_may_lie_across_the_edge_of_a_read() {
    let scratch = Scratch::new();
    let form = Form { is_stored: true, descriptor: Some(b"PK\x07\x08"), is_wide: false };
    for short_bytes in 30..60 {
        let data = noise((256 << 10) - short_bytes, 2);
        scratch.write("a", [entry(form, &data, &data), directory(1)].concat());
        assert!(scratch.plica("gzip -dc a").ok().stdout == data, "{short_bytes}");
    }
}

#[test]
fn an_archive_that_may_hold_more_is_never_removed() {
    let scratch = Scratch::new();
    for form in forms() {
        let one = entry(form, b"text", b"text");
        for rest in [
            [one.clone(), directory(2)].concat(),
            [b"a gap".into(), one.clone(), directory(2)].concat(),
            directory(2),
            [directory(1), one.clone(), directory(1)].concat(),
        ] {
            scratch.write("a.gz", [one.clone(), rest].concat());
            scratch.plica("gzip -df a.gz").fails("more than one entry");
            assert_eq!(scratch.names("."), ["a.gz"]);
            assert_eq!(scratch.plica("gzip -dc a.gz").ends(2, "only the first entry").text(), "text");
        }
    }
}

#[test]
fn every_prefix_is_an_error() {
    let scratch = Scratch::new();
    for form in forms() {
        let whole = [entry(form, b"text", b"text"), directory(1)].concat();
        (0..whole.len()).for_each(|length| scratch.write(format!("d/{length}.gz"), &whole[..length]));
        let run = scratch.plica("gzip -trv d").fails("truncated");
        assert_eq!(run.stderr.lines().filter(|line| line.starts_with("plica: ")).count(), whole.len());
        assert!(!run.stderr.contains("OK"), "{form:?}");
        std::fs::remove_dir_all(scratch.path("d")).unwrap();
    }
}

#[test]
fn the_archives_of_real_writers_are_read() {
    let (scratch, text) = (Scratch::new(), prose(70_000, 3));
    scratch.write("a", &text);
    let python = "python3 -c 'import sys, zipfile\nwith zipfile.ZipFile(sys.stdout.buffer, \"w\") as z: z.write(\"a\")'";
    let writers = [
        (true, "plica create - --format zip a"),
        (has("zip"), "zip -q0 - a"),
        (has("zip"), "cat a | zip -q"),
        (has("zip"), "zip -q -fz b.zip a && cat b.zip"),
        (has("bsdtar"), "bsdtar --format zip -cf - a"),
        (has("python3"), python),
    ];
    for (_, writer) in writers.into_iter().filter(|(is_installed, _)| *is_installed) {
        assert!(scratch.shell(&format!("{writer} | plica gzip -d")).ok().stdout == text, "{writer}");
    }
}
