//! An open archive.

use std::sync::OnceLock;

use super::crypto::Password;
use super::directory::{read_members, set_limits};
use super::irregular::{Irregularity, lists_every_header, repeated_records};
use super::locate::find_directory;
use super::names::NameDecoder;
use super::salvage::Salvage;
use super::time::TimeSource;
use super::{Checks, MemberDecoder, NameEncoding, ZipMember, ZipMemberReader, wrapped};
use crate::archive::{Error, Notice, ReadAt};

/// How [`ZipArchive::with_options`] reads. Start from `default()` and set what differs.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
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
    pub(super) source: R,
    /// No member reaches beyond this offset.
    pub(super) data_limit: u64,
    /// The headers hold only the low 32 bits of offsets and sizes.
    pub(super) has_wrapped: bool,
    pub(super) password: Option<Password>,
    pub(super) members: Vec<ZipMember>,
    /// Indices of the members in the order of their names, made for the first search.
    by_name: OnceLock<Vec<usize>>,
    name_encoding: Option<NameEncoding>,
    pub(super) has_guessed_names: bool,
    pub(super) is_embedded: bool,
    pub(super) irregularities: Vec<Irregularity>,
    notices: Vec<Notice>,
    pub(super) salvage: Option<Box<Salvage>>,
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
        let mut archive = Self::without_members(source, options);
        archive.read_directory()?;
        Ok(archive)
    }

    pub(super) fn without_members(source: R, options: &ZipOptions) -> Self {
        Self {
            source,
            data_limit: 0,
            has_wrapped: false,
            password: None,
            members: Vec::new(),
            by_name: OnceLock::new(),
            name_encoding: options.name_encoding,
            has_guessed_names: false,
            is_embedded: false,
            irregularities: Vec::new(),
            notices: Vec::new(),
            salvage: None,
        }
    }

    pub(super) fn read_directory(&mut self) -> Result<(), Error> {
        let directory = find_directory(&self.source)?;
        let mut names = NameDecoder { encoding: self.name_encoding, has_guessed: false };
        let listing = read_members(&self.source, &directory, &mut names)?;
        (self.members, self.data_limit) = (listing.members, listing.data_limit);
        (self.has_guessed_names, self.is_embedded) = (names.has_guessed, directory.is_embedded());
        self.has_wrapped = directory.wrap_count > 0;
        if self.has_wrapped {
            wrapped::unwrap(&self.source, &directory, &mut self.members)?;
        } else {
            set_limits(&mut self.members, self.data_limit);
        }
        self.tolerate(listing.irregularities)?;
        self.gather_notices();
        Ok(())
    }

    /// Accepts wrong bookkeeping, and drops central headers that are there twice, unless an entry may be lost.
    fn tolerate(&mut self, irregularities: Vec<Irregularity>) -> Result<(), Error> {
        let repeats = repeated_records(&self.members);
        if irregularities.is_empty() && repeats.is_empty() {
            return Ok(());
        }
        if !lists_every_header(&self.source, &self.members, self.data_limit)? {
            // Repeats that stay are refused one by one, as overlapping.
            return irregularities.first().map_or(Ok(()), |irregularity| Err(irregularity.error()));
        }
        let mut indices = 0..;
        self.members.retain(|_| indices.next().is_some_and(|index| repeats.binary_search(&index).is_err()));
        set_limits(&mut self.members, self.data_limit);
        self.irregularities = irregularities;
        Ok(())
    }

    pub(super) fn gather_notices(&mut self) {
        let has_odd_times =
            self.members.iter().any(|member| member.time_source == TimeSource::DosFieldsOutOfRange);
        self.notices = self.irregularities.iter().map(|irregularity| irregularity.notice()).collect();
        self.notices.extend(has_odd_times.then_some(Notice::TimesOutOfRange));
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
        self.irregularities.iter().map(|irregularity| irregularity.error())
    }

    /// The members in the order of the central directory or, if salvaging had to search for them, of the file.
    pub fn members(&self) -> &[ZipMember] {
        &self.members
    }

    /// The first member of this name. A folder's is given without `/` at the end.
    pub fn find(&self, name: impl AsRef<[u8]>) -> Option<&ZipMember> {
        let name_at = |index: usize| self.members[index].entry.name.as_slice();
        let by_name = self.by_name.get_or_init(|| {
            let mut indices: Vec<_> = (0..self.members.len()).collect();
            indices.sort_by_key(|&index| name_at(index));
            indices
        });
        let &index = by_name.get(by_name.partition_point(|&index| name_at(index) < name.as_ref()))?;
        (name_at(index) == name.as_ref()).then(|| &self.members[index])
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
    pub fn set_password(&mut self, password: impl AsRef<[u8]>) {
        self.password = Some(Password::new(password.as_ref(), self.name_encoding));
        self.settle_with_password();
    }

    /// Whether some name declares no encoding, is neither UTF-8 nor in [`ZipOptions::name_encoding`],
    /// and so was read as code page 437.
    pub fn has_guessed_names(&self) -> bool {
        self.has_guessed_names
    }

    /// Whether the source has foreign bytes both before and after the archive. It may then be a file of
    /// another format that merely holds a ZIP archive among other things.
    pub fn is_embedded(&self) -> bool {
        self.is_embedded
    }
}
