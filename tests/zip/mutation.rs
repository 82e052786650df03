//! An archive that is damaged at random gives the right contents or an error, in little memory and without a panic.

use std::io::{self, Read};
use std::sync::Mutex;

use plica::archive::{Error, ReadAt, TarReader, ZipArchive, ZipOptions, ZipStreamReader};
use plica::files::{self, Cause, ExtractOptions, Report};
use plica_kit::inputs::{noise, prose};
use plica_kit::scratch::{Scratch, has};
use plica_kit::zip::legacy::{imploded, reduced, shrunk};
use plica_kit::zip::read::{contents_of, decode};
use plica_kit::zip::{Layout, Member, deflated, file, packed, zip};

use crate::limits::decode_in_little_memory;
use crate::methods::{SEVEN_ZIP_METHODS, by_7z, filtered};
use crate::reading::Watched;

/// Of each sample. `PLICA_MUTANTS` asks for more.
fn mutant_count() -> u64 {
    std::env::var("PLICA_MUTANTS").map_or(400, |count| count.parse().unwrap())
}

/// Headers and tables come first, so half of the changes fall there.
fn mutated(bytes: &[u8], seed: u64) -> Vec<u8> {
    let (mut bytes, dice) = (bytes.to_vec(), noise(32, seed + 1));
    for roll in dice[1..].chunks_exact(5).take(1 + usize::from(dice[0] % 3)) {
        let span = if roll[0] % 2 == 0 { bytes.len() } else { bytes.len().min(48) };
        let at = usize::from(u16::from_le_bytes([roll[1], roll[2]])) % span;
        match roll[3] % 6 {
            0 => bytes.truncate(at + 1),
            1 => bytes[at..].iter_mut().take(8).for_each(|byte| *byte = 0xff),
            2 => bytes[at..].iter_mut().take(4).for_each(|byte| *byte = 0),
            3 => bytes[at] = roll[4],
            4 => bytes.insert(at, roll[4]),
            _ => bytes[at] ^= 1 << (roll[4] % 8),
        }
    }
    bytes
}

fn samples(contents: &[u8]) -> Vec<Member> {
    let mut members =
        vec![file("a", contents), deflated(contents), shrunk(contents, 600), reduced(contents, 3)];
    members.extend([imploded(contents, true, true), imploded(contents, false, false)]);
    if has("7z") {
        members.extend(SEVEN_ZIP_METHODS.map(|method| by_7z(contents, &format!("-mm={method}"))));
        members.extend(
            ["-mem=AES256", "-mem=ZipCrypto", "-mem=ZipCrypto -mm=LZMA"]
                .map(|how| by_7z(contents, &format!("-psecret {how}"))),
        );
    }
    if has("zstd") {
        members.push(packed(93, contents, filtered(contents, "zstd -19")));
    }
    members
}

#[test]
fn damaged_data_of_every_method() {
    let contents = [prose(2000, 1), noise(150, 2)].concat();
    for sample in samples(&contents) {
        let mutant = |seed| Member {
            data: mutated(&sample.data, seed),
            name: seed.to_string().into(),
            ..sample.clone()
        };
        let mutants: Vec<_> = (0..mutant_count()).map(mutant).collect();
        for mutant in &mutants {
            assert!(decode(mutant, "secret").ok().is_none_or(|decoded| decoded == contents));
        }
        let run = decode_in_little_memory(&mutants).fails("a.zip: ");
        assert!(!run.stderr.contains("panicked"), "{}", run.stderr);
    }
}

#[test]
fn every_method_cut_short() {
    let contents = prose(1500, 1);
    for sample in samples(&contents) {
        // The last few bytes may be a marker that says nothing new.
        for length in 0..sample.data.len() - 12 {
            let cut = Member { data: sample.data[..length].to_vec(), ..sample.clone() };
            assert!(decode(&cut, "secret").is_err(), "method {}, {length} bytes", sample.method);
        }
    }
}

#[test]
fn damaged_records() {
    let contents = prose(200, 1);
    for is_zip64 in [false, true] {
        let sound =
            Layout { is_zip64, ..Layout::default() }.zip(&[deflated(&contents), file("b", &contents)]);
        for seed in 0..10 * mutant_count() {
            // Backwards, so that the changes gather in the end records.
            let mut bytes: Vec<u8> = sound.iter().rev().copied().collect();
            bytes = mutated(&bytes, seed);
            bytes.reverse();
            let Ok(archive) = ZipArchive::new(bytes) else { continue };
            for member in archive.members().iter().filter(|member| member.crc32() != 0) {
                assert!(contents_of(&archive, member).ok().is_none_or(|decoded| decoded == contents));
            }
        }
    }
}

/// The archives are in memory, so nothing that goes wrong with them is a failure of I/O.
#[track_caller]
fn assert_damage(error: Error) -> String {
    assert!(!matches!(error, Error::Io(_)), "{error:?}");
    error.to_string()
}

