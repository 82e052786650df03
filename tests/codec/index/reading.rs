//! These tests read sound files through sound indexes.

use plica_kit::gzip::gzip_at;
use plica_kit::inputs::{Kind, mixture};
use plica_kit::peers::zlib_rs_encode;
use plica_kit::strategies::{recipe, seeded};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use zlib_rs::Strategy::{Default, Fixed, HuffmanOnly, Rle};

use super::*;

const MAX_SPAN_SOURCE_BYTES: usize = 4 << 20;

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn any_seek_reads_what_a_cursor_does(
        members in vec((recipe(60_000), 0..10, select(&[Default, Default, Fixed, HuffmanOnly, Rle][..])), 1..4),
        padding_bytes in select(&[0, 0, 1, 700][..]),
        spacing_bytes in prop_oneof![1024..3000u64, 1024..80_000u64],
        seeks in vec((0..3, -20_000..200_000i64, 0..5_000u64), 30),
    ) {
        let (mut data, mut file) = (Vec::new(), Vec::new());
        for (recipe, level, strategy) in members {
            file.extend(zlib_rs_encode(&recipe.data(), Format::Gzip, level, strategy));
            data.extend(recipe.data());
        }
        file.resize(file.len() + padding_bytes, 0);
        let index = build(spaced(spacing_bytes), &file);
        assert_both_readers_give(&data, &file, &index);

        let (mut reader, mut cursor) = (open(&file, &index).unwrap(), Cursor::new(&data));
        for (kind, step, length) in seeks {
            let step = step % (data.len() as i64 + 50);
            let target = [SeekFrom::Start(step.unsigned_abs()), SeekFrom::End(-step), SeekFrom::Current(-step / 4)];
            prop_assert_eq!(reader.seek(target[kind as usize]).ok(), cursor.seek(target[kind as usize]).ok());
            let (actual, expected) = (drain(Ok((&mut reader).take(length))), drain(Ok((&mut cursor).take(length))));
            prop_assert!(actual == expected);
        }
    }
}

#[test]
fn version_1_is_read() {
    assert_both_readers_give(&version_1_contents(), VERSION_1_GZIP, VERSION_1_INDEX);
}

#[test]
fn a_span_may_end_at_any_byte_of_a_header_block_or_trailer() {
    let text = Kind::Text.generate(300, 1);
    let rest = [gzip_at(&text[..9], 0), gzip_at(&text, 6), gzip_at(b"", 6), vec![0; 3]].concat();
    let contents = [&text[..9], &text].concat();
    let empty = gzip_at(b"", 6);
    for back_bytes in 0..rest.len() {
        // An empty member with a long name comes first.
        let name = vec![b'n'; MAX_SPAN_SOURCE_BYTES - back_bytes - empty.len() - 1];
        let long = [&empty[..3], &[8], &empty[4..10], &name, &[0], &empty[10..]].concat();
        // Reading a name is slow, so most of the cuts are made behind stored data.
        let (front, data) = if back_bytes == 0 { (long, Vec::new()) } else { stored_member(long.len()) };
        let file = [front, rest.clone()].concat();
        assert_both_readers_give(&[data, contents.clone()].concat(), &file, &build(spaced(8 << 20), &file));
    }
}

/// A member of exactly `member_bytes`, and its contents.
fn stored_member(member_bytes: usize) -> (Vec<u8>, Vec<u8>) {
    let block_count = (member_bytes - 18).div_ceil(65_540);
    let data = vec![b's'; member_bytes - 18 - 5 * block_count];
    let mut member = gzip_at(b"", 6)[..10].to_vec();
    for (number, block) in data.chunks(65_535).enumerate() {
        let length = block.len() as u16;
        member.push(u8::from(number + 1 == block_count));
        member.extend([length, !length].map(u16::to_le_bytes).as_flattened());
        member.extend_from_slice(block);
    }
    member.extend([crc32fast::hash(&data), data.len() as u32].map(u32::to_le_bytes).as_flattened());
    assert_eq!(member.len(), member_bytes);
    (member, data)
}

#[test]
fn megabytes_without_contents_are_passed() {
    let empties = gzip_at(b"", 6).repeat(230_000);
    let file = [gzip_at(b"first ", 6), empties, gzip_at(b"last", 6), vec![0; 9 << 20]].concat();
    assert_both_readers_give(b"first last", &file, &build(Builder::new(), &file));
    let nothing = gzip_at(b"", 6);
    assert_both_readers_give(b"", &nothing, &build(Builder::new(), &nothing));
}

#[test]
fn a_defective_file_gets_the_error_of_the_plain_decoder() {
    let file = [gzip_at(&mixture(3_000, 1), 6), gzip_at(&Kind::Text.generate(1_500, 2), 6)].concat();
    let cuts = (0..file.len()).map(|length| file[..length].to_vec());
    let flips =
        (0..file.len()).map(|place| [&file[..place], &[file[place] ^ 4], &file[place + 1..]].concat());
    for damaged in cuts.chain(flips).chain([[&file[..], b"junk"].concat()]) {
        let error = spaced(1024).build(&damaged[..], io::sink()).err();
        let expected = plica::decompress(&damaged, Format::Gzip, 1 << 20).err();
        assert_eq!(error.map(|error| error.to_string()), expected.map(|error| error.to_string()));
    }
}

#[test]
fn a_header_longer_than_a_span_is_refused() {
    let empty = gzip_at(b"", 6);
    let file =
        [&empty[..3], &[8], &empty[4..10], &vec![b'n'; MAX_SPAN_SOURCE_BYTES], &[0], &empty[10..]].concat();
    let error = Builder::new().build(&file[..], io::sink()).unwrap_err();
    assert_eq!(kind_of(&error), ErrorKind::InvalidHeaderField);
}

#[test]
fn the_index_is_about_a_hundredth_of_the_file() {
    for data in [Kind::Text.generate(6 << 20, 3), vec![0; 128 << 20]] {
        let file = gzip_at(&data, 2);
        let index = build(Builder::new(), &file);
        assert!(index.len() < file.len() * 12 / 1000, "{} for {}", index.len(), file.len());
        assert_both_readers_give(&data, &file, &index);
    }
}

/// A source that counts the bytes read from it.
struct Counted<'a>(Cursor<&'a [u8]>, usize);

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|count| self.1 += count)
    }
}

impl Seek for Counted<'_> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.0.seek(target)
    }
}

#[test]
fn a_range_reads_little_of_either_file() {
    let data = Kind::Text.generate(2_000_000, 4);
    let members: Vec<u8> = data.chunks(50_000).flat_map(|chunk| gzip_at(chunk, 1)).collect();
    let single = gzip_at(&data, 1);
    for (file, stamp, is_little) in
        [(&single, b"new", true), (&members, b"old", true), (&members, b"new", false)]
    {
        let index = build(spaced(20_000).with_stamp(b"old"), file);
        let reader = Reader::new(Counted(Cursor::new(file), 0), Counted(Cursor::new(&index), 0));
        let mut reader = reader.unwrap().with_stamp(stamp);
        assert_eq!(read_range(&mut reader, 1_990_000, 100).unwrap(), data[1_990_000..][..100]);
        let (of_file, of_index) = reader.into_inner();
        assert_eq!([of_file.1 < file.len() / 30, of_index.1 < index.len() / 30], [is_little; 2]);
    }
}
