//! Opening what is to be read, and telling its format from its first bytes.

use std::fs::{File, Metadata};
use std::io::{self, IsTerminal, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use plica::archive::{ZipArchive, begins_as_tar};
use plica::files::{Blocking, Meter};
use plica::{Decompressor, ErrorKind, Format, adaptive};

use crate::arguments::StreamFormat;
use crate::bgzf_end::BgzfEnd;
use crate::messages::{UsageError, shown};
use crate::{foreign, progress, stdio};

pub const NO_SPOOL: &str = "cannot keep a temporary copy of the archive (TMPDIR chooses where)";
const READ_BYTES: usize = 256 << 10;
/// One tar header.
const HEAD_BYTES: usize = 512;
/// How much gzip data is searched for its first bytes of contents. Its own header can take 64 KiB and more.
const MAX_HEAD_BYTES: usize = 1 << 20;
/// A local header, the two end records of an empty archive, and the two span markers (APPNOTE 8.5.3, 8.5.4).
const ZIP_STARTS: [&[u8; 4]; 5] = [b"PK\x03\x04", b"PK\x05\x06", b"PK\x06\x06", b"PK\x07\x08", b"PK00"];

pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// RFC 1950, 2.2: method 8, a window of at most 32 KiB, and check bits.
pub fn is_zlib_header(method: u8, flags: u8) -> bool {
    method & 0x8f == 8 && u16::from_be_bytes([method, flags]).is_multiple_of(31)
}

pub fn label(path: &Path) -> String {
    if is_standard_stream(path) { "standard input".into() } else { shown(path) }
}

/// Standard input can serve only one reader.
pub fn refuse_shared_input<'a>(paths: impl Iterator<Item = &'a PathBuf>) -> Result<()> {
    if paths.filter(|path| is_standard_stream(path)).count() > 1 {
        bail!(UsageError("standard input (-) is named more than once, and can be read only once".into()));
    }
    Ok(())
}

