//! Finding the entries of an archive, in the order in which they are stored.

use std::collections::HashSet;
use std::fs::{self, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use super::generated::GeneratedFiles;
use super::options::CreateOptions;
use super::package::Package;
use super::paths::{is_output, leads_to_descriptor, name_below, name_of_root};
use super::source::{FileSource, MAX_HELD_BYTES};
use super::used_names::{NameUse, UsedNames};
use crate::archive::source::Contents;
use crate::archive::{Entry, EntryKind, Notice};
use crate::files::extract::destination::{SafePath, has_drive_letter};
use crate::files::report::PROBLEM_BATCH;
use crate::files::system::{mode_of, owner_of};
use crate::files::{Cause, OutputFile, Problem, Report, Walk};

const DESCRIPTOR_LINK: &str = "a link to a pipe or other open file, which would be stored without its data; \
    save the data to a file and name that";
const ODD_MIMETYPE: &str = "in this kind of package it must be a regular file of at most 64 MiB";

/// The source of a new archive's entries: the trees, and the rules for what is taken from them.
pub(super) struct Gatherer<'a> {
    pub output: &'a OutputFile,
    pub paths: &'a [&'a Path],
    pub options: &'a CreateOptions,
    pub select: &'a mut dyn FnMut(&[u8]) -> bool,
}

/// A file, folder or link that gets an entry.
struct Admitted {
    path: PathBuf,
    name: Vec<u8>,
    metadata: Metadata,
}

impl Gatherer<'_> {
    /// Hands each entry to `store`: first those that a package puts first, then the rest as they are walked.
    pub fn for_each(
        mut self,
        mut store: impl FnMut(Entry, Contents<FileSource>, &mut Report) -> io::Result<()>,
    ) -> io::Result<Report> {
        let (options, mut report, mut generated) =
            (self.options, Report::default(), GeneratedFiles::default());
        let mut describe_and_store = |admitted: Admitted, report: &mut Report| {
            let name = admitted.name.clone();
            match describe(admitted, &mut generated, options) {
                Ok((entry, contents)) => return store(entry, contents, report),
                Err(cause) => report.add_problem(Some(name), cause),
            }
            Ok(())
        };
        let mut stored_first = HashSet::new();
        if let Some(package) = options.zip_package() {
            for admitted in self.find_ranked(package)? {
                stored_first.insert(admitted.name.clone());
                describe_and_store(admitted, &mut report)?;
            }
        }
        self.walk(&mut report, &|_| true, |found, report| {
            match found {
                Ok(admitted) if stored_first.contains(&admitted.name) => {}
                Ok(admitted) => describe_and_store(admitted, report)?,
                Err(problem) => report.problems.push(problem),
            }
            // Reading back needs to know what was left out.
            if report.problems.len() >= PROBLEM_BATCH && options.on_problem.is_some() && !options.verify {
                report.problems.sort_by(|left, right| left.name.cmp(&right.name));
                report.hand_over(options.on_problem.as_ref());
            }
            Ok(())
        })?;
        Ok(report)
    }

    /// Finds the entries that a package puts first, by a short walk of the top folders. The full walk meets the
    /// problems of this one again, and reports them.
    fn find_ranked(&mut self, package: Package) -> io::Result<Vec<Admitted>> {
        let mut ranked = Vec::new();
        self.walk(&mut Report::default(), &|folder| package.has_ranks_in(folder), |found, _| {
            ranked.extend(found.ok().and_then(|admitted| Some((package.rank(&admitted.name)?, admitted))));
            Ok(())
        })?;
        ranked.sort_by(|(left, _), (right, _)| left.cmp(right));
        Ok(ranked.into_iter().map(|(_, admitted)| admitted).collect())
    }

    /// Hands `take` what is selected and fit to be stored, each name once, or why it is not. `enters` chooses among the folders.
    fn walk(
        &mut self,
        report: &mut Report,
        enters: &dyn Fn(&[u8]) -> bool,
        mut take: impl FnMut(Result<Admitted, Problem>, &mut Report) -> io::Result<()>,
    ) -> io::Result<()> {
        // One tree cannot yield a name twice, or one below a file or link.
        let mut names = (self.paths.len() > 1).then(UsedNames::default);
        for path in self.paths {
            let (root_name, is_shortened) = name_of_root(path);
            if is_shortened {
                report.add_notice(Notice::ShortenedNames);
            }
            let root = self.options.base.join(path);
            let mut walk = Walk::new(&root);
            while let Some((path, metadata)) = walk.next() {
                let name = name_below(&root, &root_name, &path);
                if metadata
                    .as_ref()
                    .is_ok_and(|metadata| is_output(self.output, self.options, &path, metadata))
                    || !name.is_empty() && !(self.select)(&name)
                {
                    continue;
                }
                let shown_name = if name.is_empty() { b".".to_vec() } else { name.clone() };
                let found = metadata.map(|metadata| Admitted { path, name, metadata }).map_err(Cause::Io);
                match found.and_then(|found| admit(found, &mut walk, names.as_mut(), enters)) {
                    Ok(Some(admitted)) => take(Ok(admitted), report)?,
                    Ok(None) => {}
                    Err(cause) => take(Err(Problem::new(Some(shown_name), cause)), report)?,
                }
            }
        }
        Ok(())
    }
}

