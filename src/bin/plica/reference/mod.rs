//! `plica verify --reference`: decoding a file with other programs, and comparing their bytes with ours.

mod decoders;
mod matcher;
mod ours;
mod process;
mod row;

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, Seek};
use std::path::Path;
use std::time::Duration;

use plica::archive::{ReadAt, ZipArchive, ZipMember, ZipMethod};
use plica::files::{Meter, SplitFile};

use self::decoders::{Call, DECODERS, Decoder};
use self::matcher::{Difference, Ending, Matcher};
#[cfg(unix)]
pub use self::process::abandon_decoder;
pub use self::process::decline_to_be_one;
use self::process::{DECLINED, Process};
use self::row::Finding;
pub use self::row::{Objection, Row, objection};
use crate::messages::{counted, shown};

/// The format of the file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    Gzip,
    Zlib,
    Raw,
    Adaptive,
    Tar,
    TarGz,
    Zip,
}

impl Subject {
    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zlib => "zlib",
            Self::Raw => "raw",
            Self::Adaptive => "adaptive",
            Self::Tar => "tar",
            Self::TarGz => "tar.gz",
            Self::Zip => "zip",
        }
    }
}

pub struct Comparison<'a> {
    pub file: &'a File,
    /// Where other parts of a split archive may be.
    pub path: Option<&'a Path>,
    pub subject: Subject,
    /// By Plica's own check.
    pub is_sound: bool,
    /// Whether Plica lacks what is needed to decode some of it.
    pub is_unsupported: bool,
    pub timeout: Duration,
    pub meter: &'a Meter,
}

/// What a file has that not every decoder reads.
#[derive(Default)]
struct Features {
    /// Keeps all of them from trying.
    obstacle: Option<&'static str>,
    /// Which of these a program reads depends on its version and build, so it is let try.
    rare_methods: BTreeSet<String>,
    has_prefix: bool,
}

impl Comparison<'_> {
    pub fn rows(&self) -> io::Result<Vec<Row>> {
        let features = self.features()?;
        DECODERS.iter().map(|decoder| self.row(decoder, &features)).collect()
    }

    fn features(&self) -> io::Result<Features> {
        let obstacle = self.is_unsupported.then_some("what Plica does not support");
        let mut features = Features { obstacle, ..Features::default() };
        if self.subject != Subject::Zip {
            return Ok(features);
        }
        if let Some(path) = self.path
            && SplitFile::beside(self.file.try_clone()?, path).and_then(|parts| parts.size_bytes()).ok()
                != Some(self.file.size_bytes()?)
        {
            features.obstacle = Some("a split archive");
        } else if let Ok(archive) = ZipArchive::new(self.file) {
            features.has_prefix = archive.members().iter().map(ZipMember::header_offset).min() > Some(0);
            for member in archive.members() {
                if member.is_encrypted() {
                    features.obstacle = Some("encryption, since no other program is given the password");
                } else if ![ZipMethod::STORED, ZipMethod::DEFLATE].contains(&member.method()) {
                    features.rare_methods.insert(member.method().to_string());
                }
            }
        }
        Ok(features)
    }

    fn row(&self, decoder: &Decoder, features: &Features) -> io::Result<Row> {
        let mut passed_over = String::new();
        for program in decoder.installed() {
            let (finding, detail) = match ((decoder.call)(self.subject), features.obstacle) {
                (None, _) => (Finding::CannotRead, format!("the {} format", self.subject.name())),
                (_, Some(obstacle)) => (Finding::CannotRead, obstacle.to_owned()),
                // It can then find no entries, and still report success.
                _ if decoder.name == "bsdtar" && features.has_prefix => {
                    (Finding::CannotRead, "bytes before the archive".into())
                }
                (Some(call), None) => self.run(decoder, &program, &call, features)?,
            };
            if !matches!(finding, Finding::NotInstalled) {
                return Ok(Row { decoder: decoder.name, program: Some(program), finding, detail });
            }
            passed_over = format!("{} {detail}", shown(&program));
        }
        Ok(Row { decoder: decoder.name, program: None, finding: Finding::NotInstalled, detail: passed_over })
    }

    fn run(
        &self,
        decoder: &Decoder,
        program: &Path,
        call: &Call,
        features: &Features,
    ) -> io::Result<(Finding, String)> {
        let mut input = self.file.try_clone()?;
        input.rewind()?;
        let mut matcher = match Process::start(program, &call.arguments, input) {
            Ok(process) => Matcher::new(process, self.timeout, self.meter),
            Err(error) => return Ok((Finding::NotInstalled, format!("cannot be run: {error}"))),
        };
        let ours = ours::decode(self.file, self.subject, call.view, &mut |entry, contents| {
            matcher.compare(entry, contents)
        });
        if let Err(error) = &ours
            && self.is_sound
            && !matcher.has_timed_out()
        {
            // Such as zeros between gzip members, which only a reader of tar passes over.
            return Ok((Finding::CannotRead, error.to_string()));
        }
        let Ending { difference, compared_bytes, status, message } = matcher.finish(ours.is_ok());

        let is_same = difference.is_none() && ours.is_ok();
        let has_finished = |code| code == 0 || Some(code) == decoder.warning_status;
        Ok(match (status, difference) {
            _ if message.contains(DECLINED) => (Finding::NotInstalled, "is Plica itself".into()),
            (None, Some(difference)) => (Finding::Differs(difference), message),
            (None, None) => {
                (Finding::TimedOut, format!("after {}", counted(self.timeout.as_secs(), "second", "seconds")))
            }
            (Some(status), _) if is_same && status.code().is_some_and(has_finished) => {
                (Finding::Agrees, message)
            }
            (Some(status), difference) if status.success() => {
                let difference = difference.unwrap_or(Difference { offset: compared_bytes, entry: None });
                let detail =
                    if ours.is_ok() { message } else { "it accepts what Plica finds damaged".into() };
                (Finding::Differs(difference), detail)
            }
            (Some(status), _) => {
                let message = if message.is_empty() { status.to_string() } else { message };
                if ours.is_ok() && !features.rare_methods.is_empty() {
                    let methods: Vec<_> = features.rare_methods.iter().map(String::as_str).collect();
                    (Finding::CannotRead, format!("{} ({message})", methods.join(" or ")))
                } else {
                    (Finding::Refuses, message)
                }
            }
        })
    }
}
