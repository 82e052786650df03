//! These tests vary where the records are, and what surrounds them.

use plica::archive::{Error, ZipArchive};
use plica_kit::inputs::{noise, prose};
use plica_kit::scratch::Scratch;
use plica_kit::zip::read::{all_contents, contents_of};
use plica_kit::zip::{DESCRIPTOR, Layout, Member, deflated, extra, fields, file, packed, zip};

fn members() -> [Member; 2] {
    [file("one", "first"), file("two", "second")]
}

fn plain_and_zip64() -> [Layout; 2] {
    [false, true].map(|is_zip64| Layout { is_zip64, ..Layout::default() })
}

#[track_caller]
fn assert_holds_members(bytes: Vec<u8>) {
    assert_eq!(all_contents(&ZipArchive::new(bytes).unwrap()), [&b"first"[..], b"second"]);
}

#[test]
fn a_prefix_may_be_counted_or_not_or_gone() {
    let prefixes = [b"#!/bin/sh\n".to_vec(), noise(200_000, 1), b"PK00".to_vec(), b"PK\x07\x08".to_vec()];
    for layout in plain_and_zip64() {
        for prefix in &prefixes {
            let counted = Layout { prefix: prefix.clone(), ..layout.clone() }.zip(&members());
            assert_holds_members(counted[prefix.len()..].to_vec());
            assert_holds_members(counted);
            assert_holds_members([&prefix[..], &layout.zip(&members())].concat());
        }
    }
}

#[test]
fn anything_may_follow_the_archive() {
    let stray_end = [&b"junk PK\x05\x06"[..], &[0; 18]].concat();
    let stray_last_part = [&b"PK\x05\x06\x02"[..], &[0; 17]].concat();
    for layout in plain_and_zip64() {
        for suffix in
            [vec![0; 1], noise(60_000, 1), vec![0; 3 << 20], stray_end.clone(), stray_last_part.clone()]
        {
            let prefixed = Layout { prefix: b"stub".to_vec(), ..layout.clone() };
            assert_holds_members([&prefixed.zip(&members())[..], &suffix].concat());
            assert_holds_members([layout.zip(&members()), suffix].concat());
        }
    }
}

#[test]
fn a_comment_may_hold_anything() {
    let other = zip(&[file("decoy", "no")]);
    let fake_end = [&b"PK\x05\x06"[..], &[0; 18]].concat();
    for comment in [noise(65_535, 1), b"PK\x05\x06".repeat(16_000), fake_end.repeat(2000), other] {
        for layout in plain_and_zip64() {
            let bytes = Layout { comment: comment.clone(), ..layout }.zip(&members());
            assert_holds_members([b"stub", &bytes[..]].concat());
            assert_holds_members(bytes);
        }
    }
}

#[test]
fn signatures_and_extensions_are_passed_over() {
    for layout in plain_and_zip64() {
        let signature = [&b"PK\x05\x05\x40\x00"[..], &noise(64, 1)].concat();
        let signing_block = [&noise(4000, 2)[..], b"APK Sig Block 42"].concat();
        assert_holds_members(Layout { after_headers: signature, ..layout.clone() }.zip(&members()));
        assert_holds_members(Layout { before_directory: signing_block, ..layout.clone() }.zip(&members()));
        assert_holds_members(Layout { zip64_extension: noise(300, 3), ..layout }.zip(&members()));
    }
}

#[test]
fn a_wrong_directory_size_is_survived() {
    for size in [0, 7, 1 << 20] {
        let mut bytes = zip(&members());
        let at = bytes.len() - 10;
        bytes[at..at + 4].copy_from_slice(&u32::to_le_bytes(size));
        assert_holds_members(bytes);
    }
}

#[test]
fn a_directory_offset_that_refers_to_no_zip64_record_is_survived() {
    let mut bytes = zip(&members());
    let at = bytes.len() - 6;
    bytes[at..at + 4].fill(0xff);
    assert_holds_members(bytes);
}

#[test]
fn descriptors_of_all_four_forms() {
    let text = prose(3000, 1);
    for member in [file("a", &text), deflated(&text)] {
        for signature in [&b"PK\x07\x08"[..], b""] {
            for width in [4, 8] {
                let values =
                    [(4, member.crc32.into()), (width, member.data.len() as u64), (width, member.size)];
                let extra = if width == 8 { extra(1, &[0; 16]) } else { Vec::new() };
                let trailer = [signature, &fields(&values)].concat();
                let first = Member { flags: DESCRIPTOR, trailer, extra, ..member.clone() };
                let second = Member { name: b"b".to_vec(), ..first.clone() };
                assert_eq!(all_contents(&ZipArchive::new(zip(&[first, second])).unwrap()), [&text[..]; 2]);
            }
        }
    }
}

#[test]
fn an_inner_archive_never_passes_for_the_outer() {
    for prefix in [&b""[..], b"PK00", b"PK\x07\x08"] {
        let layout = Layout { prefix: prefix.to_vec(), ..Layout::default() };
        let outer = layout.zip(&[file("inner.zip", zip(&members())), file("last", "x")]);
        for length in 0..outer.len() {
            assert!(ZipArchive::new(&outer[..length]).is_err(), "{length}");
        }
    }
    // Nor where a prefix hides that the file begins as an archive, and the outer directory is lost.
    let mut outer = [b"stub", &zip(&[file("inner.zip", zip(&members()))])[..]].concat();
    let directory = outer.len() - 22 - 46 - "inner.zip".len();
    outer[directory] = 0;
    assert!(matches!(ZipArchive::new(outer), Err(Error::Damaged { .. })));
}

