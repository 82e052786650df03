//! One fault: its entry, place and cause, as text and as JSON.

use plica::ErrorKind;
use plica::archive::{Error, Notice, printable};
use plica::files::{Cause, Problem};
use serde_json::{Value, json};

use super::check::UnknownFormat;
use crate::decompress::OtherData;
use crate::json;

/// What an offset counts in.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Frame {
    File,
    /// The tar archive, decompressed.
    Tar,
    /// A ZIP entry's compressed data.
    Entry,
}

type Place = Option<(Frame, u64)>;

pub struct Fault {
    /// One of the words in docs/verifying.md, which scripts rely on.
    pub kind: &'static str,
    entry: Option<Vec<u8>>,
    message: String,
    place: Place,
    /// For standard error.
    pub line: String,
}

impl Fault {
    pub fn of_problem(problem: Problem, label: &str, is_zip: bool) -> Self {
        let (kind, own_place) = classify(&problem.cause);
        let frame = if is_zip { Frame::File } else { Frame::Tar };
        let message = problem.cause.to_string();
        let name = problem.name.as_deref().map(|name| format!("{}: ", printable(name))).unwrap_or_default();
        let mut line = format!("{label}: {name}{message}");
        if let (None | Some((Frame::Entry, _)), Some(offset)) = (own_place, problem.header_offset) {
            let what = if problem.name.is_some() { "its header is" } else { "the entries end" };
            line += &format!(" ({what} at byte {offset}{})", if is_zip { "" } else { " of the tar data" });
        }
        let place = own_place.or(problem.header_offset.map(|offset| (frame, offset)));
        Self { kind, entry: problem.name, message, place, line }
    }

    /// An error that names the file, and after which nothing more of it can be checked.
    pub fn of_file(error: &anyhow::Error) -> Self {
        let of_stream = || error.downcast_ref::<std::io::Error>()?.get_ref()?.downcast_ref();
        let (kind, place) = if let Some(error) = error.downcast_ref() {
            classify_archive(error)
        } else if let Some(error) = of_stream() {
            classify_stream(error, Frame::File)
        } else if let Some(OtherData { offset }) = error.downcast_ref() {
            ("trailing-data", Some((Frame::File, *offset)))
        } else if error.is::<UnknownFormat>() {
            ("unknown-format", None)
        } else {
            ("unreadable", None)
        };
        let message = format!("{error:#}");
        Self { kind, entry: None, line: message.clone(), message, place }
    }

    pub fn of_whole(kind: &'static str, message: String, label: &str) -> Self {
        Self { kind, entry: None, line: format!("{label}: {message}"), message, place: None }
    }

    pub fn at(self, file_offset: u64) -> Self {
        Self { place: Some((Frame::File, file_offset)), ..self }
    }

    pub fn to_json(&self) -> Value {
        let frame = self.place.map(|(frame, _)| match frame {
            Frame::File => "file",
            Frame::Tar => "tar",
            Frame::Entry => "entry",
        });
        let object = json!({
            "kind": self.kind,
            "message": self.message,
            "entry": null,
            "offset": self.place.map(|(_, offset)| offset),
            "offset_in": frame,
        });
        self.entry.iter().fold(object, |object, name| json::with_name(object, "entry", name))
    }
}

fn classify(cause: &Cause) -> (&'static str, Place) {
    let kind = match cause {
        Cause::Archive(error) => return classify_archive(error),
        Cause::Refused(_) | Cause::NoLinkTarget(_) => "refused",
        Cause::Duplicate | Cause::FolderInTheWay | Cause::NotAFolder(_) => "collision",
        Cause::TooLarge { .. } | Cause::TooManyEntries(_) => "limit",
        Cause::Irregular(Notice::NoEndMarker) => "truncated",
        Cause::Irregular(_) => "trailing-data",
        _ => "unreadable",
    };
    (kind, None)
}

fn classify_archive(error: &Error) -> (&'static str, Place) {
    let kind = match error {
        Error::Gzip(error) => return classify_stream(error, Frame::File),
        Error::Deflate(error) => return classify_stream(error, Frame::Entry),
        Error::Damaged { offset, .. } => return ("header", Some((Frame::File, *offset))),
        Error::TarRecord { offset, .. } => return ("header", Some((Frame::Tar, *offset))),
        Error::TarCutShort { offset, .. } => return ("truncated", Some((Frame::Tar, *offset))),
        Error::Io(error) => match error.get_ref().and_then(|inner| inner.downcast_ref()) {
            Some(inner) => return classify_archive(inner),
            None => "unreadable",
        },
        Error::NotAnArchive | Error::NotTar => "unknown-format",
        Error::Truncated | Error::Split { .. } => "truncated",
        Error::TooLarge(_) => "limit",
        Error::UnsupportedMethod(_) | Error::UnsupportedEncryption(_) => "unsupported",
        Error::NeedsPassword | Error::WrongPassword | Error::WrongPasswordOrDamaged => "password",
        Error::Checksum { .. } | Error::Authentication => "checksum",
        Error::TooLong { .. } | Error::TooShort { .. } => "length",
        Error::Overlap => "overlap",
        _ => "data",
    };
    (kind, None)
}

fn classify_stream(error: &plica::Error, frame: Frame) -> (&'static str, Place) {
    let kind = match error.kind() {
        ErrorKind::Truncated => "truncated",
        ErrorKind::TrailingData => "trailing-data",
        ErrorKind::Checksum => "checksum",
        ErrorKind::LengthMismatch => "length",
        ErrorKind::NeedsDictionary | ErrorKind::UnknownAdaptiveVersion => "unsupported",
        ErrorKind::NotGzip
        | ErrorKind::NotZlib
        | ErrorKind::UnknownMethod
        | ErrorKind::ReservedFlags
        | ErrorKind::HeaderChecksum
        | ErrorKind::WindowTooLarge => "header",
        _ => "data",
    };
    (kind, Some((frame, error.offset())))
}
