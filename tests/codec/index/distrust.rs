//! These tests read through stale, damaged and forged indexes.

use plica_kit::gzip::gzip_at;
use plica_kit::inputs::{Kind, Random};
use twox_hash::XxHash3_64;

use super::*;

const FOOTER_BYTES: usize = 49;

#[track_caller]
fn assert_both_readers_refuse(contents: &[u8], gzip: &[u8], index: &[u8]) {
    for (bytes, error) in [drain(open(gzip, index)), drain_on_threads(gzip, index, 1)] {
        assert!(contents.starts_with(&bytes));
        use ErrorKind::{DamagedIndex, StaleIndex, UnknownIndexVersion};
        assert!(matches!(error, Some(DamagedIndex | StaleIndex | UnknownIndexVersion)), "{error:?}");
    }
}

#[test]
fn every_flipped_bit_and_every_cut_of_an_index_is_found() {
    let contents = version_1_contents();
    let flips = (0..VERSION_1_INDEX.len() * 8).map(|bit| {
        let mut index = VERSION_1_INDEX.to_vec();
        index[bit / 8] ^= 1 << (bit % 8);
        index
    });
    let cuts = (0..VERSION_1_INDEX.len()).map(|length| VERSION_1_INDEX[..length].to_vec());
    for (number, index) in flips.chain(cuts).chain([[VERSION_1_INDEX, &[0]].concat()]).enumerate() {
        assert_both_readers_refuse(&contents, VERSION_1_GZIP, &index);
        let offset = number * 101 % (contents.len() - 10);
        if let Ok(bytes) =
            open(VERSION_1_GZIP, &index).and_then(|mut reader| read_range(&mut reader, offset, 10))
        {
            assert_eq!(bytes, contents[offset..][..10]);
        }
    }
}

#[test]
fn a_later_version_is_told_from_damage() {
    let mut index = VERSION_1_INDEX.to_vec();
    index[8] = 2;
    assert_eq!(kind_of(&open(VERSION_1_GZIP, &index).unwrap_err()), ErrorKind::UnknownIndexVersion);
}

#[test]
fn every_changed_byte_of_the_file_is_found() {
    let data = Kind::Text.generate(14_000, 1);
    let file = gzip_at(&data, 6);
    let index = build(spaced(4096), &file);
    for place in 0..file.len() {
        let mut changed = file.clone();
        changed[place] ^= 1 << (place % 8);
        assert_both_readers_refuse(&data, &changed, &index);
    }
    for changed in [[&file[..], &[0]].concat(), file.repeat(2), file[..file.len() - 1].to_vec(), Vec::new()] {
        assert_eq!(kind_of(&open(&changed, &index).unwrap_err()), ErrorKind::StaleIndex);
    }
}

#[test]
fn a_sound_file_of_equal_size_that_differs_before_the_range_is_found() {
    let (front, back) = (Kind::Noise.generate(9_000, 1), Kind::Noise.generate(9_000, 2));
    let one = |middle: &[u8]| gzip_at(&[&front, middle, &back].concat(), 0);
    let three = |middle: &[u8]| [&gzip_at(&front, 0), middle, &gzip_at(&back, 0)].concat();
    // As long as `stored`, but with more contents, so that all after it moves.
    let packed = gzip_at(&[7; 5_000], 6);
    let stored = gzip_at(&vec![7; packed.len() - 23], 0);
    for (old, new) in [
        (one(b"old"), one(b"new")),
        (three(&stored), three(&packed)),
        (three(&gzip_at(b"old", 0)), three(&gzip_at(b"new", 0))),
    ] {
        assert_eq!(old.len(), new.len());
        let index = build(spaced(1024).with_stamp(b"old"), &old);
        let stale =
            |result: io::Result<u64>| assert_eq!(kind_of(&result.unwrap_err()), ErrorKind::StaleIndex);
        let fresh = || open(&new, &index).map(|reader| reader.with_stamp(b"new"));
        stale(fresh().and_then(|mut reader| read_range(&mut reader, 17_000, 10)).map(|_| 0));
        stale(fresh().and_then(|mut reader| read_range(&mut reader, 20_000, 10)).map(|_| 0));
        stale(fresh().and_then(|mut reader| reader.seek(SeekFrom::End(0))));
    }
}

/// An index taken apart as spec/index.md describes it: the records without their seals, and the decoded offsets.
#[derive(Clone)]
struct Parts {
    records: Vec<Vec<u8>>,
    offsets: Vec<u64>,
    footer: Vec<u8>,
}

