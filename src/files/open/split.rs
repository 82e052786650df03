//! Finding the parts of a split ZIP archive, and reading them as one.

use std::collections::VecDeque;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use crate::archive::zip::{Extent, LOCAL_SIGNATURE, SPAN_MARKERS, extent};
use crate::archive::{ReadAt, labelled, printable_path};
use crate::files::system::spare_descriptors;
use crate::parallel::panics::lock;

/// How many parts are kept open. A set may have more parts than a process may have open files. Under a low limit even
/// fewer are kept open.
const MAX_OPEN_PARTS: usize = 16;

/// A file together with any other parts of the ZIP archive that it belongs to.
///
/// Any part of `a.z01`, `a.z02` … `a.zip`, or of `a.zip.001`, `a.zip.002` …, leads to the whole set.
/// A file that is a whole archive stands alone, whatever lies beside it.
///
/// ```
/// use plica::{archive::ZipArchive, files::SplitFile};
///
/// # let scratch = tempfile::tempdir()?;
/// # let folder = scratch.path();
/// # let mut writer = plica::archive::ZipWriter::new(Vec::new());
/// # writer.add(&plica::archive::Entry::new("notes.txt", plica::archive::EntryKind::File), &b"hello"[..])?;
/// # let bytes = writer.finish()?;
/// std::fs::write(folder.join("backup.zip.001"), &bytes[..50])?;
/// std::fs::write(folder.join("backup.zip.002"), &bytes[50..])?;
/// let archive = ZipArchive::new(SplitFile::open(folder.join("backup.zip.001"))?)?;
/// assert!(archive.find("notes.txt").is_some());
/// # Ok::<(), plica::archive::Error>(())
/// ```
#[derive(Debug)]
pub struct SplitFile(FileOrParts);

#[derive(Debug)]
enum FileOrParts {
    One(File),
    Several(PartFiles),
}

/// The files of a split archive, which are opened as they are needed.
#[derive(Debug)]
struct PartFiles {
    paths: Vec<PathBuf>,
    /// Where each part begins, and then where the last one ends.
    offsets: Vec<u64>,
    max_open_parts: usize,
    /// The parts that are open, with their indices, oldest first.
    open_files: Mutex<VecDeque<(usize, Arc<File>)>>,
}

impl SplitFile {
    /// Opens a file and looks for the other parts in its folder. A missing part is named in the error.
    pub fn open(path: impl AsRef<Path>) -> io::Result<Self> {
        Self::beside(File::open(&path)?, path)
    }

    /// Like [`open`](Self::open), for a file that has been opened from `path` already.
    pub(crate) fn beside(file: File, path: impl AsRef<Path>) -> io::Result<Self> {
        let path = path.as_ref();
        let parts = match Naming::of(path) {
            Some(Naming::Counted { digit_count }) => counted_parts(&file, path, digit_count)?,
            Some(Naming::Spanned { last, numbered }) => spanned_parts(&file, path, &last, &numbered)?,
            None => None,
        };
        Ok(Self(parts.map_or(FileOrParts::One(file), FileOrParts::Several)))
    }
}

/// Whether the file at `path` is named as a part of a set whose first part is there. Such a file is ZIP, whatever its
/// first bytes look like.
pub fn is_named_as_part(path: &Path) -> bool {
    let first = match Naming::of(path) {
        Some(Naming::Counted { digit_count }) => format!("{:0digit_count$}", 1),
        Some(Naming::Spanned { numbered, .. }) => format!("{numbered}01"),
        None => return false,
    };
    let (first, mut start) = (path.with_extension(first), [0; 4]);
    first.is_file()
        && File::open(first).is_ok_and(|file| file.read_exact_at(&mut start, 0).is_ok())
        && (&start == LOCAL_SIGNATURE || SPAN_MARKERS.contains(&&start))
}

impl From<File> for SplitFile {
    /// The file alone.
    fn from(file: File) -> Self {
        Self(FileOrParts::One(file))
    }
}

/// The two ways in which the parts of a set are named.
enum Naming {
    /// `.001`, `.002` …: one archive cut into pieces, as by 7-Zip.
    Counted { digit_count: usize },
    /// `.z01`, `.z02` … `.zip`, or `.zx01` … `.zipx` (APPNOTE 8.3.3): the last extension, and the start of the others.
    Spanned { last: String, numbered: String },
}

impl Naming {
    fn of(path: &Path) -> Option<Self> {
        let extension = path.extension()?.to_str()?;
        let letters = extension.trim_end_matches(|character: char| character.is_ascii_digit());
        let digit_count = extension.len() - letters.len();
        let (last, numbered) = match (letters.to_ascii_lowercase().as_str(), digit_count) {
            ("", 3..) => {
                return Some(Self::Counted {
                    digit_count: if extension.starts_with('0') { digit_count } else { 3 },
                });
            }
            ("zip", 0) | ("z", 2..) => ("zip", "z"),
            ("zipx", 0) | ("zx", 2..) => ("zipx", "zx"),
            _ => return None,
        };
        let cased =
            |text: &str| if letters.starts_with('Z') { text.to_ascii_uppercase() } else { text.to_owned() };
        Some(Self::Spanned {
            last: if digit_count == 0 { extension.to_owned() } else { cased(last) },
            numbered: cased(numbered),
        })
    }
}

