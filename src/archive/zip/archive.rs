//! [`ZipArchive`]: an archive that is open for reading, with all its members at hand.

use std::io::Read;
use std::sync::OnceLock;

use super::buffers::ReadCache;
use super::crypto::Password;
use super::data::MemberData;
use super::read::{ArchiveCore, CentralDirectory, Checks, MemberDecoder, ZipMemberReader};
use super::records::TimeSource;
use super::salvage::Salvage;
use crate::archive::{Damage, Error, NameEncoding, Notice, ReadAt, ZipMember, ZipMethod};
use crate::inflate::Dialect;

/// How [`ZipArchive::with_options`] reads. Start from `default()` and set what differs.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
#[doc(alias = "Config")]
pub struct ZipOptions {
    /// The encoding of names that do not declare one. By default they are UTF-8 if valid as such, and
    /// otherwise [guessed](ZipArchive::has_guessed_names) to be in code page 437.
    pub name_encoding: Option<NameEncoding>,
}

/// A ZIP archive whose central directory has been read. Threads can share it, and read members at once.
///
/// ```
/// use plica::archive::{Entry, EntryKind, ZipArchive, ZipMethod, ZipWriter};
///
/// # let mut writer = ZipWriter::new(Vec::new());
/// # writer.add(&Entry::new("notes.txt", EntryKind::File), "fold ".repeat(100).as_bytes())?;
/// # let bytes = writer.finish()?;
/// let archive = ZipArchive::new(bytes)?;
/// let member = archive.find("notes.txt").unwrap();
/// assert_eq!((member.entry().size_bytes, member.method()), (500, ZipMethod::DEFLATE));
/// assert!(std::io::read_to_string(archive.open(member)?)?.starts_with("fold fold"));
/// # Ok::<(), plica::archive::Error>(())
/// ```
#[derive(Debug)]
pub struct ZipArchive<R> {
    core: ArchiveCore<R>,
    /// Indices of the members in the order of their names, made for the first search.
    by_name: OnceLock<Vec<usize>>,
    name_encoding: Option<NameEncoding>,
    notices: Vec<Notice>,
    salvage: Option<Salvage>,
}

impl<R: ReadAt> ZipArchive<R> {
    /// Reads the central directory, and none of the entries' data.
    ///
    /// The source is a `File`, bytes in memory, or a [`SplitFile`](crate::files::SplitFile).
    pub fn new(source: R) -> Result<Self, Error> {
        Self::with_options(source, &ZipOptions::default())
    }

    /// Like [`new`](Self::new), with other than the default options.
    pub fn with_options(source: R, options: &ZipOptions) -> Result<Self, Error> {
        let directory = CentralDirectory::read(&source, options.name_encoding)?;
        Ok(Self::around(ArchiveCore { source, directory, password: None }, options, None))
    }

