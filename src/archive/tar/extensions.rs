//! Making an entry of a header and the extended headers before it.
//!
//! pax records and GNU's long names take the place of the header's fields, and pax also describes sparse
//! files.

use std::time::SystemTime;

use super::header::{TarHeader, before_nul, field, type_flag};
use super::pax::{for_each_record, parse_decimal, parse_time};
use super::sparse::SparseMap;
use super::{Defect, MAX_NAME_BYTES, NAME_TOO_LONG};
use crate::archive::entry::from_unix_seconds;
use crate::archive::{Entry, EntryKind, NameEncoding, Owner};

/// The pax values that take the place of a header's fields, for one entry or for all that follow.
#[derive(Clone, Default)]
pub struct Overrides {
    name: Option<Vec<u8>>,
    link_target: Option<Vec<u8>>,
    size_bytes: Option<u64>,
    /// `Some(None)` if a record has deleted the header's field.
    modified: Option<Option<SystemTime>>,
    user_id: Option<Option<u64>>,
    group_id: Option<Option<u64>>,
}

impl Overrides {
    /// An empty value takes back an earlier one. For one entry it also deletes the header's time or owner.
    fn set(&mut self, key: &[u8], value: &[u8], is_local: bool) -> Result<(), Defect> {
        let deletes = is_local && value.is_empty();
        match key {
            b"path" => self.name = name_from(value)?,
            b"linkpath" => self.link_target = name_from(value)?,
            b"size" if value.is_empty() => self.size_bytes = None,
            b"size" => self.size_bytes = Some(parse_decimal(value).ok_or(INVALID_SIZE)?),
            b"mtime" => self.modified = parse_time(value).map(Some).or(deletes.then_some(None)),
            b"uid" => self.user_id = parse_decimal(value).map(Some).or(deletes.then_some(None)),
            b"gid" => self.group_id = parse_decimal(value).map(Some).or(deletes.then_some(None)),
            _ => {}
        }
        Ok(())
    }
}

pub const INVALID_SIZE: Defect = "a header has an invalid size";

fn name_from(value: &[u8]) -> Result<Option<Vec<u8>>, Defect> {
    if value.len() > MAX_NAME_BYTES {
        return Err(NAME_TOO_LONG);
    }
    Ok((!value.is_empty()).then(|| value.to_vec()))
}

/// All that extended headers have said about the next entry.
#[derive(Default)]
pub struct Extensions {
    /// Whether there has been any extended header for this entry alone.
    pub is_local: bool,
    has_pax_header: bool,
    overrides: Overrides,
    long_name: Option<Vec<u8>>,
    long_target: Option<Vec<u8>>,
    /// Other programs are shown a made-up name for a sparse file.
    sparse_name: Option<Vec<u8>>,
    sparse_map: Option<SparseMap>,
    has_map_in_data: bool,
}

/// An entry, with the length and the meaning of the bytes that follow its header.
pub struct Description {
    pub entry: Entry,
    pub link_target: Vec<u8>,
    pub stored_bytes: u64,
    pub layout: DataLayout,
}

/// What the bytes after a header hold.
pub enum DataLayout {
    Plain,
    /// The stored bytes are not contents.
    Ignored,
    /// pax lets a hard link have data, but some writers give it a size and none.
    PerhapsAbsent,
    /// The map begins in the header, and may go on in blocks that the size does not count.
    SparseInHeader,
    SparseInRecords(SparseMap),
    /// The stored bytes begin with the map.
    SparseInData(SparseMap),
}

impl Extensions {
    pub fn new(global: &Overrides) -> Self {
        Self { overrides: global.clone(), ..Self::default() }
    }

    /// Takes in the data of an extended header.
    pub fn add(&mut self, flag: u8, data: &[u8], global: &mut Overrides) -> Result<(), Defect> {
        self.is_local |= flag != type_flag::PAX_GLOBAL;
        match flag {
            type_flag::GNU_LONG_NAME => self.long_name = name_from(before_nul(data))?,
            type_flag::GNU_LONG_TARGET => self.long_target = name_from(before_nul(data))?,
            type_flag::PAX_GLOBAL => {
                for_each_record(data, |key, value| global.set(key, value, false))?;
                if !self.has_pax_header {
                    self.overrides.clone_from(global);
                }
            }
            _ => {
                self.has_pax_header = true;
                for_each_record(data, |key, value| match key.strip_prefix(b"GNU.sparse.") {
                    Some(key) => self.set_sparse(key, value),
                    None => self.overrides.set(key, value, true),
                })?;
            }
        }
        Ok(())
    }

