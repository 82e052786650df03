//! From a ZIP member to the entry and the contents that extraction works with.

use std::borrow::Cow;
use std::time::SystemTime;

use super::tally::Tally;
use crate::archive::tar::DataOrHole;
use crate::archive::zip::MemberDecoder;
use crate::archive::{Entry, EntryKind, ReadAt, ZipMember};
use crate::files::Cause;
use crate::files::extract::entry::EntryData;

/// The mode for a file whose own grants nothing to anyone, which its writer cannot have meant.
const OWNER_ONLY_MODE: u32 = 0o600;

impl<R: ReadAt> EntryData for (&mut MemberDecoder<'_, R>, &ZipMember) {
    fn for_each_portion(
        &mut self,
        mut deliver: impl FnMut(DataOrHole) -> Result<(), Cause>,
    ) -> Result<(), Cause> {
        self.0.decode(self.1, |bytes| deliver(DataOrHole::Data(bytes)))
    }
}

/// Compares the member's two names, and returns an exact time that only its local header has.
///
/// Entries with nothing to decode need this too: one damaged byte can turn a file into a folder.
pub fn check_local_header(
    decoder: &mut MemberDecoder<impl ReadAt>,
    member: &ZipMember,
    index: usize,
    tally: &mut Tally,
) -> Result<Option<SystemTime>, Cause> {
    let facts = decoder.local_facts(member)?;
    if let Some(error) = facts.name_doubt {
        tally.doubts.push((index, error.into()));
    }
    Ok(facts.modified)
}

/// The entry as it is extracted. A folder must have been found to have no contents.
pub fn corrected(entry: &Entry, local_time: Option<SystemTime>) -> Cow<'_, Entry> {
    let mut entry = Cow::Borrowed(entry);
    if local_time.is_some() {
        entry.to_mut().modified = local_time;
    }
    if entry.kind == EntryKind::Folder && entry.size_bytes > 0 {
        entry.to_mut().size_bytes = 0;
    }
    if entry.kind == EntryKind::File && entry.mode.is_some_and(|mode| mode & 0o777 == 0) {
        entry.to_mut().mode = Some(OWNER_ONLY_MODE);
    }
    entry
}