fn has_zip_start(head: &[u8]) -> bool {
    ZIP_STARTS.iter().any(|start| head.starts_with(*start))
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum GzipContents {
    Tar,
    /// ZIP or more gzip, as when a web server has compressed a download again.
    Wrapped,
    Other,
}

pub struct Input {
    file: File,
    /// What has been read to tell the format, and not yet passed on.
    head: Vec<u8>,
    /// A ZIP archive whose stub begins as another format does.
    is_disguised_zip: bool,
    pub bgzf_end: BgzfEnd,
    pub label: String,
    pub metadata: Metadata,
}

impl Input {
    /// A file, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self> {
        Self::open_unless_folder(path, "name a file in it, or make an archive of it with `plica create`")
    }

    fn open_unless_folder(path: &Path, advice: &str) -> Result<Self> {
        let label = label(path);
        let file = if is_standard_stream(path) { stdio::input() } else { File::open(path) };
        if file.is_err() && ["http://", "https://", "ftp://"].iter().any(|scheme| label.starts_with(scheme)) {
            bail!("{label}: Plica downloads nothing; pipe `curl -fL URL` into it, and give - as the file");
        }
        let file = file.context(label.clone())?;
        let metadata = file.metadata().context(label.clone())?;
        if metadata.is_dir() {
            bail!("{label}: is a folder; {advice}");
        }
        Ok(Self::new(file, label, metadata))
    }

    fn new(file: File, label: String, metadata: Metadata) -> Self {
        Self {
            file,
            head: Vec::new(),
            is_disguised_zip: false,
            bgzf_end: BgzfEnd::default(),
            label,
            metadata,
        }
    }

    pub fn open_compressed(path: &Path) -> Result<Self> {
        let input = Self::open_unless_folder(path, "the archive or compressed file to read comes first")?;
        if input.file.is_terminal() {
            bail!(UsageError(
                "compressed data is not read from a terminal; name a file, or use a pipe".into()
            ));
        }
        input.identified()
    }

    /// Starts at the first byte of a regular file.
    pub fn from_file(mut file: File, label: String) -> Result<Self> {
        let metadata = file.rewind().and_then(|()| file.metadata()).context(label.clone())?;
        Self::new(file, label, metadata).identified()
    }

    /// Reads the first bytes. Any stub may come before a ZIP archive (APPNOTE 4.1.9), and so a sound one beats a
    /// signature that could be chance.
    fn identified(mut self) -> Result<Self> {
        self.extend_head()?;
        self.bgzf_end = BgzfEnd::new(&self.file, &self.head).context(self.label.clone())?;
        let Some(is_refuted) = self.is_weak_signature_refuted() else { return Ok(self) };
        if is_refuted && !self.is_whole_file() {
            let label = self.label.clone();
            return Self::from_file(self.into_file()?.0, label);
        }
        if self.is_whole_file() {
            // A stream that holds a ZIP archive uncompressed has bytes of its own on both sides of it.
            self.is_disguised_zip =
                ZipArchive::new(&self.file).is_ok_and(|zip| is_refuted || !zip.is_embedded());
            // On Windows, positional reads move the position.
            self.file.seek(SeekFrom::Start(self.head.len() as u64)).context(self.label.clone())?;
        }
        Ok(self)
    }

    /// Whether the bytes after a signature show that it is chance. `None` if there is none, or it is beyond doubt.
    fn is_weak_signature_refuted(&self) -> Option<bool> {
        match self.head[..] {
            _ if begins_as_tar(&self.head) => None,
            [0x1f, 0x8b, 8, 0..0x20, ..] => None,
            [0x1f, 0x8b, _, _, ..] => Some(true),
            [method, flags, ..] if is_zlib_header(method, flags) => {
                let decoded = plica::decompress(&self.head, Format::Zlib, usize::MAX);
                Some(decoded.is_err_and(|error| error.kind() != ErrorKind::Truncated))
            }
            [b'B', b'Z', b'h', b'1'..=b'9', b'1' | 0x17, ..] => Some(false),
            _ => foreign::compression(&self.head).map(|_| self.head.starts_with(b"BZh")),
        }
    }

    /// Another handle, with the same position, if the input can be read again from its first byte.
    pub fn spare_file(&self) -> Option<File> {
        self.is_whole_file().then(|| self.file.try_clone().ok()).flatten()
    }

    fn extend_head(&mut self) -> Result<usize> {
        let rest = Rest { file: &self.file, bgzf_end: &self.bgzf_end };
        rest.take(HEAD_BYTES as u64).read_to_end(&mut self.head).context(self.label.clone())
    }

    pub fn head(&self) -> &[u8] {
        &self.head
    }

    /// For an input that the command cannot read: what it is and what reads it, if its first bytes tell.
    pub fn description(&self) -> Option<String> {
        if self.begins_as_zip() {
            Some("is a ZIP archive; `plica extract` reads it".into())
        } else if begins_as_tar(&self.head) {
            Some("is a tar archive; `plica extract` reads it".into())
        } else {
            foreign::describe(&self.head)
        }
    }

    /// What this holds, if it is gzip, by the first bytes of its contents.
    pub fn gzip_contents(&mut self) -> Result<GzipContents> {
        let mut decompressor = Decompressor::new(Format::Gzip);
        let (mut block, mut filled, mut used_bytes) = ([0; HEAD_BYTES], 0, 0);
        while let Ok(progress) = decompressor.decompress(&self.head[used_bytes..], &mut block[filled..]) {
            used_bytes += progress.consumed;
            filled += progress.produced;
            if filled == HEAD_BYTES || self.head.len() >= MAX_HEAD_BYTES || self.extend_head()? == 0 {
                break;
            }
        }
        Ok(match &block[..filled] {
            head if begins_as_tar(head) => GzipContents::Tar,
            [0x1f, 0x8b, 8, ..] => GzipContents::Wrapped,
            head if has_zip_start(head) => GzipContents::Wrapped,
            _ => GzipContents::Other,
        })
    }

    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    pub fn begins_as_zip(&self) -> bool {
        self.is_disguised_zip || has_zip_start(&self.head)
    }

    /// Raw DEFLATE has no mark, so only the extension of `path` tells it.
    pub fn stream_format(&self, path: &Path) -> Option<StreamFormat> {
        let is_named_raw =
            path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("deflate"));
        self.marked_format().or((is_named_raw && !self.begins_as_zip()).then_some(StreamFormat::Raw))
    }

    pub fn marked_format(&self) -> Option<StreamFormat> {
        match self.head[..] {
            _ if self.is_disguised_zip => None,
            [0x1f, 0x8b, ..] => Some(StreamFormat::Gzip),
            _ if self.head.starts_with(&adaptive::MAGIC) => Some(StreamFormat::Adaptive),
            [method, flags, ..] if is_zlib_header(method, flags) => Some(StreamFormat::Zlib),
            _ => None,
        }
    }

    /// All the input, counted on `meter`.
    pub fn metered<'a>(&'a self, meter: &'a Meter) -> impl Read + 'a {
        meter.start(self.metadata.is_file().then_some(self.metadata.len()));
        self.head.as_slice().chain(Metered { rest: self.rest(), meter })
    }

    /// Passes all the input to `consume`, counting it on `meter`.
    pub fn for_each_piece(&self, meter: &Meter, mut consume: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let (mut reader, mut buffer) = (self.metered(meter), vec![0; READ_BYTES]);
        loop {
            match reader.read(&mut buffer) {
                Ok(0) => return Ok(()),
                Ok(count) => consume(&buffer[..count])?,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error).context(self.label.clone()),
            }
        }
    }

    /// Lends a regular file from its first byte, counting reads on `meter`. Afterwards the input is where it was.
    pub fn with_whole_file<T>(&self, meter: &Meter, work: impl FnOnce(Metered<'_>) -> T) -> io::Result<T> {
        let mut file = &self.file;
        let position = file.stream_position()?;
        file.rewind()?;
        meter.start(Some(self.metadata.len()));
        let result = work(Metered { rest: self.rest(), meter });
        file.seek(SeekFrom::Start(position))?;
        Ok(result)
    }

    /// The input from its first byte, and whether that is a file that can be sought in.
    pub fn into_reader(mut self) -> io::Result<(Rejoined, bool)> {
        let is_whole_file = self.rewind()?;
        let file = Arc::new(self.file);
        if is_whole_file {
            progress::follow(&file);
        }
        Ok((Rejoined { head: io::Cursor::new(self.head), file, bgzf_end: self.bgzf_end }, is_whole_file))
    }

    /// The input as a file, and whether that is the original. A pipe is copied to a file with no name.
    pub fn into_file(mut self) -> Result<(File, bool)> {
        if self.rewind().context(self.label.clone())? {
            return Ok((self.file, true));
        }
        let spool = || -> Result<File> {
            let mut copy = tempfile::tempfile()?;
            self.for_each_piece(&Meter::default(), |piece| Ok(copy.write_all(piece)?))?;
            Ok(copy)
        };
        Ok((spool().context(NO_SPOOL)?, false))
    }

    fn rest(&self) -> Rest<'_> {
        Rest { file: &self.file, bgzf_end: &self.bgzf_end }
    }

    /// Standard input may be a file of which the start belongs to someone else.
    fn is_whole_file(&self) -> bool {
        self.metadata.is_file() && (&self.file).stream_position().ok() == Some(self.head.len() as u64)
    }

    fn rewind(&mut self) -> io::Result<bool> {
        let is_whole_file = self.is_whole_file();
        if is_whole_file {
            self.file.rewind()?;
            self.head.clear();
        }
        Ok(is_whole_file)
    }
}

