//! These tests salvage archives that hold other archives.

use plica_kit::inputs::noise;
use plica_kit::zip::{Member, file, streamed, zip};

use super::{copied, position, salvaged, salvaged_names, without_directory};

fn inner() -> Vec<u8> {
    zip(&[file("META-INF/", ""), file("same", "inner"), file("decoy", noise(100, 1))])
}

fn outer(holder: Member) -> [Member; 4] {
    [file("META-INF/", ""), file("same", "outer"), holder, file("after", "x")]
}

fn without_header(mut bytes: Vec<u8>, holder: &Member) -> Vec<u8> {
    let header = holder.local_header(holder.data.len() as u64);
    let start = position(&bytes, &header);
    bytes[start..][..header.len()].fill(0);
    bytes
}

#[test]
fn with_its_header_and_the_directory_lost_an_inner_archive_is_left_out() {
    for holder in [file("inner.jar", inner()), streamed(copied("inner.jar", &inner()), true, 4)] {
        let members = outer(holder.clone());
        let bytes = without_header(without_directory(&members), &holder);
        assert_eq!(salvaged_names(&bytes), ["META-INF/", "same", "after"]);
        // The inner directory is then the last in the file.
        let bytes = without_header(without_directory(&members[..3]), &holder);
        assert_eq!(salvaged(&bytes), [("META-INF/".into(), Vec::new()), ("same".into(), b"outer".into())]);
    }
}

#[test]
fn with_its_header_lost_an_inner_archive_comes_out_whole_by_the_directory() {
    let holder = file("inner.jar", inner());
    assert_eq!(
        salvaged(&without_header(zip(&outer(holder.clone())), &holder))[2],
        ("inner.jar".into(), inner())
    );
}

#[test]
fn with_no_header_or_directory_to_tell_them_apart_inner_entries_count() {
    let holder = file("inner.jar", zip(&[file("decoy", "x")]));
    let bytes = without_header(without_directory(&[file("a", "1"), holder.clone()]), &holder);
    assert_eq!(salvaged_names(&bytes[..position(&bytes, b"PK\x01\x02")]), ["a", "decoy"]);
}

#[test]
fn a_large_inner_archive_in_many_stored_blocks_is_left_out_at_any_cut() {
    let members: Vec<_> = (0..40).map(|seed| file(format!("decoy {seed}"), noise(5000, seed))).collect();
    for holder in [copied("inner", &zip(&members)), streamed(copied("inner", &zip(&members)), true, 4)] {
        let bytes = without_directory(&[file("a", "1"), holder.clone(), file("z", "2")]);
        for length in (100..bytes.len() - 60).step_by(997) {
            assert_eq!(salvaged_names(&bytes[..length]), ["a"], "{length} bytes");
        }
        assert_eq!(salvaged_names(&without_header(bytes, &holder)), ["a", "z"]);
    }
}

#[test]
fn joined_archives_and_added_entries_all_count() {
    let (first, second) = (zip(&[file("a", "1"), file("b", "2")]), zip(&[file("c", "3")]));
    assert_eq!(
        salvaged_names(&[&first[..], &second, &zip(&[file("d", "4")])].concat()),
        ["a", "b", "c", "d"]
    );
    assert_eq!(salvaged_names(&[first, file("c", "3").local_record()].concat()), ["a", "b", "c"]);
}

#[test]
fn an_entry_that_a_complete_directory_leaves_out_stays_out() {
    let kept = Member { trailer: file("deleted", "x").local_record(), ..file("a", "1") };
    let mut bytes = zip(&[kept, file("b", "2")]);
    bytes[0] = 0;
    assert_eq!(salvaged_names(&bytes), ["a", "b"]);
}
