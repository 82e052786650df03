//! One fault: its entry, place and cause, as text and as JSON.

use plica::ErrorKind;
use plica::archive::{Error, Notice, printable};
use plica::files::{Cause, Problem};
use serde_json::{Value, json};

use super::check::UnknownFormat;
use super::kind::Kind;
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
    pub kind: Kind,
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
            (Kind::TrailingData, Some((Frame::File, *offset)))
        } else if error.is::<UnknownFormat>() {
            (Kind::UnknownFormat, None)
        } else {
            (Kind::Unreadable, None)
        };
        let message = format!("{error:#}");
        Self { kind, entry: None, line: message.clone(), message, place }
    }

    pub fn of_whole(kind: Kind, message: String, label: &str) -> Self {
        Self { kind, entry: None, line: format!("{label}: {message}"), message, place: None }
    }

    /// Of tar.gz: whether the fault lies in the gzip data or at its end, so that more members may follow.
    pub fn may_hide_members(&self) -> bool {
        matches!(self.place, Some((Frame::File, _))) || self.kind == Kind::TrailingData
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
            "kind": self.kind.word(),
            "message": self.message,
            "entry": null,
            "offset": self.place.map(|(_, offset)| offset),
            "offset_in": frame,
        });
        self.entry.iter().fold(object, |object, name| json::with_name(object, "entry", name))
    }
}

fn classify(cause: &Cause) -> (Kind, Place) {
    let kind = match cause {
        Cause::Archive(error) => return classify_archive(error),
        Cause::Refused(_) | Cause::NoLinkTarget(_) => Kind::Refused,
        Cause::Duplicate | Cause::FolderInTheWay | Cause::NotAFolder(_) => Kind::Collision,
        Cause::TooLarge { .. } | Cause::TooManyEntries { .. } => Kind::Limit,
        Cause::Irregular(Notice::NoEndMarker) => Kind::Truncated,
        Cause::Irregular(_) => Kind::TrailingData,
        _ => Kind::Unreadable,
    };
    (kind, None)
}

fn classify_archive(error: &Error) -> (Kind, Place) {
    let kind = match error {
        Error::Gzip(error) => return classify_stream(error, Frame::File),
        Error::Deflate(error) => return classify_stream(error, Frame::Entry),
        Error::Damaged { offset, .. } => return (Kind::Header, Some((Frame::File, *offset))),
        Error::TarDamaged { offset, .. } => return (Kind::Header, Some((Frame::Tar, *offset))),
        Error::TarTruncated { offset, .. } => return (Kind::Truncated, Some((Frame::Tar, *offset))),
        Error::Io(error) => match error.get_ref().and_then(|inner| inner.downcast_ref()) {
            Some(inner) => return classify_archive(inner),
            None => Kind::Unreadable,
        },
        Error::NotZip | Error::NotTar => Kind::UnknownFormat,
        Error::Truncated | Error::Split { .. } => Kind::Truncated,
        Error::TooLarge(_) => Kind::Limit,
        Error::UnsupportedMethod(_) | Error::UnsupportedEncryption(_) => Kind::Unsupported,
        Error::NeedsPassword | Error::WrongPassword | Error::WrongPasswordOrDamaged => Kind::Password,
        Error::Checksum { .. } | Error::Authentication => Kind::Checksum,
        Error::TooLong { .. } | Error::TooShort { .. } => Kind::Length,
        Error::Overlap => Kind::Overlap,
        _ => Kind::Data,
    };
    (kind, None)
}

fn classify_stream(error: &plica::Error, frame: Frame) -> (Kind, Place) {
    let kind = match error.kind() {
        ErrorKind::Truncated => Kind::Truncated,
        ErrorKind::TrailingData => Kind::TrailingData,
        ErrorKind::Checksum => Kind::Checksum,
        ErrorKind::LengthMismatch => Kind::Length,
        ErrorKind::NeedsDictionary | ErrorKind::UnknownAdaptiveVersion => Kind::Unsupported,
        ErrorKind::NotGzip
        | ErrorKind::NotZlib
        | ErrorKind::UnknownMethod
        | ErrorKind::ReservedFlags
        | ErrorKind::HeaderChecksum
        | ErrorKind::WindowTooLarge => Kind::Header,
        _ => Kind::Data,
    };
    (kind, Some((frame, error.offset())))
}