/// Checks that what the walk has found may be stored. It is `None` if that needs no entry. A folder's contents are
/// queued on `walk`.
fn admit(
    Admitted { path, name, metadata }: Admitted,
    walk: &mut Walk,
    names: Option<&mut UsedNames>,
    enters: &dyn Fn(&[u8]) -> bool,
) -> Result<Option<Admitted>, Cause> {
    SafePath::new(&name, 0)?;
    if has_drive_letter(&name) {
        return Err(Cause::Refused("the name begins with a drive letter, which extraction would drop"));
    } else if !(metadata.is_dir() || metadata.is_symlink() || metadata.is_file()) {
        return Err(Cause::Special);
    } else if metadata.is_symlink() && walk.is_at_root() && leads_to_descriptor(&path) {
        return Err(Cause::Refused(DESCRIPTOR_LINK));
    }
    let claim = names.map_or(Ok(NameUse::New), |names| names.claim(&name, &metadata))?;
    if metadata.is_dir() && claim != NameUse::SameFile && enters(&name) {
        walk.enter(&path)?;
    }
    Ok((claim == NameUse::New && !name.is_empty()).then_some(Admitted { path, name, metadata }))
}

fn describe(
    Admitted { path, name, metadata }: Admitted,
    generated: &mut GeneratedFiles,
    options: &CreateOptions,
) -> Result<(Entry, Contents<FileSource>), Cause> {
    if options.needs_bare(&name) && !(metadata.is_file() && metadata.len() <= MAX_HELD_BYTES) {
        return Err(Cause::Refused(ODD_MIMETYPE));
    }
    let (kind, contents) = if metadata.is_dir() {
        (EntryKind::Folder, Contents::Bytes(Vec::new()))
    } else if metadata.is_symlink() {
        (EntryKind::Symlink, Contents::Bytes(fs::read_link(path)?.into_os_string().into_encoded_bytes()))
    } else {
        let is_generated = generated.includes(&path, &metadata);
        let source = FileSource::new(path, &metadata);
        // One that has changed goes the way of an ordinary file, where that is reported.
        let bytes = if is_generated { generated.read(&source)? } else { None };
        (EntryKind::File, bytes.map_or(Contents::Source(source), Contents::Bytes))
    };
    let size_bytes = match &contents {
        Contents::Bytes(bytes) => bytes.len() as u64,
        Contents::Source(_) => metadata.len(),
    };
    let (mut modified, mut mode, mut owner) =
        (metadata.modified().ok(), mode_of(&metadata), owner_of(&metadata));
    if options.reproducible_at.is_some() {
        (modified, owner) = (options.reproducible_at, None);
        mode = mode.filter(|mode| kind == EntryKind::File && mode & 0o100 != 0).map(|_| 0o755);
    }
    Ok((Entry { size_bytes, modified, mode, owner, ..Entry::new(name, kind) }, contents))
}
