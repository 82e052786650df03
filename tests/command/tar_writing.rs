//! These tests read back what `TarWriter` writes, and archive files that change meanwhile.

use std::io::{self, ErrorKind, Read};
use std::time::{Duration, UNIX_EPOCH};

use plica::archive::{Entry, EntryKind, Owner, TarReader, TarWriter};
use plica_kit::inputs::{LARGE_BYTES, noise};
use plica_kit::scratch::Scratch;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn name() -> impl Strategy<Value = Vec<u8>> {
    let length = prop_oneof![1usize..4, 97usize..103, 153usize..158];
    let component =
        (length, prop::sample::select(&b"a\n= \xff"[..])).prop_map(|(length, byte)| vec![byte; length]);
    prop::collection::vec(component, 1..4).prop_map(|components| components.join(&b'/'))
}

fn entry_and_contents() -> impl Strategy<Value = (Entry, Vec<u8>)> {
    let kind = prop::sample::select(
        &[EntryKind::File, EntryKind::Folder, EntryKind::Symlink, EntryKind::HardLink][..],
    );
    let seconds = prop::sample::select(&[-1i64 << 33, -1, 0, (1 << 33) - 1, 1 << 33][..]);
    let id = || prop::sample::select(&[0, (1 << 21) - 1, 1 << 21, u32::MAX][..]);
    let size = prop_oneof![0usize..3, 511usize..514, 65_535usize..65_538, 262_143usize..262_146];
    (name(), kind, name(), size, seconds, (id(), id()), 0u32..0o10000).prop_map(
        |(name, kind, target, size, seconds, (user_id, group_id), mode)| {
            let contents = match kind {
                EntryKind::File => noise(size, 1),
                EntryKind::Folder => Vec::new(),
                _ => target,
            };
            let (mut entry, distance) = (Entry::new(name, kind), Duration::from_secs(seconds.unsigned_abs()));
            entry.modified = Some(if seconds < 0 { UNIX_EPOCH - distance } else { UNIX_EPOCH + distance });
            (entry.size_bytes, entry.mode) = (contents.len() as u64, Some(mode));
            entry.owner = Some(Owner::new(user_id, group_id));
            (entry, contents)
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200,
        rng_seed: RngSeed::Fixed(1979),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn entries_come_back_as_they_were_given(entries in prop::collection::vec(entry_and_contents(), 0..5)) {
        let mut writer = TarWriter::new(Vec::new());
        for (entry, contents) in &entries {
            writer.add(entry, &contents[..]).unwrap();
        }
        let bytes = writer.finish().unwrap();
        prop_assert_eq!(bytes.len() % 10_240, 0);
        let mut reader = TarReader::seekable(io::Cursor::new(bytes)).unwrap();
        for (number, (entry, contents)) in entries.iter().enumerate() {
            prop_assert_eq!(&reader.next_entry().unwrap().unwrap(), entry);
            // Every other entry is left half read.
            let (mut found, wanted_bytes) = (Vec::new(), contents.len() >> (number % 2));
            reader.by_ref().take(wanted_bytes as u64).read_to_end(&mut found).unwrap();
            prop_assert!(found == contents[..wanted_bytes]);
        }
        prop_assert!(reader.next_entry().unwrap().is_none() && reader.notices().is_empty());
    }
}

#[test]
fn a_size_of_8_gib_or_more_goes_in_a_record() {
    for size_bytes in [(8 << 30) - 1, 8 << 30] {
        let (mut entry, mut start) = (Entry::new("large", EntryKind::File), [0; 4096]);
        entry.size_bytes = size_bytes;
        let error = TarWriter::new(&mut start[..]).add(&entry, io::repeat(1)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::WriteZero);
        assert_eq!(start.starts_with(b"PaxHeader"), size_bytes == 8 << 30);
        assert_eq!(TarReader::new(&start[..]).unwrap().next_entry().unwrap().unwrap().size_bytes, size_bytes);
    }
}

#[test]
fn a_refused_entry_does_no_harm_but_wrong_contents_fail_the_archive() {
    let mut writer = TarWriter::new(Vec::new());
    for name in ["", "a/", "a\0b", &"a".repeat(65_537)] {
        let error = writer.add(&Entry::new(name, EntryKind::File), io::empty()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidInput);
    }
    for kind in [EntryKind::Special, EntryKind::Symlink, EntryKind::HardLink] {
        assert!(writer.add(&Entry::new("a", kind), io::empty()).is_err());
    }
    assert_eq!(writer.finish().unwrap(), [0; 10_240]);

    for contents in ["a", "abc"] {
        let (mut writer, mut entry) = (TarWriter::new(Vec::new()), Entry::new("f", EntryKind::File));
        entry.size_bytes = 2;
        assert!(writer.add(&entry, contents.as_bytes()).is_err());
        assert!(writer.add(&entry, &b"ab"[..]).is_err() && writer.finish().is_err());
    }
}

#[test]
fn a_file_that_shrinks_is_padded_and_one_that_vanishes_is_left_out() {
    let (scratch, contents) = (Scratch::new(), noise(LARGE_BYTES, 1));
    scratch.write("t/a", &contents);
    scratch.write("t/b", "vanishes");
    scratch.write("t/c", "stays");
    // The full pipe holds the command inside the first file until the reader has changed it.
    let script = "{ plica create - t --format tar || echo status $? >&2; } | \
                  { dd bs=1 count=1 2>/dev/null; dd of=t/a bs=1 seek=2000000 count=0 2>/dev/null; rm t/b; cat; } > a.tar";
    let run = scratch.shell(script).ends(0, "zeros in place of the last 300000 bytes");
    run.ends(0, "t/b: No such file").ends(0, "status 1");
    let expected = [&contents[..2_000_000], &[0; 300_000], b"stays"].concat();
    assert!(scratch.plica("extract a.tar --stdout").ok().stdout == expected);
}

#[test]
fn tar_gz_is_the_compressed_tar() {
    let scratch = Scratch::with_tree();
    scratch.shell("plica create a.tar tree; plica compress a.tar -l 2; plica create b.TGZ tree -l 2; cmp a.tar.gz b.TGZ").ok();
    let owner = std::os::unix::fs::MetadataExt::uid(&scratch.path("tree").metadata().unwrap());
    assert_eq!(scratch.plica("list a.tar --json").ok().json()[0]["uid"], owner);
}