#[track_caller]
fn assert_read_damage(error: io::Error) -> String {
    assert_damage(error.downcast().expect("the error holds an archive error"))
}

fn assert_only_damage(report: Report) {
    for problem in report.problems {
        assert!(!matches!(problem.cause, Cause::Io(_) | Cause::Archive(Error::Io(_))), "{problem:?}");
    }
}

/// Reads every member in each way that there is, and returns how many failed in the midst of their contents.
fn read_everything(archive: Result<ZipArchive<impl ReadAt>, Error>) -> usize {
    let Ok(mut archive) = archive.map_err(assert_damage) else { return 0 };
    archive.set_password("secret");
    let (mut options, mut failure_count) = (ExtractOptions::default(), 0);
    options.max_bytes = Some(1 << 20);
    assert_only_damage(files::verify(&archive, &options));
    assert_only_damage(files::extract_to_writer(&archive, &mut io::sink(), &options, |_| true).unwrap());
    for member in archive.members() {
        let Ok(mut reader) = archive.open(member).map_err(assert_damage) else { continue };
        if let Err(error) = io::copy(&mut reader.by_ref().take(1 << 20), &mut io::sink()) {
            assert_eq!(assert_read_damage(error), assert_read_damage(reader.read(&mut [0]).unwrap_err()));
            failure_count += 1;
        }
    }
    failure_count
}

#[test]
fn damage_is_never_an_io_error() {
    let contents = [prose(1000, 1), noise(150, 2)].concat();
    for sample in samples(&contents) {
        let (sound, mut failure_count) = (zip(&[sample.clone(), file("b", "more")]), 0);
        for seed in 0..mutant_count() {
            // By turns in the data, near the start of the archive, and near its end.
            let bytes = match seed % 3 {
                0 => zip(&[Member { data: mutated(&sample.data, seed), ..sample.clone() }]),
                1 => mutated(&sound, seed),
                _ => mutated(&sound.iter().rev().copied().collect::<Vec<_>>(), seed)
                    .into_iter()
                    .rev()
                    .collect(),
            };
            failure_count += read_everything(ZipArchive::new(&bytes));
            read_everything(ZipArchive::salvage(&bytes, &ZipOptions::default()));
            let mut stream = ZipStreamReader::new(&bytes[..]);
            while let Ok(Some(_)) = stream.next_entry().map_err(assert_damage) {
                _ = io::copy(&mut stream, &mut io::sink()).map_err(assert_read_damage);
            }
        }
        // Under AES, short data is refused before any of it is decoded.
        assert!(failure_count > 0 || sample.method == 99, "method {}", sample.method);
    }
}

#[test]
fn damage_in_tar_is_never_an_io_error() {
    let scratch = Scratch::new();
    scratch.write("a/long".repeat(30), prose(3000, 1));
    for name in ["a.tar", "a.tar.gz"] {
        scratch.plica(&format!("create {name} a")).ok();
        let (sound, mut failure_count) = (scratch.read(name), 0);
        for seed in 0..mutant_count() {
            let bytes = mutated(&sound, seed);
            for open in [TarReader::new, TarReader::salvage] {
                let Ok(mut tar) = open(&bytes[..]).map_err(assert_damage) else { continue };
                loop {
                    match tar.next_entry() {
                        Ok(Some(_)) => _ = io::copy(&mut tar, &mut io::sink()).map_err(assert_read_damage),
                        Err(Error::TarDamaged { .. }) => failure_count += 1,
                        Err(error) => {
                            assert_damage(error);
                            failure_count += 1;
                            break;
                        }
                        Ok(None) => break,
                    }
                }
                assert_only_damage(files::verify(open(&bytes[..]).unwrap(), &ExtractOptions::default()));
            }
        }
        assert!(failure_count > 0, "{name}");
    }
}

#[test]
fn a_failing_source_is_an_io_error_in_every_method() {
    for sample in samples(&prose(1500, 1)) {
        // The padding keeps the member out of the search for the end record.
        let padded = Member { data: [sample.data.clone(), vec![0; 200_000]].concat(), ..sample };
        let (bytes, reads) = (zip(&[padded]), Mutex::default());
        let mut archive = ZipArchive::new(Watched { bytes, bad_offset: Some(200), reads: &reads }).unwrap();
        archive.set_password("secret");
        let result = contents_of(&archive, &archive.members()[0]);
        assert!(matches!(result, Err(Error::Io(error)) if error.to_string() == "bad sector"));
    }
}

#[test]
fn a_file_that_is_cut_after_opening_is_damaged() {
    let scratch = Scratch::holding_zip(&[deflated(&noise(3 << 20, 1))]);
    let file = std::fs::File::options().read(true).write(true).open(scratch.path("a.zip")).unwrap();
    let archive = ZipArchive::new(&file).unwrap();
    for length in [2 << 20, 10] {
        file.set_len(length).unwrap();
        assert!(matches!(contents_of(&archive, &archive.members()[0]), Err(Error::Truncated)));
    }
}
