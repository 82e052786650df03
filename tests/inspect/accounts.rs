//! Every bit is counted once, and as what it is.

use plica::inspect::BlockType;
use plica::{Format, Level};
use plica_kit::deflate::{Builder, lengths};
use plica_kit::gzip::gzip;
use plica_kit::inputs::Kind;
use plica_kit::inspect::see;

#[test]
fn the_parts_add_up_to_the_input() {
    let formats = [Format::Raw, Format::Zlib, Format::Gzip].into_iter().cycle();
    let sizes = [(0, 6), (1, 0), (5000, 9), (70_000, 1), (500_000, 4)];
    for ((kind, (size_bytes, level)), format) in
        Kind::ALL.into_iter().flat_map(|kind| sizes.map(|size| (kind, size))).zip(formats)
    {
        let data = kind.generate(size_bytes, 7);
        let stream = plica::compress(&data, format, Level::try_from(level as u8).unwrap());
        let seen = see(&stream, format);
        assert_eq!((seen.summary.size_bits(), seen.summary.fault), (8 * stream.len() as u64, None));
        assert!(seen.data == data, "{kind:?}, {size_bytes} bytes");
    }
}

#[test]
fn each_kind_of_bit_has_its_column() {
    let mut builder = Builder::default();
    builder.fixed().literals(b"ab\xff").copy(12, 3).end().stored(b"hello").stored(b"");
    builder.dynamic(&lengths(258, &[(97, 1), (256, 2), (257, 2)]), &lengths(9, &[(8, 1)]));
    let seen = see(&builder.literals(b"aa").copy(3, 21).end().finish(), Format::Raw);
    let rows = seen.blocks.iter().map(|block| {
        let costs = block.costs;
        let bits = [
            costs.header_bits,
            costs.literal_bits,
            costs.length_bits,
            costs.distance_bits,
            costs.end_bits,
            costs.padding_bits,
        ];
        (block.block_type, block.is_final, block.offset_bits, bits, costs.data_bytes())
    });
    assert_eq!(
        rows.collect::<Vec<_>>(),
        [
            (BlockType::Fixed, false, 0, [3, 8 + 8 + 9, 7 + 1, 5, 7, 0], 15),
            (BlockType::Stored, false, 48, [3 + 32, 40, 0, 0, 0, 5], 5),
            (BlockType::Stored, false, 128, [3 + 32, 0, 0, 0, 0, 5], 0),
            (BlockType::Dynamic, true, 168, [3 + 14 + 19 * 3 + 267 * 4, 2, 2, 1 + 3, 2, 0], 5),
        ]
    );
    assert_eq!((seen.summary.costs.match_count, seen.summary.costs.max_distance_bytes), (2, 21));
}

#[test]
fn members_and_the_zeros_after_them_are_counted() {
    let stream = [gzip(b"one"), gzip(b""), gzip(b"three"), vec![0; 300_000]].concat();
    let seen = see(&stream, Format::Gzip);
    assert_eq!((seen.summary.member_count, seen.summary.framing_bits), (3, 8 * (3 * 18 + 300_000)));
    assert_eq!((seen.summary.size_bits(), &seen.data[..]), (8 * stream.len() as u64, &b"onethree"[..]));
}

#[test]
fn noise_grows_by_at_most_five_bytes_in_32_kib() {
    let stream = plica::compress(&Kind::Noise.generate(10 << 15, 1), Format::Raw, Level::default());
    let seen = see(&stream, Format::Raw);
    let costs = seen.summary.costs;
    assert_eq!(costs.literal_bits, 8 * (10 << 15));
    assert!(costs.size_bits() - costs.literal_bits <= 8 * 5 * 10);
    assert_eq!(seen.tokens.len(), seen.blocks.len(), "a stored block is one token");
}
