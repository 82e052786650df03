//! Opening an archive of whichever format its bytes show.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, Write};
use std::num::NonZeroUsize;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};
use memchr::memmem;
use plica::archive::{Error, TarReader, ZipArchive, begins_as_tar};
use plica::files::Meter;

use crate::arguments::StreamFormat;
use crate::decompress::{self, OtherData};
use crate::foreign;
use crate::input::{GzipContents, Input, NO_SPOOL, Rejoined, is_standard_stream};
use crate::messages::{fall_short, remark};
use crate::zip_input::{NameArguments, Zip, has_extension, is_named_as_part};

const GZIP_DEFLATE: u8 = 8;
pub const TAR_BLOCK_BYTES: usize = 512;
/// What an archive within gzip may hold beyond --max-size, for its headers.
const WRAPPED_SLACK_BYTES: u64 = 1 << 20;
const HEADLESS_TAR: &str =
    "is a tar archive whose first header is damaged; `plica extract --salvage` gets the other entries";

pub type Tar = TarReader<Rejoined>;

pub enum Archive {
    Zip(Box<Zip>),
    Tar(Box<Tar>),
}

/// The bytes are in none of the formats. It holds what they are instead, if that is known.
#[derive(Debug, thiserror::Error)]
#[error("{}", .0.as_deref().unwrap_or("not a ZIP, tar or tar.gz archive"))]
pub struct Unrecognised(pub Option<String>);

/// How an archive is opened.
#[derive(Clone, Copy)]
pub struct Opening<'a> {
    pub path: &'a Path,
    pub names: &'a NameArguments,
    pub is_salvage: bool,
    /// The limit on what is extracted, which also bounds an archive that must first be taken out of gzip.
    pub max_bytes: Option<u64>,
}

impl<'a> Opening<'a> {
    pub fn new(path: &'a Path, names: &'a NameArguments) -> Self {
        Self { path, names, is_salvage: false, max_bytes: None }
    }
}

impl Archive {
    /// An error names `--salvage` if that may help.
    pub fn open(mut input: Input, opening: Opening) -> Result<Self> {
        if is_wrapped(&mut input, opening.path)? {
            remark(format_args!("{}: an extra layer of gzip is taken off", input.label));
        }
        let may_be_damaged = ["zip", "tar"].iter().any(|name| has_extension(opening.path, name));
        Self::open_without_advice(input, opening).map_err(|error| match error.downcast_ref() {
            _ if opening.is_salvage => error,
            Some(Error::Truncated | Error::Damaged { .. }) => {
                anyhow!("{error:#}; `plica extract --salvage` gets the entries that are intact")
            }
            _ if may_be_damaged && matches!(error.downcast_ref(), Some(Unrecognised(None))) => {
                anyhow!(
                    "{error:#}; if it is a damaged one, `plica extract --salvage` searches it for entries"
                )
            }
            _ => error,
        })
    }

    /// One extra layer of gzip is taken off.
    pub fn open_without_advice(mut input: Input, opening: Opening) -> Result<Self> {
        if !is_wrapped(&mut input, opening.path)? {
            return Self::open_bare(input, opening);
        }
        let inner = unwrapped(&input, opening)?;
        Self::open_bare(inner, Opening { path: Path::new("-"), ..opening })
    }

