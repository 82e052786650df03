//! These tests put each kind of damage at every place of small archives.

use std::ops::Range;

use plica::archive::{ZipArchive, ZipOptions};
use plica_kit::inputs::{noise, prose};
use plica_kit::scratch::has;
use plica_kit::zip::legacy::imploded;
use plica_kit::zip::{Layout, Member, deflated, extra, file, named, streamed, zip};

use super::{Files, copied, position, salvaged, without_directory};
use crate::methods::by_7z;

/// A sound archive, with its files and the place of each.
struct Sample {
    bytes: Vec<u8>,
    files: Files,
    places: Vec<Places>,
}

/// Where a member's local record, its data and its central header lie.
struct Places {
    local: Range<usize>,
    data: Range<usize>,
    central: Range<usize>,
}

fn sample(layout: &Layout, members: &[Member]) -> Sample {
    let bytes = layout.zip(members);
    let mut offset = layout.prefix.len();
    let mut central_offset = offset + without_directory(members).len();
    let place = |member: &Member| {
        let local = offset..offset + member.local_record().len();
        let data_end = local.end - member.trailer.len();
        let central =
            central_offset..central_offset + member.central_header(0, (0, 0), layout.is_zip64).len();
        (offset, central_offset) = (local.end, central.end);
        // Only the next signature tells such a descriptor from contents that begin with zeros.
        let is_all_zeros = member.data.is_empty() && member.trailer.first() == Some(&0);
        let local = local.start..local.end + if is_all_zeros { 4 } else { 0 };
        Places { local, data: data_end - member.data.len()..data_end, central }
    };
    let (places, files) = (members.iter().map(place).collect(), salvaged(&bytes));
    assert_eq!(files.len(), members.len());
    Sample { bytes, files, places }
}

fn samples() -> Vec<Sample> {
    let inner = zip(&[file("folder/", ""), file("decoy", "inner"), named("text", deflated(&prose(90, 9)))]);
    let members = [
        file("folder/", ""),
        named("text", deflated(&prose(300, 1))),
        file("stored", noise(70, 2)),
        file("empty", ""),
        file("inner.zip", &inner),
        file("zeros", [0; 40]),
        copied("copied.zip", &inner),
        named("nothing", deflated(b"")),
        named("imploded", imploded(&prose(60, 3), true, false)),
        named("last", deflated(&prose(200, 4))),
    ];
    let plain = Layout::default();
    let mut samples = vec![
        sample(&plain, &members),
        sample(&Layout { is_zip64: true, prefix: b"#!/bin/sh\nexit\n".repeat(4), ..plain.clone() }, &members),
    ];
    for (is_signed, size_width) in [(true, 4), (false, 4), (true, 8), (false, 8)] {
        let zip64 = if size_width == 8 { extra(1, &[0; 16]) } else { Vec::new() };
        let widened =
            members.clone().map(|member| Member { extra: [&member.extra[..], &zip64].concat(), ..member });
        samples.push(sample(&plain, &widened.map(|member| streamed(member, is_signed, size_width))));
    }
    samples
}

/// Replaces `gone` by `new`. An entry is intact if its local record is, or its data and its central header.
#[track_caller]
fn check(sample: &Sample, gone: Range<usize>, new: &[u8]) {
    let bytes = [&sample.bytes[..gone.start], new, &sample.bytes[gone.end..]].concat();
    let is_spared = |span: &Range<usize>| span.is_empty() || gone.end <= span.start || span.end <= gone.start;
    let found = salvaged(&bytes);
    let names: Vec<_> = found.iter().map(|(name, _)| name).collect();
    let context =
        format!("{gone:?} of {} bytes became {}, and gave {names:?}", sample.bytes.len(), new.len());
    let mut renamed = Vec::new();
    for (file, Places { local, data, central }) in sample.files.iter().zip(&sample.places) {
        // Nothing tells which of two names is right.
        let may_be_renamed = !is_spared(central) && gone.end < sample.bytes.len();
        let is_there = found.contains(file) || may_be_renamed && found.iter().any(|other| other.1 == file.1);
        renamed.extend(may_be_renamed.then_some(&file.1));
        assert!(
            is_there || !(is_spared(local) || is_spared(data) && is_spared(central)),
            "no {}: {context}",
            file.0
        );
    }
    for file in &found {
        assert!(sample.files.contains(file) || renamed.contains(&&file.1), "wrong {}: {context}", file.0);
    }
    assert!(found.len() <= sample.files.len(), "{context}");
    if found.len() < sample.files.len()
        && let Ok(archive) = ZipArchive::salvage(&bytes[..], &ZipOptions::default())
    {
        assert!(archive.members().len() == sample.files.len() || !archive.damage().is_empty(), "{context}");
    }
}

