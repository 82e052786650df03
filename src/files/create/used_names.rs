//! Keeping the names from several trees fit to be extracted as one.

use std::collections::HashMap;
use std::fs::Metadata;

use crate::files::Cause;
use crate::files::identity::FileId;

/// All the names above one that is held are held too, as folders.
#[derive(Default)]
pub(super) struct UsedNames(HashMap<Vec<u8>, Holder>);

#[derive(Clone, Copy)]
enum Holder {
    /// A file or link.
    Leaf(Option<FileId>),
    Folder(Option<FileId>),
    /// A folder that has entries below it, but none of its own yet.
    ImpliedFolder,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Claim {
    New,
    SameFile,
    /// Two folders of one name merge.
    AnotherFolder,
}

impl UsedNames {
    pub fn claim(&mut self, name: &[u8], metadata: &Metadata) -> Result<Claim, Cause> {
        let (id, is_folder) = (FileId::of(metadata), metadata.is_dir());
        match self.0.get(name) {
            None => self.claim_parents(name)?,
            Some(Holder::ImpliedFolder) if is_folder => {}
            Some(Holder::ImpliedFolder) => return Err(Cause::FolderInTheWay),
            Some(&(Holder::Leaf(first_id) | Holder::Folder(first_id))) if id.is_some() && id == first_id => {
                return Ok(Claim::SameFile);
            }
            Some(Holder::Folder(_)) if is_folder => return Ok(Claim::AnotherFolder),
            Some(_) => return Err(Cause::NameTaken),
        }
        self.0.insert(name.to_vec(), if is_folder { Holder::Folder(id) } else { Holder::Leaf(id) });
        Ok(Claim::New)
    }

    fn claim_parents(&mut self, name: &[u8]) -> Result<(), Cause> {
        let mut unheld = Vec::new();
        for parent in memchr::memrchr_iter(b'/', name).map(|slash| &name[..slash]) {
            match self.0.get(parent) {
                None => unheld.push((parent.to_vec(), Holder::ImpliedFolder)),
                Some(Holder::Leaf(_)) => return Err(Cause::NotAFolder(parent.to_vec())),
                Some(_) => break,
            }
        }
        self.0.extend(unheld);
        Ok(())
    }
}
