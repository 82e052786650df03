//! The contents of an entry with wrong sizes in its headers come out if their checksum proves them.

use plica::archive::ZipArchive;
use plica_kit::inputs::{LARGE_BYTES, noise, prose};
use plica_kit::scratch::{Scratch, has};
use plica_kit::zip::read::contents_of;
use plica_kit::zip::{Member, deflated, file, named, packed, streamed};

use crate::encryption::{under_aes, with_crc32_check};
use crate::methods::{by_7z, filtered};

const NOTICE: &str = "declare wrong sizes";

/// With each size right, too small, too large and zero, but never with both right.
fn missized(sound: &Member) -> Vec<Member> {
    let guesses = |right: u64| [right, right - 3, right + 40, 0];
    // No data means no encryption.
    let lengths =
        guesses(sound.data.len() as u64).into_iter().filter(|&length| length > 0 || sound.flags & 1 == 0);
    let pairs = lengths.flat_map(|length| guesses(sound.size).map(|size| (size, length))).skip(1);
    let wrong =
        pairs.map(|(size, length)| Member { size, central_compressed: Some(length), ..sound.clone() });
    wrong.enumerate().map(|(number, member)| named(number, member)).collect()
}

#[track_caller]
fn assert_all_come_out(members: &[Member], contents: &[u8]) {
    let scratch = Scratch::holding_zip(members);
    scratch.write("key", "secret");
    scratch.plica("extract a.zip -C out -j 3 --password-file key").ends(0, NOTICE);
    assert_eq!(scratch.names("out").len(), members.len());
    assert!(scratch.names("out").iter().all(|name| scratch.read(format!("out/{name}")) == contents));
    let run = scratch.plica("extract a.zip --stdout --password-file key").ends(0, NOTICE);
    assert!(run.stdout == contents.repeat(members.len()));
    let verdict = scratch.plica("verify a.zip --json --password-file key").fails("").json();
    assert_eq!(verdict[0]["errors"].as_array().unwrap().len(), members.len());
}

#[test]
fn stored_and_deflated_data_of_any_length() {
    for contents in [prose(3000, 1), noise(LARGE_BYTES / 2, 1)] {
        for sound in [file("a", &contents), deflated(&contents)] {
            assert_all_come_out(&missized(&sound), &contents);
            assert_all_come_out(&missized(&streamed(sound, true, 4)), &contents);
        }
    }
}

#[test]
fn encrypted_data() {
    let contents = prose(3000, 1);
    for sound in [
        with_crc32_check(deflated(&contents), b"secret", 1),
        with_crc32_check(file("a", &contents), b"secret", 1),
        under_aes(&contents, b"secret"),
    ] {
        assert_all_come_out(&missized(&sound), &contents);
    }
}

#[test]
fn other_methods() {
    if !(has("7z") && has("zstd")) {
        return;
    }
    let contents = prose(30_000, 1);
    let mut members = ["Deflate64", "BZip2", "LZMA", "XZ", "PPMd"]
        .map(|name| by_7z(&contents, &format!("-mm={name}")))
        .to_vec();
    members.push(packed(93, &contents, filtered(&contents, "zstd")));
    members.iter().for_each(|sound| assert_all_come_out(&missized(sound), &contents));
    let unmarked = by_7z(&contents, "-mm=LZMA:eos=off");
    assert_all_come_out(&[Member { central_compressed: Some(100), ..unmarked }], &contents);
}

#[test]
fn what_no_checksum_proves_stays_refused() {
    let text = prose(3000, 1);
    let stream_and_more = [&deflated(b"").data[..], &text].concat();
    for bad in [
        Member { size: 10, crc32: 1, ..deflated(&text) },
        Member { size: 0, crc32: 0, ..deflated(&text) },
        Member { size: 0, crc32: 0, ..file("a", &text) },
        Member { size: 0, crc32: 0, ..file("a", "hi") },
        Member { crc32: 0, central_compressed: Some(0), ..file("a", &text) },
        Member { size: 0, crc32: 0, ..file("a", &stream_and_more) },
        Member { crc32: 0, ..packed(8, &text, stream_and_more) },
        streamed(Member { crc32: 0, ..file("a", "four") }, true, 4),
        file("a/", "x"),
        Member { crc32: 0, central_compressed: Some(0), ..file("a/", &text) },
    ] {
        let scratch = Scratch::holding_zip(&[bad]);
        scratch.plica("extract a.zip -C out").fails("a.zip: a: ");
        assert_eq!(scratch.names("out"), [""; 0]);
    }
}

#[test]
fn an_authentication_code_does_not_prove_the_method() {
    let member = under_aes(&prose(3000, 1), b"secret");
    let scratch = Scratch::holding_zip(&[member]);
    let mut bytes = scratch.read("a.zip");
    let field = bytes.windows(2).rposition(|pair| pair == b"AE").unwrap();
    assert_eq!(std::mem::take(&mut bytes[field + 3]), 8);
    scratch.write("a.zip", bytes);
    scratch.shell("PLICA_PASSWORD=secret plica extract a.zip -C out").fails("its data ends after");
}

#[test]
fn empty_entries() {
    let leftover = Member { method: 0, ..deflated(b"") };
    let sized = Member { size: 4096, ..file("d/", "") };
    for (member, is_folder) in [
        (leftover, false),
        (Member { central_compressed: Some(4096), ..sized.clone() }, true),
        (streamed(sized.clone(), true, 4), true),
        (Member { size: 4096, ..named("d/", deflated(b"")) }, true),
        (sized, true),
    ] {
        let scratch = Scratch::holding_zip(&[member]);
        scratch.plica("extract a.zip -C out --max-size 1").ends(0, NOTICE);
        assert!(if is_folder { scratch.path("out/d").is_dir() } else { scratch.read("out/a").is_empty() });
        scratch.plica("verify a.zip").fails("a.zip: ");
    }
}

#[test]
fn the_limit_holds_on_what_is_written_at_any_thread_count() {
    let zeros = vec![0; 2 << 20];
    let members: Vec<_> =
        (0..4).map(|number| named(number, Member { size: 1 << 20, ..deflated(&zeros) })).collect();
    let scratch = Scratch::holding_zip(&members);
    for threads in [1, 4] {
        let run = scratch.plica(&format!("extract a.zip -C out{threads} -j {threads} --max-size 6M"));
        run.fails("2: the entries hold at least").fails("3: the entries hold at least");
        assert_eq!(scratch.names(&format!("out{threads}")), ["0", "1"]);
    }
    assert_eq!(
        scratch.plica("extract a.zip --stdout --max-size 6M").fails("--max-size").stdout.len(),
        6 << 20
    );
    scratch.plica("extract a.zip -C all --max-size 8M").ends(0, NOTICE);
    let archive = ZipArchive::new(scratch.read("a.zip")).unwrap();
    assert!(contents_of(&archive, &archive.members()[0]).is_err());
}

#[test]
fn bytes_that_were_written_in_excess_are_a_failure() {
    let member =
        Member { size: 12, central_compressed: Some(12), ..streamed(file("a", "contents"), true, 4) };
    let scratch = Scratch::holding_zip(&[member]);
    scratch.plica("extract a.zip --stdout").fails("ends after 8 of the declared 12");
    scratch.plica("extract a.zip -C out").ends(0, NOTICE);
    assert_eq!(scratch.read("out/a"), b"contents");
}