/// What follows the head. Every read of an input goes through this.
struct Rest<'a> {
    file: &'a File,
    bgzf_end: &'a BgzfEnd,
}

impl Read for Rest<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Blocking(self.file).read(buffer).inspect(|&count| self.bgzf_end.see(&buffer[..count]))
    }
}

/// What was read to tell the format, and then the rest. It can seek if there is nothing of the former.
pub struct Rejoined {
    head: io::Cursor<Vec<u8>>,
    file: Arc<File>,
    bgzf_end: BgzfEnd,
}

impl Rejoined {
    pub fn whole(mut file: File) -> io::Result<Self> {
        file.rewind()?;
        Ok(Self { head: io::Cursor::default(), file: Arc::new(file), bgzf_end: BgzfEnd::default() })
    }
}

impl Read for Rejoined {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&mut self.head).chain(Rest { file: &self.file, bgzf_end: &self.bgzf_end }).read(buffer)
    }
}

impl Seek for Rejoined {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.file.seek(position)
    }
}

pub struct Metered<'a> {
    rest: Rest<'a>,
    meter: &'a Meter,
}

impl Read for Metered<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.rest.read(buffer).inspect(|&count| self.meter.advance(count as u64))
    }
}

impl Seek for Metered<'_> {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.rest.file.seek(position)
    }
}
