//! Decodes a whole stream: the header, the DEFLATE data, the trailer, and in gzip the members that follow.
//!
//! The one-shot calls, the `Decompressor`, the threads and the index all run on this, so they agree on every error.

use super::after_member::{AfterMember, Padding};
use super::checksum::{Checksum, StatedTrailer};
use super::format::Format;
use super::gzip::{self, GzipHeader, GzipHeaderParser, WrapperDefect};
use super::zlib;
use crate::error::{Error, ErrorKind};
use crate::huffman::symbols::WINDOW_BYTES;
#[cfg(feature = "std")]
use crate::inflate::Recording;
use crate::inflate::{Dialect, Inflater, Output, Status};

/// The part of the stream that the next byte belongs to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum StreamPart {
    ZlibHeader {
        first_byte: Option<u8>,
    },
    /// The Adler-32 of the preset dictionary, as far as it has been read.
    DictionaryId {
        id: u32,
        read_bytes: u8,
    },
    GzipHeader,
    /// The DEFLATE data.
    Body,
    Trailer {
        read_bytes: usize,
    },
    /// Right after the trailer of a gzip member.
    BetweenMembers,
    /// After that trailer and some zeros.
    Zeros,
    /// After a member and the first byte of gzip's magic number. The second shows whether another member begins.
    HalfMagic,
    End,
}

/// What a call of the inflater returns: how many bytes of input it used, and why it stopped.
type Inflated = (usize, Result<Status, Error>);

/// A preset dictionary. The caller has put its last `history_bytes` at the start of the output.
#[derive(Clone, Copy)]
pub struct Dictionary {
    /// The Adler-32 of all of it.
    pub id: u32,
    pub history_bytes: usize,
}

/// A decoder for a stream with its wrapper. It can pause at any byte of the input and of the output.
///
/// It has no buffer: the caller's output also serves as the sliding window. The public fields are settings.
pub struct Reader {
    /// Whether a gzip stream goes on after its first member.
    pub reads_all_members: bool,
    pub padding: Padding,
    /// Whether it leaves the checksums to the caller, so that another thread can compute them. Decoding then pauses
    /// after each member with [`Status::Finished`], and the caller must check the
    /// [`stated_trailer`](Self::stated_trailer).
    pub defers_checks: bool,
    /// A change to this takes effect at the next [`reset`](Self::reset).
    pub dictionary: Option<Dictionary>,
    format: Format,
    pub(super) part: StreamPart,
    pub(super) inflater: Inflater,
    checksum: Checksum,
    stated_trailer: StatedTrailer,
    header_parser: GzipHeaderParser,
    first_header: Option<GzipHeader>,
    pub(super) consumed_bytes: u64,
    /// Where the member before this one ended in the input. Until one has, it is where decoding began.
    pub(super) boundary_offset: u64,
    /// How much of the output matches may reach. They may not reach into the member before.
    pub(super) member_output_bytes: usize,
}

impl Reader {
    pub fn new(format: Format, dialect: Dialect) -> Self {
        let mut reader = Self {
            reads_all_members: true,
            padding: Padding::AtEnd,
            defers_checks: false,
            dictionary: None,
            format,
            part: StreamPart::End,
            inflater: Inflater::new(dialect),
            checksum: Checksum::new(format),
            stated_trailer: StatedTrailer::default(),
            header_parser: GzipHeaderParser::default(),
            first_header: None,
            consumed_bytes: 0,
            boundary_offset: 0,
            member_output_bytes: 0,
        };
        reader.reset(format);
        reader
    }

