//! Decompressing a member's data. Stored data, DEFLATE and Deflate64 are handled here, and the rest by
//! `methods`.

use std::io::{self, BufRead};
use std::num::NonZeroUsize;
use std::ops::Range;

use crate::archive::zip::buffers::front;
use crate::archive::zip::data::{MemberData, PORTION_BYTES, WHOLE_BYTES};
use crate::archive::zip::methods::{GuardedDecoder, MemoryClaim};
use crate::archive::{Error, ZipMember, ZipMethod};
use crate::read::ParallelDecoder;
use crate::{Decompressor, Format, Status, decompress_into};

/// The memory for decompressing, which is passed on from one member to the next.
#[derive(Default)]
pub struct DecodeBuffers {
    output: Vec<u8>,
    inflater: Option<Box<Decompressor>>,
}

/// The decompressed bytes of one member. It lends them from its own buffers, without a copy.
pub struct Unpacker<'a> {
    state: Unpacking<'a>,
    buffers: DecodeBuffers,
}

/// The way in which the data is being decompressed.
enum Unpacking<'a> {
    Stored(MemberData<'a>),
    /// All the contents are in the output buffer, and this range is left.
    Inflated(MemberData<'a>, Range<usize>),
    /// DEFLATE or Deflate64, as the method says, portion by portion.
    Inflating(MemberData<'a>, Box<Decompressor>, ZipMethod),
    /// DEFLATE on several threads.
    InflatingAhead(Box<ParallelDecoder<MemberData<'a>>>),
    /// Any other method. This range of the output buffer is left.
    Decoding(GuardedDecoder<'a>, Range<usize>),
}

impl<'a> Unpacker<'a> {
    pub fn check_method(member: &ZipMember) -> Result<(), Error> {
        match member.method {
            ZipMethod::STORED | ZipMethod::DEFLATE | ZipMethod::DEFLATE64 => Ok(()),
            _ if member.compressed_bytes == 0 => Ok(()),
            method => method.start().map(drop),
        }
    }

    pub fn new(
        member: &ZipMember,
        mut data: MemberData<'a>,
        mut buffers: DecodeBuffers,
        threads: NonZeroUsize,
        claim: MemoryClaim<'a>,
    ) -> Result<Self, Error> {
        let state = match member.method {
            // No data is no contents, whatever the method.
            _ if data.left_bytes() == 0 => Unpacking::Stored(data),
            ZipMethod::STORED => Unpacking::Stored(data),
            ZipMethod::DEFLATE if threads.get() > 1 && data.left_bytes() > WHOLE_BYTES => {
                Unpacking::InflatingAhead(Box::new(ParallelDecoder::new(data, Format::Raw, threads)))
            }
            ZipMethod::DEFLATE => {
                match inflate_whole(&mut data, member.entry.size_bytes, &mut buffers.output)? {
                    Some(produced) => Unpacking::Inflated(data, 0..produced),
                    None => {
                        let new = || Box::new(Decompressor::new(Format::Raw));
                        let mut inflater = buffers.inflater.take().unwrap_or_else(new);
                        inflater.reset();
                        Unpacking::Inflating(data, inflater, member.method)
                    }
                }
            }
            ZipMethod::DEFLATE64 => {
                Unpacking::Inflating(data, Box::new(Decompressor::deflate64()), member.method)
            }
            method => Unpacking::Decoding(GuardedDecoder::new(method.start()?, member, data, claim)?, 0..0),
        };
        Ok(Self { state, buffers })
    }

    /// The next bytes, or none at the end of the stream.
    pub fn peek(&mut self) -> Result<&[u8], Error> {
        match &mut self.state {
            Unpacking::Stored(data) => data.peek(),
            Unpacking::Inflated(_, left) => Ok(&self.buffers.output[left.clone()]),
            Unpacking::Inflating(data, inflater, _) => inflate_portion(data, inflater),
            Unpacking::InflatingAhead(decoder) => decoder.fill_buf().map_err(inflating_error),
            Unpacking::Decoding(decoder, left) => {
                if left.start == left.end {
                    *left = 0..decoder.read(front(&mut self.buffers.output, PORTION_BYTES))?;
                }
                Ok(&self.buffers.output[left.clone()])
            }
        }
    }

    pub fn consume(&mut self, count: usize) {
        match &mut self.state {
            Unpacking::Stored(data) => data.consume(count),
            Unpacking::Inflated(_, left) | Unpacking::Decoding(_, left) => left.start += count,
            Unpacking::Inflating(_, inflater, _) => inflater.mark_delivered(count),
            Unpacking::InflatingAhead(decoder) => decoder.consume(count),
        }
    }

    pub fn with_data<T>(&mut self, action: impl FnOnce(&mut MemberData<'a>) -> T) -> T {
        match &mut self.state {
            Unpacking::Stored(data) | Unpacking::Inflated(data, _) | Unpacking::Inflating(data, ..) => {
                action(data)
            }
            Unpacking::InflatingAhead(decoder) => action(decoder.get_mut()),
            Unpacking::Decoding(decoder, _) => decoder.with_data(action),
        }
    }

    /// Gives back the buffers. Also tells, if all the contents were sound, how many bytes of the data follow
    /// a DEFLATE stream.
    pub fn into_buffers(mut self) -> (DecodeBuffers, u64) {
        let unused_bytes = match self.state {
            Unpacking::Inflating(data, inflater, method) => {
                if method == ZipMethod::DEFLATE {
                    self.buffers.inflater = Some(inflater);
                }
                data.unused_bytes
            }
            Unpacking::InflatingAhead(decoder) => {
                let (data, read_ahead) = decoder.into_parts();
                data.unused_bytes + read_ahead.len() as u64
            }
            Unpacking::Stored(_) | Unpacking::Inflated(..) | Unpacking::Decoding(..) => 0,
        };
        (self.buffers, unused_bytes)
    }
}

/// Tells apart the errors of a DEFLATE adapter: a defect in the stream, and a failure of the adapter's input.
pub fn inflating_error(error: io::Error) -> Error {
    match error.downcast() {
        Ok(defect) => Error::Deflate(defect),
        Err(error) => error.downcast().unwrap_or_else(Error::Io),
    }
}

/// Inflates a small member in one call, and returns its size. `None` if the member is large or in any way
/// irregular: it is then inflated portion by portion, which names any defect.
fn inflate_whole(
    data: &mut MemberData,
    size_bytes: u64,
    output: &mut Vec<u8>,
) -> Result<Option<usize>, Error> {
    if size_bytes.max(data.left_bytes()) > WHOLE_BYTES {
        return Ok(None);
    }
    Ok(decompress_into(data.peek()?, Format::Raw, front(output, size_bytes as usize)).ok())
}

fn inflate_portion<'a>(data: &mut MemberData, inflater: &'a mut Decompressor) -> Result<&'a [u8], Error> {
    while inflater.pending().is_empty() {
        let status = inflater.outcome().map_err(Error::Deflate)?;
        if status == Status::Finished || status == Status::NeedsInput && data.left_bytes() == 0 {
            inflater.finish().map_err(Error::Deflate)?;
            break;
        }
        let consumed = inflater.decode(data.peek()?);
        data.consume(consumed);
    }
    Ok(inflater.pending())
}
