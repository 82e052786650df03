//! Emptying a reader straight from its buffer.

use std::io::{self, BufRead, Write};

/// Hands each piece of `input` to `take`, for as long as that returns true, and tells whether the input ended first.
/// The outer error is that of `input`.
pub fn drain<E>(
    input: &mut (impl BufRead + ?Sized),
    mut take: impl FnMut(&[u8]) -> Result<bool, E>,
) -> io::Result<Result<bool, E>> {
    while let piece @ [_, ..] = input.fill_buf()? {
        let piece_bytes = piece.len();
        match take(piece) {
            Ok(true) => input.consume(piece_bytes),
            stop => return Ok(stop),
        }
    }
    Ok(Ok(true))
}

/// Writes all of `input`, and returns the number of bytes.
pub fn pour(input: &mut impl BufRead, output: &mut impl Write) -> io::Result<u64> {
    let mut total_bytes = 0;
    drain(input, |piece| {
        total_bytes += piece.len() as u64;
        output.write_all(piece).map(|()| true)
    })??;
    Ok(total_bytes)
}