impl Parts {
    fn of(index: &[u8]) -> Self {
        let number_at = |offset: usize| u64::from_le_bytes(*index[offset..].first_chunk().unwrap());
        let footer = index.len() - FOOTER_BYTES;
        let entries: Vec<usize> =
            (0..=number_at(footer) as usize).rev().map(|back| footer - 16 * (back + 1)).collect();
        let record = |pair: &[usize]| {
            index[number_at(pair[0] + 8) as usize..number_at(pair[1] + 8) as usize - 8].to_vec()
        };
        Self {
            records: entries.windows(2).map(record).collect(),
            offsets: entries.iter().map(|&entry| number_at(entry)).collect(),
            footer: index[footer..index.len() - 8].to_vec(),
        }
    }

    fn sealed(&self) -> Vec<u8> {
        let (mut index, mut table) = (VERSION_1_INDEX[..12].to_vec(), Vec::new());
        for (number, &offset) in self.offsets.iter().enumerate() {
            table.extend([offset, index.len() as u64].map(u64::to_le_bytes).concat());
            if let Some(record) = self.records.get(number) {
                let context =
                    [number as u64, offset, self.offsets[number + 1]].map(u64::to_le_bytes).concat();
                index.extend(record);
                index.extend(XxHash3_64::oneshot(&[&context[..], record].concat()).to_le_bytes());
            }
        }
        [&index[..], &table, &self.footer, &XxHash3_64::oneshot(&self.footer).to_le_bytes()].concat()
    }
}

#[test]
fn a_forged_index_causes_no_panic_and_no_wrong_byte_in_a_whole_decode() {
    const FIXED_BYTES: usize = 21;
    let (contents, sound, random) = (version_1_contents(), Parts::of(VERSION_1_INDEX), &mut Random(1));
    assert_eq!(sound.sealed(), VERSION_1_INDEX);
    let spoil = |bytes: &mut [u8], random: &mut Random| {
        if !bytes.is_empty() {
            let place = random.magnitude(12) % bytes.len();
            bytes[place] = [0, 0xff, random.byte(), bytes[place] ^ 1 << random.below(8)][random.below(4)];
        }
    };
    let mut refused_count = 0;
    for _ in 0..6000 {
        let (mut parts, number) = (sound.clone(), random.below(sound.records.len()));
        let record = &mut parts.records[number];
        match random.below(6) {
            0 => spoil(&mut parts.footer, random),
            1 => parts.offsets[number + random.below(2)] ^= 1 << random.below(64),
            2 => spoil(&mut record[8..FIXED_BYTES], random),
            3 => *record = sound.records[random.below(sound.records.len())].clone(),
            _ => {
                let mut state =
                    plica::decompress(&record.split_off(FIXED_BYTES), Format::Raw, 1 << 16).unwrap();
                spoil(&mut state, random);
                record.extend(plica::compress(&state, Format::Raw, level(1)));
            }
        }
        let index = parts.sealed();
        assert!(drain(open(VERSION_1_GZIP, &index)).0.len() <= sound.records.len() << 23);
        let (bytes, error) = drain_on_threads(VERSION_1_GZIP, &index, 1);
        assert!(if error.is_some() { contents.starts_with(&bytes) } else { bytes == contents });
        refused_count += usize::from(error.is_some());
    }
    assert!(refused_count > 3000, "{refused_count}");
}

#[test]
fn a_whole_decode_checks_the_trailers_itself() {
    let data = Kind::Text.generate(20_000, 5);
    let mut file = [gzip_at(&data, 0), gzip_at(&data, 0)].concat();
    let mut parts = Parts::of(&build(spaced(8192), &file));
    file[10_000] ^= 1;
    // The forged hash vouches for the changed span, which lies before the one with the trailer.
    let record = &mut parts.records[1];
    let start = u64::from_le_bytes(*record[8..].first_chunk().unwrap()) as usize / 8;
    let length = u32::from_le_bytes(*record[16..].first_chunk().unwrap()) as usize;
    record[..8].copy_from_slice(&XxHash3_64::oneshot(&file[start..][..length]).to_le_bytes());
    let (bytes, error) = drain_on_threads(&file, &parts.sealed(), 2);
    assert_eq!((bytes.len(), error), (2 * 8192, Some(ErrorKind::DamagedIndex)));
}
