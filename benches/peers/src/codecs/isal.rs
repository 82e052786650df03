//! This calls ISA-L through its stateless functions, which work in place, without copying through a window.

use anyhow::ensure;
use isal_sys::igzip_lib as sys;

use super::Codec;

/// The sizes that igzip_lib.h suggests for levels 0 to 3.
const LEVEL_BUFFER_BYTES: [u32; 4] = [
    sys::ISAL_DEF_LVL0_DEFAULT,
    sys::ISAL_DEF_LVL1_DEFAULT,
    sys::ISAL_DEF_LVL2_DEFAULT,
    sys::ISAL_DEF_LVL3_DEFAULT,
];

pub fn deflater(level: u8) -> Codec {
    let buffer_bytes = LEVEL_BUFFER_BYTES[usize::from(level)];
    // Words, because ISA-L lays a struct with pointers over this buffer.
    let mut level_buffer = vec![0u64; (buffer_bytes as usize).div_ceil(8)];
    // SAFETY: a C struct of integers, raw pointers and arrays of them, for which zero is valid.
    let mut stream: Box<sys::isal_zstream> = Box::new(unsafe { std::mem::zeroed() });
    Box::new(move |input, output| {
        // SAFETY: the stream is a live, exclusively borrowed value.
        unsafe { sys::isal_deflate_stateless_init(&mut *stream) };
        stream.level = level.into();
        stream.level_buf = level_buffer.as_mut_ptr().cast();
        stream.level_buf_size = buffer_bytes;
        stream.end_of_stream = 1;
        stream.next_in = input.as_ptr().cast_mut();
        stream.avail_in = input.len().try_into()?;
        stream.next_out = output.as_mut_ptr();
        stream.avail_out = output.len().try_into()?;
        // SAFETY: the three pointers are valid for the sizes just stored, and the input is only read.
        let status = unsafe { sys::isal_deflate_stateless(&mut *stream) };
        ensure!(status == 0, "ISA-L stopped with {status}");
        Ok(stream.total_out as usize)
    })
}

pub fn inflater() -> Codec {
    // SAFETY: a C struct of integers, raw pointers and arrays of them, for which zero is valid.
    let mut state: Box<sys::inflate_state> = Box::new(unsafe { std::mem::zeroed() });
    Box::new(move |input, output| {
        // SAFETY: the state is a live, exclusively borrowed value.
        unsafe { sys::isal_inflate_init(&mut *state) };
        state.next_in = input.as_ptr().cast_mut();
        state.avail_in = input.len().try_into()?;
        state.next_out = output.as_mut_ptr();
        state.avail_out = output.len().try_into()?;
        // SAFETY: both pointers are valid for the sizes just stored, and the input is only read.
        let status = unsafe { sys::isal_inflate_stateless(&mut *state) };
        ensure!(status == 0, "ISA-L stopped with {status}");
        Ok(state.total_out as usize)
    })
}