    fn open_bare(input: Input, Opening { path, names, is_salvage, .. }: Opening) -> Result<Self> {
        let label = input.label.clone();
        let tar = |reader, can_seek| -> Result<Self, Error> {
            let mut tar = match (is_salvage, can_seek) {
                (true, _) => TarReader::salvage(reader),
                (_, true) => TarReader::seekable(reader),
                _ => TarReader::new(reader),
            }?;
            names.encoding.into_iter().for_each(|encoding| tar.set_name_encoding(encoding));
            Ok(Self::Tar(Box::new(tar)))
        };
        // These come first: they may hold a ZIP archive as plain bytes, which would pass for one with a prefix.
        // Damage can look like two bytes of gzip, and so salvage asks for the method too.
        let is_gzip = input.marked_format() == Some(StreamFormat::Gzip)
            && (!is_salvage || input.head().get(2).is_none_or(|&method| method == GZIP_DEFLATE));
        if (is_gzip || begins_as_tar(input.head())) && !is_named_as_part(path) {
            let (reader, can_seek) = input.into_reader().context(label.clone())?;
            return match tar(reader, can_seek) {
                Err(Error::NotTar) => {
                    bail!("{label}: is gzip, but holds no tar archive; `plica decompress` reads it")
                }
                result => result.context(label),
            };
        }
        if let Some(words) =
            foreign::compression(input.head()).filter(|_| !is_named_as_part(path) && !input.begins_as_zip())
        {
            return Err(anyhow!(Unrecognised(Some(words))).context(label));
        }
        let description = foreign::describe(input.head());

        // An empty tar archive is all zeros, but so may be the start of what comes before a ZIP archive.
        let may_be_empty_tar = input.head().iter().all(|&byte| byte == 0);
        let may_be_headless_tar = !input.begins_as_zip() && !is_named_as_part(path);
        let (file, is_original) = input.into_file()?;
        if may_be_headless_tar && is_headless_tar(&file, is_salvage).context(label.clone())? {
            if !is_salvage {
                return Err(anyhow!(Unrecognised(Some(HEADLESS_TAR.into()))).context(label));
            }
            return tar(Rejoined::whole(file).context(label.clone())?, true).context(label);
        }
        let spare = may_be_empty_tar.then(|| file.try_clone()).transpose().context(label.clone())?;
        let open = if is_salvage { ZipArchive::salvage } else { ZipArchive::with_options };
        match names.open_by(
            open,
            file,
            Some(path).filter(|path| is_original && !is_standard_stream(path)),
            &label,
        ) {
            Err(error) if matches!(error.downcast_ref(), Some(Error::NotZip)) => {
                let tar = spare.and_then(|file| tar(Rejoined::whole(file).ok()?, true).ok());
                tar.ok_or_else(|| anyhow!(Unrecognised(description)).context(label))
            }
            result => result.map(|zip| Self::Zip(Box::new(zip))),
        }
    }
}

fn is_wrapped(input: &mut Input, path: &Path) -> Result<bool> {
    let is_gzip = input.marked_format() == Some(StreamFormat::Gzip) && !is_named_as_part(path);
    Ok(is_gzip && input.gzip_contents()? == GzipContents::Wrapped)
}

/// The contents of gzip, in a file with no name. For salvage, as much of them as can be decoded.
fn unwrapped(input: &Input, opening: Opening) -> Result<Input> {
    let (mut file, mut file_bytes, meter) = (tempfile::tempfile().context(NO_SPOOL)?, 0, Meter::default());
    let mut failure = None;
    let decoded = decompress::decode(input, StreamFormat::Gzip, NonZeroUsize::MIN, &meter, |piece| {
        file_bytes += piece.len() as u64;
        // An archive may be far larger than the entries that are chosen from it, but hardly compresses.
        let excess_bytes = file_bytes.saturating_sub(2 * meter.done_bytes() + WRAPPED_SLACK_BYTES);
        failure = match opening.max_bytes {
            Some(max_bytes) if excess_bytes > max_bytes => Some(anyhow!(
                "the archive within gzip passes the limit of {max_bytes} bytes set by --max-size"
            )),
            _ => file.write_all(piece).context(NO_SPOOL).err(),
        };
        Ok(failure.is_none())
    });
    failure.map_or(Ok(()), Err).context(input.label.clone())?;
    match decoded {
        Err(error) if opening.is_salvage => fall_short(format_args!("{error:#}")),
        Err(error) if error.is::<OtherData>() => remark(format_args!("{error:#}")),
        result => result?,
    }
    Input::from_file(file, input.label.clone())
}

/// With its start destroyed, either format may hold the other. The header that comes first decides, but a ZIP
/// archive that begins on one of tar's blocks may be the contents of an entry.
fn is_headless_tar(mut file: &File, is_salvage: bool) -> io::Result<bool> {
    // Only salvaging searches a file that would not be taken for ZIP anyway.
    if !ZipArchive::new(file).map_or(is_salvage, |zip| zip.is_embedded()) {
        return Ok(false);
    }
    file.rewind()?;
    let (mut reader, mut block, mut has_met_zip) = (BufReader::new(file), [0; TAR_BLOCK_BYTES], false);
    loop {
        match reader.read_exact(&mut block) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => return Ok(false),
            result => result?,
        }
        match memmem::find(&block, b"PK\x03\x04") {
            _ if begins_as_tar(&block) => return Ok(true),
            Some(1..) if !has_met_zip => return Ok(false),
            found => has_met_zip |= found.is_some(),
        }
    }
}
