//! What a file has that keeps some decoders from reading it at all.

use std::collections::BTreeSet;
use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::Arc;

use super::decoders::{Call, Coverage, Program};
use super::ours;
use crate::FileFormat;
use crate::archive::zip::counts_no_disks;
use crate::archive::{ReadAt, ZipArchive, ZipMember};
use crate::files::SplitFile;

/// The file that the decoders are asked about, and what Plica's own check has found.
pub struct CheckedFile<'a> {
    pub file: &'a File,
    /// Where other parts of a split archive may be.
    pub path: Option<&'a Path>,
    pub format: FileFormat,
    pub is_sound: bool,
    /// Whether Plica lacks what is needed to decode some of it.
    pub is_unsupported: bool,
}

/// The features of a file that some decoders cannot get past.
#[derive(Default)]
pub struct Obstacles {
    /// What keeps all decoders from trying, in words.
    obstacle: Option<&'static str>,
    /// What keeps only bsdtar from trying. With such a file it can find no entries and still report success.
    bsdtar_obstacle: Option<&'static str>,
    has_encryption: bool,
    /// The methods other than stored and DEFLATE. A decoder may try them, and is excused if it fails.
    pub rare_methods: BTreeSet<String>,
    /// All the parts, if the archive is split.
    pub parts: Option<Arc<SplitFile>>,
}

impl Obstacles {
    pub fn of(checked: &CheckedFile) -> io::Result<Self> {
        let obstacle = checked.is_unsupported.then_some("what Plica does not support");
        let (mut obstacles, file) = (Self { obstacle, ..Self::default() }, checked.file);
        if checked.format != FileFormat::Zip {
            return Ok(obstacles);
        }
        if let Some(path) = checked.path {
            match SplitFile::beside(file.try_clone()?, path) {
                Ok(parts) if parts.size_bytes()? == file.size_bytes()? => {}
                Ok(parts) => obstacles.parts = Some(Arc::new(parts)),
                Err(_) => obstacles.obstacle = Some("a split archive"),
            }
        }
        let Ok(archive) = ZipArchive::new(obstacles.source(file)) else { return Ok(obstacles) };
        let members = archive.members();
        let bsdtar_obstacle = if obstacles.parts.is_some() {
            None
        } else if members.iter().map(ZipMember::header_offset).min() > Some(0) {
            Some("bytes before the archive")
        } else {
            counts_no_disks(file)?.then_some("a ZIP64 locator that counts no disks")
        };
        let has_encryption = members.iter().any(ZipMember::is_encrypted);
        let rare_methods =
            members.iter().filter_map(ours::rare_method).map(|method| method.to_string()).collect();
        drop(archive);
        Ok(Self { bsdtar_obstacle, has_encryption, rare_methods, ..obstacles })
    }

    /// The whole archive of which `file` may be a part.
    pub fn source<'a>(&'a self, file: &'a dyn ReadAt) -> &'a dyn ReadAt {
        self.parts.as_deref().map_or(file, |parts| parts)
    }

    pub fn obstacle(&self, decoder: &Program, call: &Call) -> Option<&'static str> {
        let is_bsdtar = decoder.name == "bsdtar";
        if self.obstacle.is_some() {
            self.obstacle
        } else if self.parts.is_some() && !is_bsdtar {
            // Only bsdtar reads the parts from a pipe. The others would need their names.
            Some("a split archive")
        } else if self.has_encryption && call.coverage != Coverage::AsListedByPython {
            Some("encryption, since no other program is given the password")
        } else {
            self.bsdtar_obstacle.filter(|_| is_bsdtar)
        }
    }
}
