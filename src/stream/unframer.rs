//! Decodes a whole framed stream: header, DEFLATE data, trailer, and for gzip the next member.

#[cfg(feature = "std")]
pub mod checkpoint;
#[cfg(feature = "std")]
mod recording;

use super::checksum::Checksum;
use super::gzip::{Defect, GzipHeader, HeaderParser};
use super::{Format, framing};
use crate::error::{Error, ErrorKind};
use crate::inflate::{Dialect, Inflater, Output, Status};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    ZlibHeader {
        first_byte: Option<u8>,
    },
    /// The Adler-32 of the preset dictionary, as far as it has been read.
    DictionaryId {
        id: u32,
        read_bytes: u8,
    },
    GzipHeader,
    Body,
    Trailer {
        read_bytes: usize,
    },
    BetweenMembers,
    /// Zeros after the last member, as tapes and `tar` leave them; they began at this offset.
    Padding {
        offset: u64,
    },
    End,
}

/// A trailer as the input has it.
#[derive(Clone, Copy, Default)]
pub struct StatedTrailer {
    bytes: [u8; 8],
    offset: u64,
}

impl StatedTrailer {
    /// `checksum` is that of the member's output.
    pub fn check(&self, checksum: &Checksum) -> Result<(), Error> {
        match checksum.trailer().as_ref().iter().zip(self.bytes).position(|(&due, stated)| due != stated) {
            None => Ok(()),
            Some(_) if cfg!(fuzzing) && self.bytes.starts_with(&[0; 4]) => Ok(()),
            Some(..4) => Err(Error::new(ErrorKind::Checksum, self.offset)),
            Some(_) => Err(Error::new(ErrorKind::LengthMismatch, self.offset + 4)),
        }
    }
}

/// A preset dictionary. Its end lies before the output.
#[derive(Clone, Copy)]
pub struct Dictionary {
    /// The Adler-32 of all of it.
    pub id: u32,
    pub history_bytes: usize,
}

pub struct Unframer {
    format: Format,
    reads_all_members: bool,
    part: Part,
    inflater: Inflater,
    checksum: Checksum,
    stated_trailer: StatedTrailer,
    leaves_checks: bool,
    allows_padding_between_members: bool,
    header_parser: HeaderParser,
    first_header: Option<GzipHeader>,
    dictionary: Option<Dictionary>,
    consumed_bytes: u64,
    member_offset: u64,
    /// Matches may not reach into the member before.
    member_output_bytes: usize,
}

impl Unframer {
    pub fn new(format: Format, dialect: Dialect) -> Self {
        let mut unframer = Self {
            format,
            reads_all_members: true,
            part: Part::End,
            inflater: Inflater::new(dialect),
            checksum: Checksum::new(format),
            stated_trailer: StatedTrailer::default(),
            leaves_checks: false,
            allows_padding_between_members: false,
            header_parser: HeaderParser::default(),
            first_header: None,
            dictionary: None,
            consumed_bytes: 0,
            member_offset: 0,
            member_output_bytes: 0,
        };
        unframer.reset(format);
        unframer
    }

    /// No checksum is computed, so that another thread can: decoding pauses after each member with
    /// [`Status::Finished`], and the caller checks [`stated_trailer`](Self::stated_trailer).
    #[cfg(feature = "std")]
    pub fn leaving_checks(self) -> Self {
        Self { leaves_checks: true, ..self }
    }

    #[cfg(feature = "archive")]
    pub fn allow_padding_between_members(&mut self) {
        self.allows_padding_between_members = true;
    }

    #[cfg(feature = "std")]
    pub fn is_between_members(&self) -> bool {
        self.part == Part::BetweenMembers
    }

    /// That of the member that has just finished.
    #[cfg(feature = "std")]
    pub fn stated_trailer(&self) -> StatedTrailer {
        self.stated_trailer
    }

    pub fn reset(&mut self, format: Format) {
        self.format = format;
        (self.consumed_bytes, self.member_offset) = (0, 0);
        self.inflater.forget_block_sizes();
        self.first_header = None;
        self.part = match format {
            Format::Raw => self.start_body_after_dictionary(0),
            Format::Zlib => Part::ZlibHeader { first_byte: None },
            Format::Gzip => {
                self.header_parser = HeaderParser::default();
                Part::GzipHeader
            }
        };
    }

    pub fn stop_after_first_member(&mut self) {
        self.reads_all_members = false;
    }

    /// Counts from the next [`reset`](Self::reset).
    pub fn set_dictionary(&mut self, dictionary: Dictionary) {
        self.dictionary = Some(dictionary);
    }

    pub fn format(&self) -> Format {
        self.format
    }

    pub fn window_bytes(&self) -> usize {
        self.inflater.dialect().window_bytes()
    }

    pub fn consumed_bytes(&self) -> u64 {
        self.consumed_bytes
    }

    pub fn first_header(&self) -> Option<&GzipHeader> {
        self.first_header.as_ref()
    }

    /// The verdict if the input ends here.
    pub fn check_complete(&self) -> Result<(), Error> {
        match self.part {
            Part::BetweenMembers | Part::Padding { .. } | Part::End => Ok(()),
            _ => Err(Error::new(ErrorKind::Truncated, self.consumed_bytes)),
        }
    }

