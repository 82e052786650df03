//! This calls zlib-ng through its native interface.

use std::ffi::c_int;
use std::mem::MaybeUninit;

use anyhow::{Result, ensure};
use libz_ng_sys as sys;

use super::Codec;

/// Negative for raw DEFLATE.
const WINDOW_BITS: c_int = -15;
const DEFAULT_MEMORY_LEVEL: c_int = 8;

pub fn deflater(level: u8) -> Result<Codec> {
    let mut stream = Stream::zeroed(sys::deflateReset, sys::deflate, sys::deflateEnd);
    // SAFETY: the stream is zeroed, which asks for the default allocator.
    let status = unsafe {
        sys::zng_deflateInit2(
            stream.raw,
            level.into(),
            sys::Z_DEFLATED,
            WINDOW_BITS,
            DEFAULT_MEMORY_LEVEL,
            sys::Z_DEFAULT_STRATEGY,
        )
    };
    ensure!(status == sys::Z_OK, "zlib-ng failed to start with {status}");
    Ok(Box::new(move |input, output| stream.convert(input, output)))
}

pub fn inflater() -> Result<Codec> {
    let mut stream = Stream::zeroed(sys::inflateReset, sys::inflate, sys::inflateEnd);
    // SAFETY: the stream is zeroed, which asks for the default allocator.
    let status = unsafe { sys::zng_inflateInit2(stream.raw, WINDOW_BITS) };
    ensure!(status == sys::Z_OK, "zlib-ng failed to start with {status}");
    Ok(Box::new(move |input, output| stream.convert(input, output)))
}

type Control = unsafe extern "C" fn(sys::z_streamp) -> c_int;
type Step = unsafe extern "C" fn(sys::z_streamp, c_int) -> c_int;

/// A stream with the three functions of its direction.
struct Stream {
    /// Owned. It must not move, because zlib-ng's state points back at it.
    raw: sys::z_streamp,
    reset: Control,
    step: Step,
    end: Control,
}

impl Stream {
    fn zeroed(reset: Control, step: Step, end: Control) -> Self {
        let raw = Box::into_raw(Box::new(MaybeUninit::<sys::z_stream>::zeroed())).cast();
        Self { raw, reset, step, end }
    }

    fn convert(&mut self, input: &[u8], output: &mut [u8]) -> Result<usize> {
        // SAFETY: the stream was initialised for this direction; both pointers are valid for the sizes stored
        // with them, and the input is only read.
        unsafe {
            (self.reset)(self.raw);
            (*self.raw).next_in = input.as_ptr().cast_mut();
            (*self.raw).avail_in = input.len().try_into()?;
            (*self.raw).next_out = output.as_mut_ptr();
            (*self.raw).avail_out = output.len().try_into()?;
            let status = (self.step)(self.raw, sys::Z_FINISH);
            ensure!(status == sys::Z_STREAM_END, "zlib-ng stopped with {status}");
            Ok((*self.raw).total_out)
        }
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        // SAFETY: `end` accepts a zeroed or initialised stream, and `raw` came from a box of this type.
        unsafe {
            (self.end)(self.raw);
            drop(Box::from_raw(self.raw.cast::<MaybeUninit<sys::z_stream>>()));
        }
    }
}