    fn set_sparse(&mut self, key: &[u8], value: &[u8]) -> Result<(), Defect> {
        match (key, value) {
            (b"name", _) => self.sparse_name = name_from(value)?,
            (b"major", b"0" | b"1") => self.has_map_in_data = value == b"1",
            (b"major", _) => return Err("a sparse file is stored in an unknown form"),
            (b"size" | b"realsize", _) => self.map().real_bytes = parse_decimal(value),
            (b"offset" | b"numbytes", _) => self.map().read_record(value, key == b"offset")?,
            (b"map", _) => self.map().read_list(value)?,
            _ => {}
        }
        Ok(())
    }

    fn map(&mut self) -> &mut SparseMap {
        self.sparse_map.get_or_insert_default()
    }

    /// Combines the extensions with the entry's own header. A sparse file's size is left for its map to tell.
    pub fn describe(self, header: TarHeader, encoding: Option<NameEncoding>) -> Result<Description, Defect> {
        let decoded = |text: Vec<u8>| {
            let foreign = encoding.filter(|_| str::from_utf8(&text).is_err());
            foreign.and_then(|encoding| encoding.decode(&text)).map_or(text, String::into_bytes)
        };
        let Self { overrides, .. } = self;
        let mut name =
            self.sparse_name.or(overrides.name).or(self.long_name).unwrap_or_else(|| header.name());
        let declared_bytes = overrides.size_bytes.or_else(|| header.size_bytes()).ok_or(INVALID_SIZE)?;
        let (kind, stored_bytes, layout) = match header.type_flag() {
            type_flag::HARD_LINK if self.has_pax_header => {
                (EntryKind::HardLink, declared_bytes, DataLayout::PerhapsAbsent)
            }
            // Whatever size these have, no data follows.
            type_flag::HARD_LINK => (EntryKind::HardLink, 0, DataLayout::Ignored),
            type_flag::SYMLINK => (EntryKind::Symlink, 0, DataLayout::Ignored),
            type_flag::FOLDER => (EntryKind::Folder, 0, DataLayout::Ignored),
            type_flag::CHARACTER_DEVICE | type_flag::BLOCK_DEVICE | type_flag::FIFO => {
                (EntryKind::Special, 0, DataLayout::Ignored)
            }
            type_flag::GNU_LISTED_FOLDER => (EntryKind::Folder, declared_bytes, DataLayout::Ignored),
            type_flag::OLD_FILE | type_flag::FILE if name.ends_with(b"/") => {
                (EntryKind::Folder, declared_bytes, DataLayout::Plain)
            }
            type_flag::GNU_SPARSE => (EntryKind::File, declared_bytes, DataLayout::SparseInHeader),
            // POSIX asks that unknown types be read as files.
            _ => match self.sparse_map {
                map if self.has_map_in_data => {
                    (EntryKind::File, declared_bytes, DataLayout::SparseInData(map.unwrap_or_default()))
                }
                Some(map) => (EntryKind::File, declared_bytes, DataLayout::SparseInRecords(map)),
                None => (EntryKind::File, declared_bytes, DataLayout::Plain),
            },
        };
        while name.pop_if(|byte| *byte == b'/').is_some() {}

        let link_target = match overrides.link_target.or(self.long_target) {
            _ if !matches!(kind, EntryKind::HardLink | EntryKind::Symlink) => Vec::new(),
            target => decoded(target.unwrap_or_else(|| header.text(field::LINK_TARGET).to_vec())),
        };
        let id = |wide: Option<Option<u64>>, field| match wide {
            Some(id) => u32::try_from(id?).ok(),
            None => header.number(field)?.try_into().ok(),
        };
        let ids = id(overrides.user_id, field::USER_ID).zip(id(overrides.group_id, field::GROUP_ID));
        let entry = Entry {
            size_bytes: if matches!(layout, DataLayout::Plain) {
                stored_bytes
            } else {
                link_target.len() as u64
            },
            modified: overrides
                .modified
                .unwrap_or_else(|| from_unix_seconds(header.number(field::MODIFIED)?)),
            mode: header.number(field::MODE).map(|mode| (mode & 0o7777) as u32),
            owner: ids.map(|(user_id, group_id)| Owner::new(user_id, group_id)),
            is_fifo: header.type_flag() == type_flag::FIFO,
            ..Entry::new(decoded(name), kind)
        };
        Ok(Description { entry, link_target, stored_bytes, layout })
    }
}
