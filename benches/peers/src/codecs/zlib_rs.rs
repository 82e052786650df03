//! This calls zlib-rs through its safe interface.

use anyhow::ensure;
use zlib_rs::{Deflate, DeflateFlush, Inflate, InflateFlush, Status};

use super::Codec;

const WINDOW_BITS: u8 = 15;

pub fn deflater(level: u8) -> Codec {
    let mut state = Deflate::new(level.into(), false, WINDOW_BITS);
    Box::new(move |input, output| {
        state.reset();
        let status = state.compress(input, output, DeflateFlush::Finish);
        ensure!(status == Ok(Status::StreamEnd), "zlib-rs stopped with {status:?}");
        Ok(state.total_out().try_into()?)
    })
}

pub fn inflater() -> Codec {
    let mut state = Inflate::new(false, WINDOW_BITS);
    Box::new(move |input, output| {
        state.reset(false);
        let status = state.decompress(input, output, InflateFlush::Finish);
        ensure!(
            status == Ok(Status::StreamEnd),
            "zlib-rs stopped with {status:?}, {:?}",
            state.error_message()
        );
        ensure!(state.total_in() == input.len() as u64, "bytes follow the stream");
        Ok(state.total_out().try_into()?)
    })
}