/// Finds the pieces `.001`, `.002` and so on. Nothing says how many there are. With one missing, the archive is found
/// to be cut short.
fn counted_parts(file: &File, path: &Path, digit_count: usize) -> io::Result<Option<PartFiles>> {
    let numbered = (1u64..).map(|number| path.with_extension(format!("{number:0digit_count$}")));
    let paths: Vec<_> = numbered.take_while(|path| path.is_file()).collect();
    if paths.len() < 2
        || !paths.iter().any(|part| part == path)
        || matches!(extent(file), Extent::WholeArchive)
    {
        return Ok(None);
    }
    PartFiles::new(paths).map(Some)
}

fn spanned_parts(file: &File, path: &Path, last: &str, numbered: &str) -> io::Result<Option<PartFiles>> {
    let part_path = |number: u64| in_either_case(path, &format!("{numbered}{number:02}"));
    let last_path = in_either_case(path, last);
    let is_last = last_path == path;
    if is_last && !part_path(1).exists() {
        return Ok(None);
    }
    let part_count = match extent(file) {
        Extent::LastOfParts(count) if is_last => count,
        Extent::WholeArchive => return Ok(None),
        _ if is_last => return Ok(None),
        _ => {
            part_bytes(&last_path)?;
            match extent(&File::open(&last_path).map_err(|error| about(&last_path, error))?) {
                Extent::LastOfParts(count) => count,
                _ => return Err(about(&last_path, io::Error::other("it does not end a split archive"))),
            }
        }
    };
    PartFiles::new((1..part_count).map(part_path).chain([last_path.clone()])).map(Some)
}

/// The path with this extension, in the case in which it exists. Sets that have been through DOS mix `.Z01` and `.zip`.
fn in_either_case(path: &Path, extension: &str) -> PathBuf {
    let paths = [extension.to_owned(), extension.to_ascii_lowercase(), extension.to_ascii_uppercase()]
        .map(|extension| path.with_extension(extension));
    paths.iter().find(|path| path.exists()).unwrap_or(&paths[0]).clone()
}

fn part_bytes(path: &Path) -> io::Result<u64> {
    match fs::metadata(path) {
        Ok(metadata) if metadata.is_file() => Ok(metadata.len()),
        Ok(_) => Err(about(path, io::Error::other("not a regular file"))),
        Err(error) => Err(about(path, error)),
    }
}

fn about(path: &Path, error: io::Error) -> io::Error {
    labelled(format_args!("cannot read {}, a part of the split archive", printable_path(path)), error)
}

impl PartFiles {
    /// Measures the parts. It fails at the first that is missing, however many are declared.
    fn new(part_paths: impl IntoIterator<Item = PathBuf>) -> io::Result<Self> {
        let (mut paths, mut offsets, mut total_bytes) = (Vec::new(), vec![0], 0u64);
        for path in part_paths {
            total_bytes = total_bytes.checked_add(part_bytes(&path)?).ok_or(io::ErrorKind::FileTooLarge)?;
            offsets.push(total_bytes);
            paths.push(path);
        }
        let max_open_parts = (spare_descriptors() / 8).clamp(1, MAX_OPEN_PARTS);
        Ok(Self { paths, offsets, max_open_parts, open_files: Mutex::default() })
    }

    fn file(&self, index: usize) -> io::Result<Arc<File>> {
        let mut open_files = lock(&self.open_files);
        if let Some((_, file)) = open_files.iter().find(|(open, _)| *open == index) {
            return Ok(Arc::clone(file));
        }
        if open_files.len() == self.max_open_parts {
            open_files.pop_front();
        }
        let file = Arc::new(File::open(&self.paths[index])?);
        open_files.push_back((index, Arc::clone(&file)));
        Ok(file)
    }

    fn read_exact_at(&self, mut buffer: &mut [u8], mut offset: u64) -> io::Result<()> {
        while !buffer.is_empty() {
            let index = self.offsets.partition_point(|&start| start <= offset) - 1;
            let &end = self.offsets.get(index + 1).ok_or(io::ErrorKind::UnexpectedEof)?;
            let (here, rest) = buffer.split_at_mut((end - offset).min(buffer.len() as u64) as usize);
            self.file(index)
                .and_then(|file| file.read_exact_at(here, offset - self.offsets[index]))
                .map_err(|error| about(&self.paths[index], error))?;
            offset += here.len() as u64;
            buffer = rest;
        }
        Ok(())
    }
}

impl ReadAt for SplitFile {
    fn size_bytes(&self) -> io::Result<u64> {
        match &self.0 {
            FileOrParts::One(file) => file.size_bytes(),
            FileOrParts::Several(parts) => Ok(parts.offsets[parts.paths.len()]),
        }
    }

    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        match &self.0 {
            FileOrParts::One(file) => file.read_exact_at(buffer, offset),
            FileOrParts::Several(parts) => parts.read_exact_at(buffer, offset),
        }
    }

    fn part_offsets(&self) -> &[u64] {
        match &self.0 {
            FileOrParts::One(_) => &[0],
            FileOrParts::Several(parts) => &parts.offsets[..parts.paths.len()],
        }
    }
}
