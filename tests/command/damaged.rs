//! Damage is named, leaves no file, and spares the other entries.

use plica::archive::ZipArchive;
use plica::files::{ExtractOptions, extract_to_writer, verify};
use plica_kit::inputs::{LARGE_BYTES, prose};
use plica_kit::scratch::Scratch;
use plica_kit::zip::{Member, deflated, file, link, named, zip};

#[test]
fn a_bad_entry_leaves_nothing_and_the_others_come_out() {
    let (small, large) =
        (named("bad", deflated(&prose(5000, 1))), named("bad", deflated(&prose(LARGE_BYTES, 1))));
    let cut =
        |member: &Member| Member { data: member.data[..member.data.len() / 2].to_vec(), ..member.clone() };
    for (bad, message) in [
        (Member { crc32: 0, ..small.clone() }, "damaged data: the CRC-32"),
        (Member { crc32: 1, ..large.clone() }, "damaged data: the CRC-32"),
        (Member { crc32: 1, ..file("bad", "") }, "damaged data: the CRC-32"),
        (Member { crc32: 1, ..link("bad", "target") }, "damaged data: the CRC-32"),
        (cut(&small), "damaged data"),
        (cut(&large), "damaged data"),
        (Member { data: vec![0xff; 9], ..small.clone() }, "damaged data"),
        (Member { size: u32::MAX.into(), crc32: 1, ..small.clone() }, "its data ends after 5000"),
        (Member { method: 97, ..small.clone() }, "compression method 97 (wavpack) is not supported"),
        (Member { method: 77, ..small.clone() }, "compression method 77 (unknown)"),
        (Member { flags: 1, ..small.clone() }, "is encrypted, and needs a password"),
        (Member { flags: 1, method: 99, ..small.clone() }, "encryption (an unknown form of WinZip AES)"),
        (
            Member { central_name: Some(b"bad".into()), ..file("other", "x") },
            "its local header has another name",
        ),
        (Member { central_offset: Some(1 << 30), ..small.clone() }, "its local header lies outside"),
    ] {
        let scratch = Scratch::new();
        scratch.write("a.zip", zip(&[file("first", "1"), bad, file("last", "2")]));
        scratch.plica("extract a.zip -C out").fails(&format!("a.zip: bad: {message}"));
        assert_eq!(scratch.names("out"), ["first", "last"]);
        scratch.write("out/bad", "older");
        scratch.plica("extract a.zip -C out --overwrite").fails(message);
        assert_eq!(scratch.read("out/bad"), b"older");
        scratch.plica("verify a.zip").fails(message);
        assert_eq!(scratch.listed("a.zip", "name"), ["first", "bad", "last"]);
    }
}

#[test]
fn no_prefix_of_an_archive_opens_even_with_an_archive_inside() {
    let archive =
        zip(&[file("inner.zip", zip(&[file("decoy", "x")])), file("empty.zip", zip(&[])), file("b", "y")]);
    assert_eq!(ZipArchive::new(&archive[..]).unwrap().members().len(), 3);
    for length in 0..archive.len() {
        assert!(ZipArchive::new(&archive[..length]).is_err(), "{length} bytes");
    }
}

#[test]
fn no_changed_byte_gives_wrong_contents_without_a_complaint() {
    let text = prose(400, 1);
    let sound = zip(&[named("a", deflated(&text)), file("b", "stored")]);
    let options = ExtractOptions::default();
    for position in 0..sound.len() {
        for value in [0, 1, 0x7f, 0xff, sound[position] ^ 4] {
            let mut bytes = sound.clone();
            bytes[position] = value;
            let Ok(archive) = ZipArchive::new(&bytes[..]) else { continue };
            let mut contents = Vec::new();
            let report = extract_to_writer(&archive, &mut contents, &options, |_| true).unwrap();
            let is_verified = verify(&archive, &options).problems.is_empty();
            if is_verified || report.problems.is_empty() && report.entry_count == 2 {
                assert_eq!(contents, [&text[..], b"stored"].concat(), "{value} at {position}");
            }
        }
    }
}

#[test]
fn what_is_not_an_archive_is_named() {
    let (scratch, archive) = (Scratch::new(), zip(&[file("a", "contents")]));
    let gzip = plica::compress(&[b"x", &archive[..]].concat(), plica::Format::Gzip, 0.try_into().unwrap());
    let mut overrun = archive.clone();
    // The name runs into the end record.
    overrun[archive.len() - 22 - 47 + 28] = 2;
    for (bytes, message) in [
        (&b""[..], "is empty"),
        (b"some text", "not a ZIP, tar or tar.gz archive"),
        (&archive[..40], "cut short"),
        (&archive.repeat(2), "joined to another"),
        (&overrun, "runs past the end of the central directory"),
        (&gzip, "plica decompress"),
    ] {
        scratch.write("a.zip", bytes);
        scratch.plica("extract a.zip -C out").fails(message);
        assert!(!scratch.path("out").exists());
    }
    scratch.plica("list missing.zip").fails("missing.zip: No such file");
}
