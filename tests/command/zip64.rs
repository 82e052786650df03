//! These tests cover ZIP64: archives beyond the limits of the original format.

use plica::archive::ZipArchive;
use plica_kit::scratch::{Scratch, has};
use plica_kit::zip::{Member, fields, file, zip};

#[test]
fn more_entries_than_16_bits_can_count() {
    let scratch = Scratch::new();
    // A path with a trailing slash leads through a link, so 256 files serve for 65,536 entries.
    (0..256).for_each(|number| scratch.write(format!("real/{number}"), ""));
    (0..256).for_each(|number| scratch.link(&number.to_string(), "real"));
    let paths: String = (0..256).map(|number| format!(" {number}/")).collect();
    scratch.plica(&format!("create a.zip{paths}")).ok();
    assert!(scratch.plica("verify a.zip").ok().text().contains("65792 entries"));
    if has("unzip") {
        assert_eq!(
            scratch.shell("unzip -tq a.zip >/dev/null; unzip -Z1 a.zip").ok().text().lines().count(),
            65_792
        );
    }
}

#[test]
fn a_count_that_wrapped_without_zip64_is_accepted() {
    let archive = zip(&vec![file("a", ""); 65_537]);
    assert_eq!(ZipArchive::new(&archive[..]).unwrap().members().len(), 65_537);
}

#[test]
fn a_zip64_field_holds_only_the_values_that_overflowed() {
    let extra = fields(&[(2, 1), (2, 8), (8, 5 << 30)]);
    let large = Member { size: u32::MAX.into(), extra, ..file("a", "x") };
    let archive = zip(std::slice::from_ref(&large));
    let member = ZipArchive::new(&archive[..]).unwrap().members()[0].clone();
    assert_eq!((member.entry().size_bytes, member.compressed_bytes()), (5 << 30, 1));
    let too_short = zip(&[Member { central_offset: Some(u32::MAX.into()), ..large }]);
    assert!(ZipArchive::new(&too_short[..]).unwrap_err().to_string().contains("ZIP64 field is too short"));
}

#[test]
#[ignore = "takes minutes and 5 GiB of disk; run with --release -- --ignored"]
fn entries_and_offsets_around_4_gib() {
    let scratch = Scratch::new();
    scratch.write("t/z", "after");
    for (size, creation) in [
        (0xffff_ffff, "plica create a.zip t -l 1"),
        (0xffff_ffff, "plica create - t -l 1 | cat > a.zip"),
        (0x1_0000_0000, "plica create - t -l 1 | cat > a.zip"),
        (0xffff_ff00, "plica create - t -l 0 | cat > a.zip"),
        (0x1_0000_0001, "plica create a.zip t -l 0"),
    ] {
        std::fs::File::create(scratch.path("t/large")).unwrap().set_len(size).unwrap();
        let verdict = scratch.shell(&format!("rm -f a.zip; {creation}; plica verify a.zip")).ok().text();
        assert!(verdict.contains(&format!("3 entries, {} bytes", size + 5)), "{verdict}");
        for (tool, check) in [
            ("7z", "7z t a.zip"),
            ("unzip", "unzip -tq a.zip t/z"),
            ("jar", "cat a.zip | jar t 2>&1 | grep t/z"),
        ] {
            if has(tool) {
                scratch.shell(check).ok();
            }
        }
    }
}