    /// Opens an archive that may be damaged or cut short. If its headers agree with its central directory, this
    /// is [`with_options`](Self::with_options). Otherwise all of it is searched and decoded, in linear time.
    ///
    /// The members are then all the entries that can be named, in the order of the file. Those that are lost
    /// fail when they are read, and may show a size and checksum of zero. [`damage`](Self::damage) tells the
    /// rest. It is an error if none is found.
    ///
    /// ```
    /// use std::io::read_to_string;
    /// use plica::archive::{Entry, EntryKind, ZipArchive, ZipOptions, ZipWriter};
    ///
    /// let mut writer = ZipWriter::new(Vec::new());
    /// writer.add(&Entry::new("notes.txt", EntryKind::File), &b"hello"[..])?;
    /// let mut bytes = writer.finish()?;
    /// bytes.truncate(bytes.len() - 40);
    /// assert!(ZipArchive::new(&bytes).is_err());
    ///
    /// let archive = ZipArchive::salvage(&bytes, &ZipOptions::default())?;
    /// assert!(!archive.damage().is_empty());
    /// assert_eq!(read_to_string(archive.open(&archive.members()[0])?)?, "hello");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn salvage(source: R, options: &ZipOptions) -> Result<Self, Error> {
        let mut core = ArchiveCore { source, directory: CentralDirectory::default(), password: None };
        let salvage = Salvage::run(&mut core, options.name_encoding)?;
        Ok(Self::around(core, options, Some(salvage)))
    }

    fn around(core: ArchiveCore<R>, options: &ZipOptions, salvage: Option<Salvage>) -> Self {
        let CentralDirectory { members, irregularities, .. } = &core.directory;
        let has_odd_times =
            members.iter().any(|member| member.time_source == TimeSource::DosFieldsOutOfRange);
        let mut notices: Vec<_> = irregularities.iter().map(|irregularity| irregularity.notice()).collect();
        notices.extend(has_odd_times.then_some(Notice::TimesOutOfRange));
        Self { core, by_name: OnceLock::new(), name_encoding: options.name_encoding, notices, salvage }
    }

    /// What [`salvage`](Self::salvage) found wrong with the records. Damaged contents show when they are read.
    pub fn damage(&self) -> &[Damage] {
        self.salvage.as_ref().map_or(&[], |salvage| &salvage.damage)
    }

    pub(crate) fn is_salvaged(&self) -> bool {
        self.salvage.is_some()
    }

    /// Whether salvaging may help a member that has failed: the fault may be in a header, and not in the data.
    pub(crate) fn may_salvage(&self, member: &ZipMember) -> bool {
        let cache = &mut ReadCache::new(&self.core.source);
        !self.is_salvaged() && !self.core.fills_its_room(member, cache).unwrap_or(false)
    }

    /// What is unusual in the central directory or the end record, though no entry is lost by it.
    ///
    /// [`extract`](crate::files::extract) passes these on as notices. [`verify`](crate::files::verify) reports
    /// them as problems, except for [`Notice::TimesOutOfRange`].
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }

    /// The notices that fail verification, as errors.
    pub(crate) fn faults(&self) -> impl Iterator<Item = Error> {
        self.core.directory.irregularities.iter().map(|irregularity| irregularity.error())
    }

    /// The members in the order of the central directory or, if salvaging had to search for them, of the file.
    #[doc(alias("by_index", "file_names", "entries"))]
    pub fn members(&self) -> &[ZipMember] {
        &self.core.directory.members
    }

    /// The first member of this name. A folder's is given without `/` at the end.
    #[doc(alias("by_name", "index_for_name"))]
    pub fn find(&self, name: impl AsRef<[u8]>) -> Option<&ZipMember> {
        let name_at = |index: usize| self.members()[index].entry.name.as_slice();
        let by_name = self.by_name.get_or_init(|| {
            let mut indices: Vec<_> = (0..self.members().len()).collect();
            indices.sort_by_key(|&index| name_at(index));
            indices
        });
        let &index = by_name.get(by_name.partition_point(|&index| name_at(index) < name.as_ref()))?;
        (name_at(index) == name.as_ref()).then(|| &self.members()[index])
    }

    /// Starts to read the contents of one of this archive's members. Those of a link are its target.
    ///
    /// # Errors
    /// Among others [`Error::NeedsPassword`], [`Error::WrongPassword`] and [`Error::UnsupportedMethod`].
    /// None of them affects other members. Unlike extraction, it gives nothing of a member that has wrong
    /// sizes or [two names](Error::TwoNames).
    pub fn open(&self, member: &ZipMember) -> Result<ZipMemberReader<'_>, Error> {
        let mut decoder = MemberDecoder::new(self, Checks::Contents);
        if let Some(error) = decoder.local_facts(member)?.name_doubt {
            return Err(error);
        }
        ZipMemberReader::new(decoder.open(member)?)
    }

    /// Sets the password for encrypted members. Unless it is ASCII, it is also tried in Unicode's composed and
    /// decomposed forms, and converted between UTF-8 and the code pages of Windows, or the encoding of the names.
    #[doc(alias("by_name_decrypt", "by_index_decrypt"))]
    pub fn set_password(&mut self, password: impl AsRef<[u8]>) {
        self.core.password = Some(Password::new(password.as_ref(), self.name_encoding));
        if let Some(salvage) = &self.salvage {
            salvage.settle_with_password(&mut self.core);
        }
    }

    /// Whether some name declares no encoding, is neither UTF-8 nor in [`ZipOptions::name_encoding`],
    /// and so was read as code page 437.
    pub fn has_guessed_names(&self) -> bool {
        self.core.directory.has_guessed_names
    }

    /// Whether the source has foreign bytes both before and after the archive. It may then be a file of
    /// another format that merely holds a ZIP archive among other things.
    pub fn is_embedded(&self) -> bool {
        self.core.directory.is_embedded
    }

    /// The dialect of a deflated member, the offset of its data in the source, and that data.
    pub(crate) fn deflated_data(&self, member: &ZipMember) -> Result<(Dialect, u64, impl Read + '_), Error> {
        let dialect = match member.method {
            _ if member.is_encrypted() => return Err(Error::NeedsPassword),
            ZipMethod::DEFLATE => Dialect::Deflate,
            ZipMethod::DEFLATE64 => Dialect::Deflate64,
            method => return Err(Error::UnsupportedMethod(method)),
        };
        let mut cache = ReadCache::new(&self.core.source);
        let offset = self.core.find_data(member, Checks::Contents, &mut cache)?.offset;
        let data = MemberData::new(cache, offset..offset + member.compressed_bytes, None)?;
        Ok((dialect, offset, data))
    }
}

impl<'a, R: ReadAt> MemberDecoder<'a, R> {
    pub(crate) fn new(archive: &'a ZipArchive<R>, checks: Checks) -> Self {
        Self::over(&archive.core, checks)
    }
}
