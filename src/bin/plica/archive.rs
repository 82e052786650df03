//! Opening an archive of whichever format its bytes show.

use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};
use plica::archive::{Error, TarReader, begins_as_tar};

use crate::arguments::StreamFormat;
use crate::input::{Input, Rejoined, is_standard_stream};
use crate::zip_input::{NameArguments, Zip, is_named_as_part};

/// What is often around a tar archive, and the program that takes it off.
const OTHER_COMPRESSIONS: [(&[u8], &str); 5] = [
    (b"BZh", "bzip2"),
    (b"\xfd7zXZ\0", "xz"),
    (b"\x28\xb5\x2f\xfd", "zstd"),
    (b"\x04\x22\x4d\x18", "lz4"),
    (b"LZIP", "lzip"),
];

pub type Tar = TarReader<Rejoined>;

pub enum Archive {
    Zip(Zip),
    Tar(Box<Tar>),
}

/// The bytes are in none of the formats.
#[derive(Debug, thiserror::Error)]
#[error("not a ZIP, tar or tar.gz archive")]
pub struct Unrecognised;

impl Archive {
    pub fn open(input: Input, path: &Path, names: &NameArguments) -> Result<Self> {
        let label = input.label.clone();
        // These come first: they may hold a ZIP archive as plain bytes, which would pass for one with a prefix.
        let is_gzip = input.marked_format() == Some(StreamFormat::Gzip);
        if (is_gzip || begins_as_tar(input.head())) && !is_named_as_part(path) {
            let (reader, can_seek) = input.into_reader().context(label.clone())?;
            return match Self::tar(reader, can_seek, names) {
                Err(Error::NotTar) => {
                    bail!("{label}: is gzip, but holds no tar archive; `plica decompress` reads it")
                }
                result => result.context(label),
            };
        }
        let program = OTHER_COMPRESSIONS.iter().find(|(magic, _)| input.head().starts_with(magic));
        if let Some((_, program)) = program.filter(|_| !is_named_as_part(path)) {
            bail!(
                "{label}: is compressed with {program}; pipe it through `{program} -dc`, and give - as the archive"
            );
        }

        // An empty tar archive is all zeros, but so may be the start of what comes before a ZIP archive.
        let may_be_empty_tar = input.head().iter().all(|&byte| byte == 0);
        let (file, is_original) = input.into_file()?;
        let spare = may_be_empty_tar.then(|| file.try_clone()).transpose().context(label.clone())?;
        match names.open(file, Some(path).filter(|path| is_original && !is_standard_stream(path)), &label) {
            Err(error) if matches!(error.downcast_ref(), Some(Error::NotAnArchive)) => {
                let tar = spare.and_then(|file| Self::tar(Rejoined::whole(file).ok()?, true, names).ok());
                tar.ok_or_else(|| anyhow!(Unrecognised).context(label))
            }
            result => result.map(Self::Zip),
        }
    }

    fn tar(reader: Rejoined, can_seek: bool, names: &NameArguments) -> Result<Self, Error> {
        let mut tar = if can_seek { TarReader::with_seeking(reader) } else { TarReader::new(reader) }?;
        if let Some(encoding) = names.encoding {
            tar.set_name_encoding(encoding);
        }
        Ok(Self::Tar(Box::new(tar)))
    }
}