    /// Decodes from the front of `input`, and advances it. After an error only [`reset`](Self::reset) may follow.
    pub fn decode(&mut self, input: &mut &[u8], output: &mut Output<'_>) -> Result<Status, Error> {
        loop {
            if self.part == Part::End {
                return Ok(Status::Finished);
            } else if self.part == Part::Body {
                match self.decode_body(input, output)? {
                    Status::Finished => self.part = self.after_trailer_bytes(0),
                    status => return Ok(status),
                }
            } else if let [byte, rest @ ..] = input {
                let (offset, is_in_trailer) =
                    (self.consumed_bytes, matches!(self.part, Part::Trailer { .. }));
                self.part =
                    self.push(*byte).map_err(|(kind, back_bytes)| Error::new(kind, offset - back_bytes))?;
                if let Part::DictionaryId { id, read_bytes: 4 } = self.part {
                    self.part = self.after_dictionary_id(id)?;
                }
                self.consumed_bytes += 1;
                *input = rest;
                if is_in_trailer && !matches!(self.part, Part::Trailer { .. }) {
                    if self.leaves_checks {
                        return Ok(Status::Finished);
                    }
                    self.stated_trailer.check(&self.checksum)?;
                }
            } else {
                return Ok(Status::NeedsInput);
            }
        }
    }

    fn start_body(&mut self, offset: u64) -> Part {
        self.inflater.restart(offset);
        self.checksum = Checksum::new(self.format);
        self.member_output_bytes = 0;
        Part::Body
    }

    fn start_body_after_dictionary(&mut self, offset: u64) -> Part {
        let part = self.start_body(offset);
        self.member_output_bytes = self.dictionary.map_or(0, |dictionary| dictionary.history_bytes);
        part
    }

    fn after_dictionary_id(&mut self, id: u32) -> Result<Part, Error> {
        let kind = match self.dictionary {
            Some(given) if given.id == id => {
                return Ok(self.start_body_after_dictionary(self.consumed_bytes + 1));
            }
            Some(_) => ErrorKind::WrongDictionary,
            None => ErrorKind::NeedsDictionary,
        };
        Err(Error::new(kind, self.consumed_bytes - 3).wanting_dictionary(id))
    }

    fn decode_body(&mut self, input: &mut &[u8], output: &mut Output<'_>) -> Result<Status, Error> {
        let history_bytes = self.member_output_bytes.min(output.filled);
        let mut member = Output {
            bytes: &mut output.bytes[output.filled - history_bytes..],
            filled: history_bytes,
            ..*output
        };
        let (used_bytes, result) = self.inflater.inflate(input, &mut member);
        let fresh = &member.bytes[history_bytes..member.filled];
        if !self.leaves_checks {
            self.checksum.update(fresh);
        }
        self.member_output_bytes = member.filled;
        output.filled += fresh.len();
        self.consumed_bytes += used_bytes as u64;
        *input = &input[used_bytes..];
        result
    }

    fn after_trailer_bytes(&self, read_bytes: usize) -> Part {
        if read_bytes < self.checksum.trailer().as_ref().len() {
            Part::Trailer { read_bytes }
        } else if self.format == Format::Gzip && self.reads_all_members {
            Part::BetweenMembers
        } else {
            Part::End
        }
    }

    /// Takes one byte that is not DEFLATE data.
    fn push(&mut self, byte: u8) -> Result<Part, Defect> {
        if self.part == Part::BetweenMembers {
            self.member_offset = self.consumed_bytes;
        }
        Ok(match self.part {
            Part::ZlibHeader { first_byte: None } => Part::ZlibHeader { first_byte: Some(byte) },
            Part::ZlibHeader { first_byte: Some(first_byte) } => {
                match framing::check_zlib_header([first_byte, byte]) {
                    Ok(()) => self.start_body(self.consumed_bytes + 1),
                    Err(ErrorKind::NeedsDictionary) => Part::DictionaryId { id: 0, read_bytes: 0 },
                    Err(kind) => return Err((kind, 1)),
                }
            }
            Part::DictionaryId { id, read_bytes } => {
                Part::DictionaryId { id: id << 8 | u32::from(byte), read_bytes: read_bytes + 1 }
            }
            Part::BetweenMembers if byte == 0 => Part::Padding { offset: self.consumed_bytes },
            Part::Padding { .. } if byte == 0 => self.part,
            Part::Padding { offset } if !self.allows_padding_between_members => {
                return Err((ErrorKind::TrailingData, self.consumed_bytes - offset));
            }
            Part::GzipHeader | Part::BetweenMembers | Part::Padding { .. } => {
                match self.header_parser.push(byte) {
                    Ok(None) => Part::GzipHeader,
                    Ok(Some(header)) => {
                        self.first_header.get_or_insert(header);
                        self.start_body(self.consumed_bytes + 1)
                    }
                    Err((ErrorKind::NotGzip, back_bytes)) if self.first_header.is_some() => {
                        return Err((ErrorKind::TrailingData, back_bytes));
                    }
                    Err(defect) => return Err(defect),
                }
            }
            Part::Trailer { read_bytes } => {
                self.stated_trailer.bytes[read_bytes] = byte;
                self.stated_trailer.offset = self.consumed_bytes - read_bytes as u64;
                self.after_trailer_bytes(read_bytes + 1)
            }
            Part::Body | Part::End => self.part,
        })
    }
}