    /// Starts a new stream, with the same settings and memory.
    pub fn reset(&mut self, format: Format) {
        self.format = format;
        (self.consumed_bytes, self.boundary_offset) = (0, 0);
        self.inflater.forget_block_sizes();
        self.first_header = None;
        self.part = match format {
            Format::Raw => self.start_body(0, self.dictionary),
            Format::Zlib => StreamPart::ZlibHeader { first_byte: None },
            Format::Gzip => {
                self.header_parser = GzipHeaderParser::default();
                StreamPart::GzipHeader
            }
        };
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

    pub fn is_between_members(&self) -> bool {
        self.part == StreamPart::BetweenMembers
    }

    /// The trailer of the member that has just finished.
    pub fn stated_trailer(&self) -> StatedTrailer {
        self.stated_trailer
    }

    /// Tells whether the input may end here.
    pub fn check_complete(&self) -> Result<(), Error> {
        match self.part {
            StreamPart::BetweenMembers | StreamPart::Zeros | StreamPart::End => Ok(()),
            _ => Err(Error::new(ErrorKind::Truncated, self.consumed_bytes)),
        }
    }

    /// Decodes from the front of `input`, and advances it. After an error only [`reset`](Self::reset) may follow.
    pub fn decode(&mut self, input: &mut &[u8], output: &mut Output<'_>) -> Result<Status, Error> {
        loop {
            if self.part == StreamPart::End {
                return Ok(Status::Finished);
            } else if self.part == StreamPart::Body {
                match self.decode_body(input, output)? {
                    Status::Finished => {}
                    status => return Ok(status),
                }
            } else if let [byte, rest @ ..] = input {
                let (offset, is_in_trailer) =
                    (self.consumed_bytes, matches!(self.part, StreamPart::Trailer { .. }));
                self.part =
                    self.push(*byte).map_err(|(kind, back_bytes)| Error::new(kind, offset - back_bytes))?;
                if let StreamPart::DictionaryId { id, read_bytes: 4 } = self.part {
                    self.part = self.after_dictionary_id(id)?;
                }
                self.consumed_bytes += 1;
                *input = rest;
                if is_in_trailer && !matches!(self.part, StreamPart::Trailer { .. }) {
                    if self.defers_checks {
                        return Ok(Status::Finished);
                    }
                    self.stated_trailer.check(&self.checksum)?;
                }
            } else {
                return Ok(Status::NeedsInput);
            }
        }
    }

    /// Whether [`record`](Self::record) may be called. Once a member has a full window of output, no distance can be
    /// too far, so its codes can be read and checked without that output.
    pub fn can_record(&self) -> bool {
        self.part == StreamPart::Body && self.member_output_bytes >= WINDOW_BYTES && self.defers_checks
    }

    /// Like [`decode`](Self::decode), but into a recording that another thread turns into bytes. It finishes before
    /// the trailer.
    #[cfg(feature = "std")]
    pub fn record(&mut self, input: &mut &[u8], recording: &mut Recording) -> Result<Status, Error> {
        debug_assert!(self.can_record());
        let inflated = self.inflater.inflate(input, recording);
        self.advance_in_body(input, inflated)
    }

    /// Starts DEFLATE data at `offset` in the input. Its matches may reach into `dictionary`.
    fn start_body(&mut self, offset: u64, dictionary: Option<Dictionary>) -> StreamPart {
        self.inflater.restart(offset);
        self.checksum = Checksum::new(self.format);
        self.member_output_bytes = dictionary.map_or(0, |dictionary| dictionary.history_bytes);
        StreamPart::Body
    }

    fn after_dictionary_id(&mut self, id: u32) -> Result<StreamPart, Error> {
        let kind = match self.dictionary {
            Some(given) if given.id == id => return Ok(self.start_body(self.consumed_bytes + 1, Some(given))),
            Some(_) => ErrorKind::WrongDictionary,
            None => ErrorKind::NeedsDictionary,
        };
        Err(Error::new(kind, self.consumed_bytes - 3).with_detail(id))
    }

    fn decode_body(&mut self, input: &mut &[u8], output: &mut Output<'_>) -> Result<Status, Error> {
        let history_bytes = self.member_output_bytes.min(output.filled);
        let mut member = Output {
            bytes: &mut output.bytes[output.filled - history_bytes..],
            filled: history_bytes,
            ..*output
        };
        let inflated = self.inflater.inflate(input, &mut member);
        let fresh = &member.bytes[history_bytes..member.filled];
        if !self.defers_checks {
            self.checksum.update(fresh);
        }
        self.member_output_bytes = member.filled;
        output.filled += fresh.len();
        self.advance_in_body(input, inflated)
    }

    /// Moves past the input that the inflater has used, and on to the trailer if the data has ended.
    fn advance_in_body(&mut self, input: &mut &[u8], inflated: Inflated) -> Result<Status, Error> {
        let (used_bytes, result) = inflated;
        self.consumed_bytes += used_bytes as u64;
        *input = &input[used_bytes..];
        if result == Ok(Status::Finished) {
            self.part = self.after_trailer_bytes(0);
        }
        result
    }

    fn after_trailer_bytes(&self, read_bytes: usize) -> StreamPart {
        if read_bytes < self.format.wrapper_bytes().1 {
            StreamPart::Trailer { read_bytes }
        } else if self.format == Format::Gzip && self.reads_all_members {
            StreamPart::BetweenMembers
        } else {
            StreamPart::End
        }
    }

    /// Takes one byte that is not DEFLATE data, and returns the part that the next belongs to.
    fn push(&mut self, byte: u8) -> Result<StreamPart, WrapperDefect> {
        if self.part == StreamPart::BetweenMembers {
            self.boundary_offset = self.consumed_bytes;
        }
        let other_data = (ErrorKind::TrailingData, self.consumed_bytes - self.boundary_offset);
        let judge = |input: &[u8]| AfterMember::of(input, self.part == StreamPart::Zeros, self.padding);
        Ok(match self.part {
            StreamPart::ZlibHeader { first_byte: None } => StreamPart::ZlibHeader { first_byte: Some(byte) },
            StreamPart::ZlibHeader { first_byte: Some(first_byte) } => {
                zlib::check_header([first_byte, byte]).map_err(|kind| (kind, 1))?;
                match byte & zlib::HAS_DICTIONARY {
                    0 => self.start_body(self.consumed_bytes + 1, None),
                    _ => StreamPart::DictionaryId { id: 0, read_bytes: 0 },
                }
            }
            StreamPart::DictionaryId { id, read_bytes } => {
                StreamPart::DictionaryId { id: id << 8 | u32::from(byte), read_bytes: read_bytes + 1 }
            }
            StreamPart::BetweenMembers | StreamPart::Zeros => match judge(&[byte]) {
                AfterMember::Zero => StreamPart::Zeros,
                AfterMember::Member => self.header_parser.push(byte).map(|_| StreamPart::HalfMagic)?,
                AfterMember::OtherData | AfterMember::End => return Err(other_data),
            },
            StreamPart::HalfMagic if judge(&[gzip::MAGIC[0], byte]) != AfterMember::Member => {
                return Err(other_data);
            }
            StreamPart::GzipHeader | StreamPart::HalfMagic => match self.header_parser.push(byte)? {
                None => StreamPart::GzipHeader,
                Some(header) => {
                    self.first_header.get_or_insert(header);
                    self.start_body(self.consumed_bytes + 1, None)
                }
            },
            StreamPart::Trailer { read_bytes } => {
                self.stated_trailer.bytes[read_bytes] = byte;
                self.stated_trailer.offset = self.consumed_bytes - read_bytes as u64;
                self.after_trailer_bytes(read_bytes + 1)
            }
            StreamPart::Body | StreamPart::End => self.part,
        })
    }
}
