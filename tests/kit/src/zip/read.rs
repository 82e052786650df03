//! These functions show what the library makes of an archive.

use std::io::Read;

use plica::archive::{Error, ReadAt, ZipArchive, ZipMember};
use plica::files::{self, ExtractOptions};

use super::{Layout, Member};

pub fn contents_of(archive: &ZipArchive<impl ReadAt>, member: &ZipMember) -> Result<Vec<u8>, Error> {
    let mut contents = Vec::new();
    let result = archive.open(member)?.read_to_end(&mut contents);
    result.map_err(|error| error.downcast().unwrap_or_else(Error::Io))?;
    Ok(contents)
}

/// What an archive of this member alone holds.
pub fn decode(member: &Member, password: impl AsRef<[u8]>) -> Result<Vec<u8>, Error> {
    let mut archive =
        ZipArchive::new(Layout { is_zip64: true, ..Layout::default() }.zip(std::slice::from_ref(member)))?;
    archive.set_password(password);
    contents_of(&archive, &archive.members()[0])
}

/// The contents of every member of an archive that passes verification.
#[track_caller]
pub fn all_contents(archive: &ZipArchive<impl ReadAt>) -> Vec<Vec<u8>> {
    let report = files::verify(archive, &ExtractOptions::default());
    assert!(report.problems.is_empty(), "{:?}", report.problems);
    archive.members().iter().map(|member| contents_of(archive, member).unwrap()).collect()
}

pub fn names(archive: &ZipArchive<impl ReadAt>) -> Vec<String> {
    archive.members().iter().map(|member| String::from_utf8(member.entry().name.clone()).unwrap()).collect()
}
