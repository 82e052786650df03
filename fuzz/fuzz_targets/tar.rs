//! A tar archive has the same entries whether their contents are read, passed over by seeking, or under gzip, and
//! contents have their declared size or give an error. Salvage gives those entries first. The input is the archive.

#![no_main]

use std::io::{Cursor, Read};

use plica::archive::{Entry, Error, TarReader};
use plica::{Format, Level};
use plica_fuzz::{Choices, MAX_OUTPUT_BYTES, drain, seeds};
use plica_kit::drive::ShortReads;

const WORDS: &[&[u8]] = &[
    b"ustar\x0000",
    b"ustar  \0",
    b"tar\0",
    b"././@LongLink",
    b"00000000000\0",
    b"77777777777\0",
    b"00000001000\0",
    b"\x80\0\0\0\x7f\xff\xff\xff\xff\xff\xff\xff",
    &[0xff; 12],
    b"10 path=a\n",
    b"14 linkpath=a\n",
    b"10 size=1\n",
    b"14 mtime=-1.5\n",
    b"8 uid=1\n",
    b"21 hdrcharset=BINARY\n",
    b"GNU.sparse.size",
    b"GNU.sparse.realsize",
    b"GNU.sparse.map",
    b"GNU.sparse.offset",
    b"GNU.sparse.numbytes",
    b"GNU.sparse.name",
    b"SCHILY.realsize",
    b"9223372036854775807",
    b"18446744073709551615",
];

plica_fuzz::target!(check, seeds, WORDS);

fn seeds() -> Vec<Vec<u8>> {
    let arguments = [
        "-H v7 text link",
        "-H ustar text folder/same",
        "-H gnu folder",
        "-H pax folder/0*",
        "-H pax --pax-option uid=7 link",
        "-H gnu -V label -G folder",
        "-H gnu -S --hole-detection=raw holes",
        "-H pax -S --hole-detection=raw --sparse-version 0.0 holes",
        "-H pax -S --hole-detection=raw --sparse-version 0.1 holes",
        "-H pax -S --hole-detection=raw --sparse-version 1.0 holes",
        "-z text link",
    ];
    seeds::from_tools(&arguments.map(|arguments| format!("tar -b 1 -cf out {arguments}")))
}

fn check(Choices(bytes): Choices<'_>) {
    let read = entries(TarReader::new(ShortReads { rest: bytes, sizes_bytes: [700, 13] }), true);
    assert_eq!(entries(TarReader::seekable(Cursor::new(bytes)), false), read);
    assert!(entries(TarReader::salvage(bytes), true).starts_with(&read), "salvage loses an entry");
    // One input in eight, since gzip costs more than all the rest.
    if !bytes.starts_with(&[0x1f, 0x8b]) && crc32fast::hash(bytes).is_multiple_of(8) {
        let gzip = plica::compress(bytes, Format::Gzip, Level::try_from(0).unwrap());
        assert_eq!(entries(TarReader::new(&gzip[..]), true), read);
    }
}

/// It goes on after damaged records.
fn entries(archive: Result<TarReader<impl Read>, Error>, reads_contents: bool) -> Vec<Entry> {
    let Ok(mut archive) = archive else { return Vec::new() };
    let mut entries = Vec::new();
    loop {
        match archive.next_entry() {
            Ok(Some(entry)) => {
                if reads_contents {
                    let (data, error) = drain(&mut archive, 1 << 13, MAX_OUTPUT_BYTES);
                    assert!(data.len() as u64 <= entry.size_bytes, "more than was declared");
                    assert!(
                        error.is_some()
                            || data.len() > MAX_OUTPUT_BYTES
                            || data.len() as u64 == entry.size_bytes
                    );
                }
                entries.push(entry);
            }
            Err(Error::TarDamaged { .. }) => {}
            Ok(None) | Err(_) => return entries,
        }
    }
}
