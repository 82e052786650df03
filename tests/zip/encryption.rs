//! These tests read ZipCrypto and WinZip AES through the library.

use plica::archive::{Entry, EntryKind, Error, ZipArchive, ZipOptions, ZipWriter};
use plica_kit::inputs::{noise, prose};
use plica_kit::scratch::{Scratch, has};
use plica_kit::zip::read::{all_contents, contents_of, decode};
use plica_kit::zip::{DESCRIPTOR, ENCRYPTED, Member, deflated, file, zip};

use crate::methods::by_7z;

/// APPNOTE 6.1, with a preamble that ends in `check_byte`.
fn under_zip_crypto(member: Member, password: &[u8], check_byte: u8, seed: u64) -> Member {
    let crc32_step = |crc: u32, byte: u8| {
        let mut hasher = crc32fast::Hasher::new_with_initial(!crc);
        hasher.update(&[byte]);
        !hasher.finalize()
    };
    let mut keys = [305_419_896, 591_751_049, 878_082_192];
    let mut encrypt = |&plain: &u8| {
        let odd = keys[2] & 0xffff | 2;
        keys[0] = crc32_step(keys[0], plain);
        keys[1] = keys[1].wrapping_add(keys[0] & 255).wrapping_mul(134_775_813).wrapping_add(1);
        keys[2] = crc32_step(keys[2], (keys[1] >> 24) as u8);
        plain ^ ((odd * (odd ^ 1)) >> 8) as u8
    };
    let data: Vec<u8> =
        [password, &noise(11, seed), &[check_byte], &member.data].concat().iter().map(&mut encrypt).collect();
    Member { flags: member.flags | ENCRYPTED, data: data[password.len()..].to_vec(), ..member }
}

pub fn with_crc32_check(member: Member, password: &[u8], seed: u64) -> Member {
    let check_byte = (member.crc32 >> 24) as u8;
    under_zip_crypto(member, password, check_byte, seed)
}

pub fn under_aes(contents: &[u8], password: &[u8]) -> Member {
    let mut writer = ZipWriter::seekable(std::io::Cursor::new(Vec::new())).unwrap();
    writer.set_password(password);
    writer.add(&Entry::new("a", EntryKind::File), contents).unwrap();
    Member::first_of(writer.finish().unwrap().get_ref())
}

#[test]
fn what_other_tools_encrypt() {
    let scratch = Scratch::new();
    let files = [Vec::new(), b"x".to_vec(), prose(9000, 1), noise(1_300_000, 2)];
    files.iter().enumerate().for_each(|(name, contents)| scratch.write(name.to_string(), contents));
    for command in [
        "zip -q -P secret a.zip",
        "7z a -psecret -mem=ZipCrypto a.zip",
        "7z a -psecret -mem=AES128 a.zip",
        "7z a -psecret -mem=AES192 -mm=Deflate64 a.zip",
        "7z a -psecret -mem=AES256 -mm=LZMA -mx=1 a.zip",
        "bsdtar --options zip:encryption=zipcrypt --passphrase secret -acf a.zip",
        "bsdtar --options zip:encryption=aes128 --passphrase secret -acf a.zip",
    ] {
        if has(command.split(' ').next().unwrap()) {
            scratch.shell(&format!("rm -f a.zip; {command} 0 1 2 3")).ok();
            let mut archive = ZipArchive::new(scratch.read("a.zip")).unwrap();
            assert!(matches!(archive.open(&archive.members()[2]), Err(Error::NeedsPassword)), "{command}");
            archive.set_password("secret");
            assert!(all_contents(&archive) == files, "{command}");
        }
    }
}

#[test]
fn zip_crypto_checks_by_time_only_with_a_descriptor() {
    let (member, time_byte) = (deflated(b"some contents"), 0x0d);
    let streamed = Member { flags: DESCRIPTOR, ..member.clone() };
    assert_eq!(
        decode(&under_zip_crypto(streamed.clone(), b"key", time_byte, 1), "key").unwrap(),
        b"some contents"
    );
    assert_eq!(decode(&with_crc32_check(streamed, b"key", 1), "key").unwrap(), b"some contents");
    assert!(matches!(
        decode(&under_zip_crypto(member, b"key", time_byte, 1), "key"),
        Err(Error::WrongPassword)
    ));
}

#[test]
fn a_wrong_password_that_passes_zip_cryptos_check_is_still_suspected() {
    let member = with_crc32_check(deflated(&prose(500, 1)), b"right", 1);
    let errors: Vec<_> =
        (0..2000).map(|number| decode(&member, format!("wrong {number}")).unwrap_err()).collect();
    assert!(errors.iter().all(|error| matches!(error, Error::WrongPassword | Error::WrongPasswordOrDamaged)));
    assert!(errors.iter().any(|error| matches!(error, Error::WrongPasswordOrDamaged)));
}

