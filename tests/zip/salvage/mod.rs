//! Does salvaging bring out whatever is intact, and nothing else? `sweeps.rs` damages every place, `nested.rs` and
//! `hostile.rs` mislead the search, and `command.rs` runs the command.

mod command;
mod hostile;
mod nested;
mod sweeps;

use plica::archive::{EntryKind, ZipArchive, ZipOptions};
use plica_kit::zip::read::{contents_of, names};
use plica_kit::zip::{Member, deflated, file, named, streamed, zip};

/// The names and contents of files.
type Files = Vec<(String, Vec<u8>)>;

/// In stored blocks, so that the contents show in the data.
fn copied(name: &str, contents: &[u8]) -> Member {
    let data = plica::compress(contents, plica::Format::Raw, 0.try_into().unwrap());
    Member { data, ..named(name, deflated(contents)) }
}

fn without_directory(members: &[Member]) -> Vec<u8> {
    members.iter().flat_map(Member::local_record).collect()
}

/// The entries that can be read.
fn salvaged(bytes: &[u8]) -> Files {
    let Ok(mut archive) = ZipArchive::salvage(bytes, &ZipOptions::default()) else { return Vec::new() };
    archive.set_password("secret");
    let read = |member: &plica::archive::ZipMember| {
        let slash = if member.entry().kind == EntryKind::Folder { "/" } else { "" };
        let name = String::from_utf8_lossy(&member.entry().name).into_owned() + slash;
        Some((name, contents_of(&archive, member).ok()?))
    };
    archive.members().iter().filter_map(read).collect()
}

fn salvaged_names(bytes: &[u8]) -> Vec<String> {
    salvaged(bytes).into_iter().map(|(name, _)| name).collect()
}

fn position(bytes: &[u8], part: &[u8]) -> usize {
    bytes.windows(part.len()).position(|window| window == part).unwrap()
}

#[test]
fn a_sound_archive_shows_no_damage() {
    let members = [file("b", "1"), streamed(deflated(b"22"), false, 4)];
    let archive = ZipArchive::salvage(zip(&members), &ZipOptions::default()).unwrap();
    assert_eq!((archive.damage().len(), names(&archive)), (0, vec!["b".into(), "a".into()]));
    assert!(ZipArchive::salvage(zip(&[]), &ZipOptions::default()).unwrap().damage().is_empty());
    assert!(ZipArchive::salvage(b"some text".to_vec(), &ZipOptions::default()).is_err());
}