#[test]
fn joined_archives_are_refused() {
    let error = ZipArchive::new([zip(&members()), zip(&[file("other", "x")])].concat()).unwrap_err();
    assert!(error.to_string().contains("does not cover the start"), "{error}");
    for length in [40, 300_000] {
        let second = zip(&[file("other", noise(length, 1))]);
        let cut = [&zip(&members()), &second[..length]].concat();
        assert!(matches!(ZipArchive::new(cut), Err(Error::Truncated)));
    }
}

#[test]
fn members_whose_bytes_are_gone_fail_alone() {
    let bytes = zip(&members());
    let archive = ZipArchive::new(&bytes[10..]).unwrap();
    assert!(matches!(contents_of(&archive, &archive.members()[0]), Err(Error::Damaged { .. })));
    assert_eq!(contents_of(&archive, &archive.members()[1]).unwrap(), b"second");
}

#[test]
fn a_cut_self_extractor_never_passes_for_what_it_holds() {
    // A program has the signatures among its constants.
    let stub = [&b"MZ PK\x03\x04"[..], &[0; 30], b"PK\x05\x06", &[0; 30]].concat();
    let empty_end_offset = stub.len() - 12;
    for inner in [zip(&members()), zip(&[]), [b"#!/bin/sh\n", &zip(&members())[..]].concat()] {
        let length = inner.len() as u64;
        let stored_block = [&fields(&[(1, 1), (2, length), (2, !length)])[..], &inner].concat();
        let mut forms = vec![file("a", &inner), packed(8, &inner, stored_block)];
        if inner.starts_with(b"PK") {
            forms.extend(forms.clone().into_iter().map(|form| Member { flags: DESCRIPTOR, ..form }));
        }
        for form in forms {
            let outer = [&stub[..], &zip(&[file("first", "x"), form, file("last", "y")])].concat();
            assert_eq!(ZipArchive::new(&outer).unwrap().members().len(), 3);
            for length in empty_end_offset + 1..outer.len() {
                assert!(ZipArchive::new(&outer[..length]).is_err(), "{length}");
            }
        }
    }
}

#[test]
fn an_empty_end_record_hides_no_archive() {
    assert_holds_members([&b"stub"[..], &zip(&members()), b"junk", &zip(&[])].concat());
    for (before, after) in [("", ""), ("stub", ""), ("", "junk")] {
        let bytes = [before.as_bytes(), &zip(&[]), after.as_bytes()].concat();
        assert!(ZipArchive::new(bytes).unwrap().members().is_empty());
    }
}

#[test]
fn an_archive_within_another_format_is_pointed_out() {
    let scratch = Scratch::new();
    let around = |before: &str, after: &str| [before.as_bytes(), &zip(&members()), after.as_bytes()].concat();
    for bytes in [around("", "after"), around("before", ""), around("PK00", "after")] {
        assert!(!ZipArchive::new(bytes).unwrap().is_embedded());
    }
    scratch.write("a.rar", around("Rar!\x1a\x07", "after"));
    scratch.plica("list a.rar").ends(0, "lies within this file");
}

#[test]
fn the_directory_may_come_first() {
    let members = members();
    let entries =
        members.each_ref().map(|member| [member.local_header(member.size), member.data.clone()].concat());
    let directory_bytes = 2 * (46 + 3);
    let first_offset = 4 + directory_bytes + 22;
    let offsets = [first_offset, first_offset + entries[0].len() as u64];
    let directory =
        [0, 1].map(|index| members[index].central_header(members[index].size, (0, offsets[index]), false));
    let end = [&b"PK\x05\x06"[..], &fields(&[(4, 0), (2, 2), (2, 2), (4, directory_bytes), (4, 4), (2, 0)])]
        .concat();
    let bytes = [&[0; 4][..], &directory.concat(), &end, &entries.concat(), &end].concat();
    assert!(matches!(ZipArchive::new(&bytes[..bytes.len() - 1]), Err(Error::Truncated)));
    assert_holds_members(bytes);
}

#[test]
fn a_zip64_field_may_repeat_values_that_fit() {
    let member = deflated(&prose(3000, 1));
    let values = fields(&[(8, member.size), (8, member.data.len() as u64), (8, 0)]);
    let mut bytes = zip(&[Member { extra: extra(1, &values), ..member }]);
    let central = bytes.len() - 22 - (46 + 1 + 28);
    // The local compressed size, and the central offset.
    for at in [18, central + 42] {
        bytes[at..at + 4].fill(0xff);
    }
    assert_eq!(all_contents(&ZipArchive::new(bytes).unwrap()), [prose(3000, 1)]);
}

#[test]
fn an_encrypted_directory_is_named() {
    let mut bytes = Layout { is_zip64: true, ..Layout::default() }.zip(&members());
    let find = |signature: &[u8]| bytes.windows(4).position(|window| window == signature).unwrap();
    let (directory, end) = (find(b"PK\x01\x02"), find(b"PK\x06\x06"));
    // The version needed says so, but counts only if there is no plain directory.
    bytes[end + 14] = 62;
    assert_holds_members(bytes.clone());
    bytes[directory..end].copy_from_slice(&noise(end - directory, 1));
    assert!(matches!(ZipArchive::new(bytes), Err(Error::UnsupportedEncryption(_))));
}
