//! Decompressing a member's data by its method.

use std::io::BufRead;
use std::mem;
use std::num::NonZeroUsize;
use std::ops::Range;

use super::budget::Claim;
use super::data::{Data, PIECE_BYTES, WHOLE_BYTES};
use super::methods::{self, Decoder};
use super::{ZipMember, ZipMethod, front};
use crate::archive::Error;
use crate::archive::read_at::Window;
use crate::read::ParallelDecoder;
use crate::{Decompressor, Format, Status, decompress_into};

/// Memory that serves one member after another.
#[derive(Default)]
pub(super) struct Buffers {
    pub window: Window,
    output: Vec<u8>,
    inflater: Option<Box<Decompressor>>,
}

/// Gives out decompressed bytes from buffers of its own, without copying them.
pub(super) struct Unpacker<'a> {
    state: State<'a>,
    buffers: Buffers,
}

enum State<'a> {
    Stored(Data<'a>),
    /// All the contents are in the output buffer, and this range is left.
    Inflated(Data<'a>, Range<usize>),
    Inflating(Data<'a>, Box<Decompressor>),
    InflatingAhead(Box<ParallelDecoder<Data<'a>>>),
    Inflating64(Data<'a>, Box<Decompressor>),
    /// Any other method. This range of the output buffer is left.
    Decoding(Decoder<'a>, Range<usize>),
}

impl<'a> Unpacker<'a> {
    pub fn check_method(member: &ZipMember) -> Result<(), Error> {
        match member.method {
            ZipMethod::STORED | ZipMethod::DEFLATE | ZipMethod::DEFLATE64 => Ok(()),
            method if methods::has_decoder(method) || member.compressed_bytes == 0 => Ok(()),
            method => Err(Error::UnsupportedMethod(method)),
        }
    }

    pub fn new(
        member: &ZipMember,
        mut data: Data<'a>,
        mut buffers: Buffers,
        threads: NonZeroUsize,
        claim: Claim<'a>,
    ) -> Result<Self, Error> {
        let state = match member.method {
            // No data is no contents, whatever the method.
            _ if data.left_bytes() == 0 => State::Stored(data),
            ZipMethod::STORED => State::Stored(data),
            ZipMethod::DEFLATE if threads.get() > 1 && data.left_bytes() > WHOLE_BYTES => {
                State::InflatingAhead(Box::new(ParallelDecoder::new(data, Format::Raw, threads)))
            }
            ZipMethod::DEFLATE => {
                match inflate_whole(&mut data, member.entry.size_bytes, &mut buffers.output)? {
                    Some(produced) => State::Inflated(data, 0..produced),
                    None => {
                        let mut inflater = buffers
                            .inflater
                            .take()
                            .unwrap_or_else(|| Box::new(Decompressor::new(Format::Raw)));
                        inflater.reset();
                        State::Inflating(data, inflater)
                    }
                }
            }
            ZipMethod::DEFLATE64 => State::Inflating64(data, Box::new(Decompressor::deflate64())),
            _ => State::Decoding(Decoder::new(member, data, claim)?, 0..0),
        };
        Ok(Self { state, buffers })
    }

    /// The next bytes, or none at the end of the stream.
    pub fn peek(&mut self) -> Result<&[u8], Error> {
        match &mut self.state {
            State::Stored(data) => data.peek(),
            State::Inflated(_, left) => Ok(&self.buffers.output[left.clone()]),
            State::Inflating(data, inflater) | State::Inflating64(data, inflater) => {
                inflate_piece(data, inflater)
            }
            State::InflatingAhead(decoder) => decoder.fill_buf().map_err(|error| match error.downcast() {
                Ok(defect) => Error::Deflate(defect),
                Err(error) => error.downcast().unwrap_or_else(Error::Io),
            }),
            State::Decoding(decoder, left) => {
                if left.start == left.end {
                    *left = 0..decoder.read(front(&mut self.buffers.output, PIECE_BYTES))?;
                }
                Ok(&self.buffers.output[left.clone()])
            }
        }
    }

    pub fn consume(&mut self, count: usize) {
        match &mut self.state {
            State::Stored(data) => data.consume(count),
            State::Inflated(_, left) | State::Decoding(_, left) => left.start += count,
            State::Inflating(_, inflater) | State::Inflating64(_, inflater) => inflater.mark_delivered(count),
            State::InflatingAhead(decoder) => decoder.consume(count),
        }
    }

    pub fn with_data<T>(&mut self, action: impl FnOnce(&mut Data<'a>) -> T) -> T {
        match &mut self.state {
            State::Stored(data)
            | State::Inflated(data, _)
            | State::Inflating(data, _)
            | State::Inflating64(data, _) => action(data),
            State::InflatingAhead(decoder) => action(decoder.get_mut()),
            State::Decoding(decoder, _) => decoder.with_data(action),
        }
    }

    /// Also, if all the contents were sound, how many bytes of the data follow a DEFLATE stream.
    pub fn into_buffers(mut self) -> (Buffers, u64) {
        self.buffers.window = self.with_data(|data| mem::take(&mut data.window));
        let unused_bytes = match self.state {
            State::Inflating(data, inflater) => {
                self.buffers.inflater = Some(inflater);
                data.unused_bytes
            }
            State::Inflating64(data, _) => data.unused_bytes,
            State::InflatingAhead(decoder) => {
                let (data, read_ahead) = decoder.into_parts();
                data.unused_bytes + read_ahead.len() as u64
            }
            State::Stored(_) | State::Inflated(..) | State::Decoding(..) => 0,
        };
        (self.buffers, unused_bytes)
    }
}

/// `None` if the member is large or in any way irregular: the piecewise path then has the last word.
fn inflate_whole(data: &mut Data, size_bytes: u64, output: &mut Vec<u8>) -> Result<Option<usize>, Error> {
    if size_bytes.max(data.left_bytes()) > WHOLE_BYTES {
        return Ok(None);
    }
    Ok(decompress_into(data.peek()?, Format::Raw, front(output, size_bytes as usize)).ok())
}

fn inflate_piece<'a>(data: &mut Data, inflater: &'a mut Decompressor) -> Result<&'a [u8], Error> {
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
