//! Keeping the names from several trees apart, so that the archive can be extracted as one tree.

use std::collections::HashMap;
use std::fs::Metadata;

use crate::files::Cause;
use crate::files::system::FileId;

/// The names that have been stored. All the names above one of them count too, as folders.
#[derive(Default)]
pub(super) struct UsedNames(HashMap<Vec<u8>, StoredAs>);

#[derive(Clone, Copy)]
enum StoredAs {
    /// A file or link.
    Leaf(Option<FileId>),
    Folder(Option<FileId>),
    /// A folder that has entries below it, but none of its own yet.
    ImpliedFolder,
}

/// How a name that may be stored relates to the earlier ones.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum NameUse {
    New,
    SameFile,
    /// Two folders of one name merge.
    AnotherFolder,
}

impl UsedNames {
    pub fn claim(&mut self, name: &[u8], metadata: &Metadata) -> Result<NameUse, Cause> {
        let (id, is_folder) = (FileId::of(metadata), metadata.is_dir());
        match self.0.get(name) {
            None => self.claim_parents(name)?,
            Some(StoredAs::ImpliedFolder) if is_folder => {}
            Some(StoredAs::ImpliedFolder) => return Err(Cause::FolderInTheWay),
            Some(&(StoredAs::Leaf(first_id) | StoredAs::Folder(first_id)))
                if id.is_some() && id == first_id =>
            {
                return Ok(NameUse::SameFile);
            }
            Some(StoredAs::Folder(_)) if is_folder => return Ok(NameUse::AnotherFolder),
            Some(_) => return Err(Cause::NameTaken),
        }
        self.0.insert(name.to_vec(), if is_folder { StoredAs::Folder(id) } else { StoredAs::Leaf(id) });
        Ok(NameUse::New)
    }

    fn claim_parents(&mut self, name: &[u8]) -> Result<(), Cause> {
        let mut unheld = Vec::new();
        for parent in memchr::memrchr_iter(b'/', name).map(|slash| &name[..slash]) {
            match self.0.get(parent) {
                None => unheld.push((parent.to_vec(), StoredAs::ImpliedFolder)),
                Some(StoredAs::Leaf(_)) => return Err(Cause::NotAFolder(parent.to_vec())),
                Some(_) => break,
            }
        }
        self.0.extend(unheld);
        Ok(())
    }
}
