//! Opening what is to be read, and telling its format from its first bytes.

use std::fs::{File, Metadata};
use std::io::{self, IsTerminal, Read, Seek, Write};
use std::path::Path;

use anyhow::{Context, Result, bail};
use plica::files::Meter;

use crate::arguments::StreamFormat;
use crate::messages::{UsageError, shown};
use crate::zip_input::{NameArguments, Zip};

const READ_BYTES: usize = 256 << 10;
/// A tar header has its magic at offset 257.
const HEAD_BYTES: u64 = 262;
/// A local header, the two end records of an empty archive, and the two span markers (APPNOTE 8.5.3, 8.5.4).
const ZIP_STARTS: [&[u8; 4]; 5] = [b"PK\x03\x04", b"PK\x05\x06", b"PK\x06\x06", b"PK\x07\x08", b"PK00"];

pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn label(path: &Path) -> String {
    if is_standard_stream(path) { "standard input".into() } else { shown(path) }
}

pub struct Input {
    file: File,
    /// What has been read to tell the format, and not yet passed on.
    head: Vec<u8>,
    pub label: String,
    pub metadata: Metadata,
}

impl Input {
    /// A file, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self> {
        let label = label(path);
        let file = if is_standard_stream(path) { standard_input() } else { File::open(path) };
        let file = file.context(label.clone())?;
        let metadata = file.metadata().context(label.clone())?;
        if metadata.is_dir() {
            bail!("{label}: is a folder; `plica create` makes an archive of one");
        }
        Ok(Self { file, head: Vec::new(), label, metadata })
    }

    pub fn open_compressed(path: &Path) -> Result<Self> {
        let mut input = Self::open(path)?;
        if input.file.is_terminal() {
            bail!(UsageError(
                "compressed data is not read from a terminal; name a file, or use a pipe".into()
            ));
        }
        (&input.file).take(HEAD_BYTES).read_to_end(&mut input.head).context(input.label.clone())?;
        Ok(input)
    }

    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    pub fn is_empty(&self) -> bool {
        self.head.is_empty()
    }

    pub fn begins_as_zip(&self) -> bool {
        ZIP_STARTS.iter().any(|start| self.head.starts_with(*start))
    }

    /// Raw DEFLATE has no mark, so only the extension of `path` tells it.
    pub fn stream_format(&self, path: &Path) -> Option<StreamFormat> {
        let is_named_raw =
            path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("deflate"));
        self.marked_format().or((is_named_raw && !self.begins_as_zip()).then_some(StreamFormat::Raw))
    }

    fn marked_format(&self) -> Option<StreamFormat> {
        match self.head[..] {
            [0x1f, 0x8b, ..] => Some(StreamFormat::Gzip),
            // RFC 1950, 2.2: method 8, a window of at most 32 KiB, and check bits.
            [method, flags, ..]
                if method & 0x8f == 8 && u16::from_be_bytes([method, flags]).is_multiple_of(31) =>
            {
                Some(StreamFormat::Zlib)
            }
            _ => None,
        }
    }

    /// Passes all the input to `consume`, counting it on `meter`.
    pub fn for_each_piece(
        &mut self,
        meter: &Meter,
        mut consume: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        meter.start(self.metadata.is_file().then_some(self.metadata.len()));
        consume(&self.head)?;
        let mut buffer = vec![0; READ_BYTES];
        loop {
            match self.file.read(&mut buffer) {
                Ok(0) => return Ok(()),
                Ok(count) => {
                    meter.advance(count as u64);
                    consume(&buffer[..count])?;
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error).context(self.label.clone()),
            }
        }
    }

    pub fn into_zip(mut self, path: &Path, names: &NameArguments) -> Result<Zip> {
        let label = self.label.clone();
        // These may hold a ZIP archive as plain bytes, which would pass for one with a prefix.
        if self.marked_format() == Some(StreamFormat::Gzip) {
            bail!("{label}: is gzip, not a ZIP archive; `plica decompress` reads it");
        }
        if self.head.get(257..) == Some(b"ustar") && !self.begins_as_zip() {
            bail!("{label}: is a tar archive, which is not supported");
        }
        let is_whole_file =
            self.metadata.is_file() && self.file.stream_position().ok() == Some(self.head.len() as u64);
        let file = if is_whole_file {
            self.file
        } else {
            self.spool().context("cannot keep a temporary copy of the archive (TMPDIR chooses where)")?
        };
        names.open(file, Some(path).filter(|path| is_whole_file && !is_standard_stream(path)), &label)
    }

    /// A ZIP archive is read from its end, so one from a pipe is first copied to a file with no name.
    fn spool(&mut self) -> Result<File> {
        let mut copy = tempfile::tempfile()?;
        self.for_each_piece(&Meter::default(), |piece| Ok(copy.write_all(piece)?))?;
        Ok(copy)
    }
}

fn standard_input() -> io::Result<File> {
    #[cfg(not(windows))]
    let handle = std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned();
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&io::stdin()).try_clone_to_owned();
    handle.map(File::from)
}
