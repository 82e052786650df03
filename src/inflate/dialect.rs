//! The two formats that the decoder reads: DEFLATE, and Deflate64 (APPNOTE 5.6).

use crate::huffman::symbols::{
    DEFLATE64_DISTANCE_RANGES, DISTANCE_RANGES, LENGTH_RANGES, LENGTH_SYMBOLS, ValueRange, WINDOW_BYTES,
};

/// A variant of the format. It decides the size of the window, and what the length and distance symbols stand for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Deflate,
    /// ZIP's method 9.
    #[cfg_attr(not(feature = "archive"), allow(dead_code))]
    Deflate64,
}

impl Dialect {
    pub fn window_bytes(self) -> usize {
        if self == Self::Deflate { WINDOW_BYTES } else { 2 * WINDOW_BYTES }
    }

    /// The ranges of the length symbols. Deflate64's last is left out, because only the plain decoder handles it.
    #[inline(always)]
    pub fn short_length_ranges(self) -> &'static [ValueRange] {
        &LENGTH_RANGES[..if self == Self::Deflate { LENGTH_SYMBOLS } else { LENGTH_SYMBOLS - 1 }]
    }

    #[inline(always)]
    pub fn distance_ranges(self) -> &'static [ValueRange] {
        if self == Self::Deflate { &DISTANCE_RANGES } else { &DEFLATE64_DISTANCE_RANGES }
    }
}

#[cfg(all(test, feature = "archive"))]
mod tests {
    use crate::bits::BitWriter;
    use crate::huffman::assign_codes;
    use crate::huffman::symbols::{FIXED_DISTANCE_LENGTHS, FIXED_LITLEN_LENGTHS};
    use crate::{Decompressor, ErrorKind, Format, Status};

    /// A block that uses every added form among ordinary tokens, and what it stands for. A dynamic one gives the far
    /// distances codes that are too long for the tables.
    fn sample(is_dynamic: bool) -> (Vec<u8>, Vec<u8>) {
        let (mut litlen_lengths, mut distance_lengths) = (FIXED_LITLEN_LENGTHS, FIXED_DISTANCE_LENGTHS);
        if is_dynamic {
            litlen_lengths[280..].copy_from_slice(&[7, 7, 8, 8, 8, 8, 0, 0]);
            distance_lengths = [0; 32];
            (0..13).for_each(|symbol| distance_lengths[symbol] = symbol as u8 + 1);
            distance_lengths[29..].copy_from_slice(&[14, 15, 15]);
        }
        let (litlens, distances) = (assign_codes(&litlen_lengths), assign_codes(&distance_lengths));
        let (mut stream, mut data) = (Vec::new(), Vec::new());
        let mut writer = BitWriter::new(&mut stream);
        let put_symbol = |writer: &mut BitWriter, symbol: usize| {
            writer.put(litlens[symbol].into(), litlen_lengths[symbol].into())
        };
        writer.put(if is_dynamic { 0b101 } else { 0b011 }, 3);
        if is_dynamic {
            // All symbols of both codes, and a precode of four bits for each length and none for runs.
            writer.put(29 | 31 << 5 | 15 << 10, 14);
            (0..19).for_each(|index| writer.put(if index < 3 { 0 } else { 4 }, 3));
            for length in litlen_lengths[..286].iter().chain(&distance_lengths) {
                writer.put((length.reverse_bits() >> 4).into(), 4);
            }
        }
        let mut lengths = [3, 10, 258, 259, 4, 65_538, 7].into_iter().cycle();
        for literal_count in [70_000].into_iter().chain(0..40) {
            for _ in 0..literal_count {
                let byte = ((data.len() as u32).wrapping_pow(3) >> 7) as u8;
                put_symbol(&mut writer, byte.into());
                data.push(byte);
            }
            let length = lengths.next().unwrap();
            put_symbol(&mut writer, if length <= 10 { 254 + length } else { 285 });
            if length > 10 {
                writer.put(length as u32 - 3, 16);
            }
            let (symbol, extra, extra_bits, distance) = [
                (31, 0x3fff, 14, 65_536),
                (30, 0, 14, 32_769),
                (29, 0x1fff, 13, 32_768),
                (31, 0, 14, 49_153),
                (2, 0, 0, 3),
            ][literal_count % 5];
            writer.put(distances[symbol].into(), distance_lengths[symbol].into());
            writer.put(extra, extra_bits);
            (0..length).for_each(|_| data.push(data[data.len() - distance]));
        }
        put_symbol(&mut writer, 256);
        writer.finish();
        (stream, data)
    }

    #[test]
    fn deflate64_has_longer_lengths_and_distances() {
        for (is_dynamic, piece_bytes) in
            [false, true].into_iter().flat_map(|kind| [1, 100, 1 << 20].map(|bytes| (kind, bytes)))
        {
            let (stream, data) = sample(is_dynamic);
            let mut decompressor = Decompressor::deflate64();
            let mut output = vec![0; data.len() + 1];
            let (mut filled, mut status) = (0, Status::NeedsInput);
            for piece in stream.chunks(piece_bytes) {
                let progress = decompressor.decompress(piece, &mut output[filled..]).unwrap();
                (filled, status) = (filled + progress.produced, progress.status);
            }
            assert!(status == Status::Finished && output[..filled] == data, "pieces of {piece_bytes}");
        }
    }

    #[test]
    fn ordinary_deflate_rejects_them() {
        for (is_dynamic, kind) in
            [(false, ErrorKind::InvalidDistanceSymbol), (true, ErrorKind::TooManySymbols)]
        {
            assert_eq!(
                crate::decompress(&sample(is_dynamic).0, Format::Raw, 1 << 20).unwrap_err().kind(),
                kind
            );
        }
    }
}