fn sweep(check_at: impl Fn(&Sample, usize)) {
    for sample in samples() {
        (0..sample.bytes.len()).for_each(|offset| check_at(&sample, offset));
    }
}

fn span(sample: &Sample, offset: usize, length: usize) -> Range<usize> {
    offset..sample.bytes.len().min(offset + length)
}

#[test]
fn cut_anywhere() {
    sweep(|sample, offset| check(sample, offset..sample.bytes.len(), &[]));
}

#[test]
fn any_byte_changed() {
    sweep(|sample, offset| {
        for bits in [1, 8, 0xff] {
            check(sample, offset..offset + 1, &[sample.bytes[offset] ^ bits]);
        }
    });
}

#[test]
fn zeros_or_noise_anywhere() {
    sweep(|sample, offset| {
        for gone in [12, 100].map(|length| span(sample, offset, length)) {
            check(sample, gone.clone(), &vec![0; gone.len()]);
            check(sample, gone.clone(), &noise(gone.len(), offset as u64));
        }
    });
}

#[test]
fn zeros_to_the_end() {
    sweep(|sample, offset| check(sample, offset..sample.bytes.len(), &vec![0; sample.bytes.len() - offset]));
}

#[test]
fn bytes_put_in_anywhere() {
    sweep(|sample, offset| {
        for length in [1, 200] {
            check(sample, offset..offset, &noise(length, offset as u64));
        }
    });
}

#[test]
fn bytes_taken_out_anywhere() {
    sweep(|sample, offset| {
        for length in [1, 150] {
            check(sample, span(sample, offset, length), &[]);
        }
    });
}

#[test]
fn encrypted_entries_and_other_methods() {
    if !has("7z") {
        return;
    }
    let ways = ["-psecret -mem=ZipCrypto", "-psecret -mem=AES256", "-mm=LZMA", "-mm=BZip2", "-mm=Deflate64"];
    let members: Vec<_> =
        (0..).zip(ways).map(|(seed, how)| named(how, by_7z(&prose(400, seed), how))).collect();
    let with_descriptors: Vec<_> = members.iter().map(|member| streamed(member.clone(), false, 4)).collect();
    for sample in [members, with_descriptors].map(|members| sample(&Layout::default(), &members)) {
        for offset in (0..sample.bytes.len()).step_by(3) {
            check(&sample, offset..sample.bytes.len(), &[]);
            check(&sample, offset..offset + 1, &[sample.bytes[offset] ^ 2]);
        }
    }
}

#[test]
fn without_a_directory_a_wrong_size_loses_nothing() {
    let members = [named("a", deflated(&prose(300, 1))), file("b", noise(70, 2)), file("c", "3")];
    let (sound, files) = (without_directory(&members), salvaged(&zip(&members)));
    for start in [0, position(&sound, &members[1].local_record())] {
        for (offset, bit) in (start + 18..start + 26).flat_map(|offset| (0..8).map(move |bit| (offset, bit)))
        {
            let mut bytes = sound.clone();
            bytes[offset] ^= 1 << bit;
            assert_eq!(salvaged(&bytes), files, "bit {bit} at {offset}");
        }
    }
}

#[test]
fn without_a_directory_the_entries_around_damage_come_out() {
    let members = [0, 1, 2, 3, 4, 5].map(|seed| match seed % 2 {
        0 => named(format!("file {seed}"), deflated(&prose(900, seed))),
        _ => file(format!("file {seed}"), noise(300, seed)),
    });
    for members in [members.clone(), members.map(|member| streamed(member, true, 4))] {
        let (sound, files) = (without_directory(&members), salvaged(&zip(&members)));
        for hit in 0..4 {
            let offset = position(&sound, &members[hit].data) + 20;
            let others: Files = files.iter().filter(|file| **file != files[hit]).cloned().collect();
            for (gone_bytes, new) in [(100, Vec::new()), (0, noise(500, 1)), (50, vec![0; 50])] {
                assert_eq!(
                    salvaged(&[&sound[..offset], &new, &sound[offset + gone_bytes..]].concat()),
                    others
                );
            }
        }
    }
}
