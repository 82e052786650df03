//! Zstandard (RFC 8878): any number of frames, each with a window no larger than the entry needs.

use std::io::{self, BufRead, Read};

use ruzstd::decoding::errors::FrameDecoderError;
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::budget::{MAX_HISTORY_BYTES, useful_window_bytes};
use super::guard::{MethodInput, MethodStream, invalid, read_array, too_much_history};
use crate::archive::{Error, ZipMember};

const FRAME_MAGIC: u32 = 0xfd2f_b528;
/// With any low four bits.
const SKIPPABLE_MAGIC: u32 = 0x184d_2a50;
/// In the frame header descriptor: there is no window descriptor, and the window is the frame's size.
const SINGLE_SEGMENT: u8 = 1 << 5;

pub fn start<'a>(input: MethodInput<'a>, member: &ZipMember) -> io::Result<MethodStream<'a>> {
    Ok(Box::new(Frames { input, frame: None, size_bytes: member.entry.size_bytes }))
}

/// Decodes one frame after another, until the data ends.
struct Frames<'a> {
    input: MethodInput<'a>,
    frame: Option<FrameDecoder>,
    size_bytes: u64,
}

impl Frames<'_> {
    /// `None` for a skippable frame.
    fn start_frame(&mut self) -> io::Result<Option<FrameDecoder>> {
        let magic = u32::from_le_bytes(read_array(&mut self.input)?);
        if magic & !15 == SKIPPABLE_MAGIC {
            let length = u32::from_le_bytes(read_array(&mut self.input)?).into();
            let skipped = io::copy(&mut (&mut self.input).take(length), &mut io::sink())?;
            return if skipped == length { Ok(None) } else { Err(io::ErrorKind::UnexpectedEof.into()) };
        } else if magic != FRAME_MAGIC {
            return Err(invalid("a frame has no magic number"));
        }

        // The decoder fills its window before it gives anything out, and no match reaches before the start.
        let useful_bytes = useful_window_bytes(self.size_bytes);
        let [descriptor, mut window] = read_array(&mut self.input)?;
        if descriptor & SINGLE_SEGMENT == 0 {
            // 3.1.1.1.2: the high five bits are the exponent, less ten.
            window = window.min((useful_bytes.ilog2() as u8 - 10) << 3);
        }
        let mut frame = FrameDecoder::new();
        frame.set_max_window_size(useful_bytes.min(MAX_HISTORY_BYTES.into()));
        match frame.init(magic.to_le_bytes().chain(&[descriptor, window][..]).chain(&mut self.input)) {
            Ok(()) => {
                // The window is allocated as it fills.
                let is_single = descriptor & SINGLE_SEGMENT != 0;
                let needed_bytes = if is_single { frame.content_size() } else { window_bytes(window) };
                self.input.get_ref().claim(needed_bytes);
                Ok(Some(frame))
            }
            Err(FrameDecoderError::WindowSizeTooBig { requested, .. }) if requested > useful_bytes => {
                Err(Error::TooLong { declared_bytes: self.size_bytes }.into())
            }
            Err(FrameDecoderError::WindowSizeTooBig { .. }) => Err(too_much_history()),
            Err(error) => Err(io::Error::other(error)),
        }
    }
}

/// 3.1.1.1.2: a power of two, and some eighths of it.
fn window_bytes(descriptor: u8) -> u64 {
    (8 + u64::from(descriptor & 7)) << (7 + (descriptor >> 3))
}

impl Read for Frames<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match &mut self.frame {
                Some(frame) if frame.can_collect() > 0 => return frame.read(buffer),
                Some(frame) if !frame.is_finished() => {
                    let result = frame.decode_blocks(&mut self.input, BlockDecodingStrategy::UptoBlocks(1));
                    result.map_err(io::Error::other)?;
                }
                _ if self.input.fill_buf()?.is_empty() => return Ok(0),
                // The last frame's window is freed before the next one is claimed.
                Some(_) => self.frame = None,
                None => self.frame = self.start_frame()?,
            }
        }
    }
}