#[test]
fn aes_tells_a_wrong_password_from_damage() {
    for contents in [Vec::new(), prose(300, 1), noise(1_300_000, 2)] {
        let member = under_aes(&contents, b"right");
        assert!(decode(&member, "right").unwrap() == contents);
        // The salt is random, so one time in 65,536 a wrong password passes the verifier.
        assert!(
            ["wrong", "worse"]
                .iter()
                .any(|wrong| matches!(decode(&member, wrong), Err(Error::WrongPassword)))
        );
        for from_end in [1, 10, 11, 60].into_iter().filter(|from_end| from_end + 18 <= member.data.len()) {
            let mut damaged = member.clone();
            damaged.data[member.data.len() - from_end] ^= 1;
            assert!(matches!(decode(&damaged, "right"), Err(Error::Authentication)), "{from_end}");
        }
        for length in [1, 27] {
            let cut = Member { data: member.data[..length].to_vec(), ..member.clone() };
            assert!(matches!(decode(&cut, "right"), Err(Error::Damaged { .. })));
        }
    }
}

#[test]
fn aes_data_beyond_the_end_of_the_stream_is_authenticated() {
    // Stored and then declared deflated, so that the stream ends long before the data does.
    let data = [deflated(b"short").data, noise(1_300_000, 1)].concat();
    let mut writer = ZipWriter::seekable(std::io::Cursor::new(Vec::new())).unwrap();
    writer.set_password("right");
    writer.set_level(0.try_into().unwrap());
    writer.add(&Entry::new("a", EntryKind::File), &data[..]).unwrap();
    let mut member = Member { size: 5, ..Member::first_of(writer.finish().unwrap().get_ref()) };
    *member.extra.iter_mut().nth_back(1).unwrap() = 8;
    assert_eq!(decode(&member, "right").unwrap(), b"short");
    member.data[1_200_000] ^= 1;
    assert!(matches!(decode(&member, "right"), Err(Error::Authentication)));
}

#[test]
fn only_ae_1_has_a_checksum() {
    if !has("7z") {
        return;
    }
    let mut member = by_7z(b"contents", "-pright -mem=AES256");
    let version_at = member.extra.len() - 7;
    assert_eq!((member.extra[version_at], member.crc32), (2, 0));
    member.extra[version_at] = 1;
    assert!(matches!(decode(&member, "right"), Err(Error::Checksum { .. })));
    member.crc32 = crc32fast::hash(b"contents");
    assert_eq!(decode(&member, "right").unwrap(), b"contents");
    member.extra[version_at] = 3;
    assert!(matches!(decode(&member, "right"), Err(Error::UnsupportedEncryption(_))));
}

#[test]
fn a_password_is_tried_in_the_code_pages_of_windows() {
    for (typed, used) in [
        ("größe", &b"gr\x94\xe1e"[..]),
        ("größe", b"gr\xf6\xdfe"),
        ("größe", "größe".as_bytes()),
        ("при", b"\xaf\xe0\xa8"),
        ("при", b"\xef\xf0\xe8"),
        ("中文", b"\xd6\xd0\xce\xc4"),
        ("表", b"\x95\x5c"),
    ] {
        assert_eq!(decode(&under_aes(b"text", used), typed).unwrap(), b"text");
        assert_eq!(decode(&under_aes(b"text", used), used).unwrap(), b"text");
        assert_eq!(decode(&under_aes(b"text", typed.as_bytes()), used).unwrap(), b"text");
        // So many that wrong spellings pass the check of some.
        let members: Vec<_> =
            (0..1000).map(|seed| with_crc32_check(file(seed.to_string(), "text"), used, seed)).collect();
        let mut archive = ZipArchive::new(zip(&members)).unwrap();
        archive.set_password(typed);
        assert_eq!(all_contents(&archive), [b"text"; 1000]);
    }
}

#[test]
fn a_password_is_tried_in_the_other_normal_form() {
    let (composed, decomposed) = ("caf\u{e9}".as_bytes(), "cafe\u{301}".as_bytes());
    for (typed, used) in
        [(composed, decomposed), (decomposed, composed), (decomposed, b"caf\x82"), (b"caf\xe9", decomposed)]
    {
        assert_eq!(decode(&under_aes(b"text", used), typed).unwrap(), b"text");
        assert_eq!(decode(&with_crc32_check(file("a", "text"), used, 1), typed).unwrap(), b"text");
    }
}

#[test]
fn a_password_is_tried_in_the_encoding_of_the_names() {
    let mut options = ZipOptions::default();
    options.name_encoding = Some("iso-8859-5".parse().unwrap());
    let (legacy, utf8) = (&b"\xdf\xe0\xd8"[..], "при".as_bytes());
    for (given, used) in [(utf8, legacy), (legacy, utf8)] {
        let mut archive = ZipArchive::with_options(zip(&[under_aes(b"text", used)]), &options).unwrap();
        archive.set_password(given);
        assert_eq!(contents_of(&archive, &archive.members()[0]).unwrap(), b"text");
    }
}

#[test]
fn strong_encryption_is_named_and_a_password_is_never_shown() {
    let error = decode(&Member { flags: ENCRYPTED | 1 << 6, ..file("a", [0; 40]) }, "key").unwrap_err();
    assert_eq!(error.to_string(), "encryption (PKWARE strong encryption) is not supported");
    let mut archive = ZipArchive::new(zip(&[])).unwrap();
    archive.set_password("sesame");
    let shown = format!("{archive:?}");
    assert!(!shown.contains("sesame") && !shown.contains("115, 101, 115"), "{shown}");
}
