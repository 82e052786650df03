//! These tests make a reader or writer fail: at every byte of small inputs, and at bytes throughout those that are
//! large enough for threads. The failure must come back as itself, and nothing may hang.

use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::num::NonZeroUsize;

use plica::archive::{Entry, EntryKind, ReadAt, TarReader, TarWriter, ZipArchive, ZipWriter};
use plica::files::{self, ExtractOptions, Report};
use plica::index::{Builder, ParallelReader};
use plica::read::ParallelDecoder;
use plica::write::ParallelEncoder;
use plica::{Format, Level};
use plica_kit::gzip::fast_gzip;
use plica_kit::inputs::{LARGE_BYTES, noise, prose};
use plica_kit::scratch::Scratch;
use plica_kit::tar::{pax, regular, tar};
use plica_kit::zip::{Layout, deflated, file, link, named, zip};

const FAILURE: &str = "bad sector";
const THREADS: NonZeroUsize = NonZeroUsize::new(3).unwrap();

/// Bytes of which one can be neither read nor written.
struct Faulty<T> {
    bytes: Cursor<T>,
    bad_offset: u64,
}

fn faulty<T>(bytes: T, bad_offset: usize) -> Faulty<T> {
    Faulty { bytes: Cursor::new(bytes), bad_offset: bad_offset as u64 }
}

impl<T> Faulty<T> {
    fn good_bytes(&self, wanted_bytes: usize) -> io::Result<usize> {
        match self.bad_offset.checked_sub(self.bytes.position()) {
            Some(0) if wanted_bytes > 0 => Err(io::Error::other(FAILURE)),
            distance => {
                Ok(distance.map_or(wanted_bytes, |distance| distance.min(wanted_bytes as u64) as usize))
            }
        }
    }
}

impl Read for Faulty<&[u8]> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.good_bytes(buffer.len())?;
        self.bytes.read(&mut buffer[..count])
    }
}

impl ReadAt for Faulty<&[u8]> {
    fn size_bytes(&self) -> io::Result<u64> {
        self.bytes.get_ref().size_bytes()
    }

    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        if (offset..offset + buffer.len() as u64).contains(&self.bad_offset) {
            return Err(io::Error::other(FAILURE));
        }
        self.bytes.get_ref().read_exact_at(buffer, offset)
    }
}

impl Write for Faulty<Vec<u8>> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.good_bytes(bytes.len())?;
        self.bytes.write(&bytes[..count])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl<T: AsRef<[u8]>> Seek for Faulty<T> {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.bytes.seek(position)
    }
}

/// `work` is given the bad offset. It must fail for each below `length`, and succeed when there is none.
#[track_caller]
fn fails_throughout(length: usize, mut work: impl FnMut(usize) -> io::Result<()>) {
    let step = if length < 12_000 { 1 } else { length / 11 };
    for offset in (0..length).step_by(step).chain([1, length - 9, length - 1]) {
        let error = work(offset).expect_err(&format!("no failure at byte {offset} of {length}"));
        assert!(error.to_string().contains(FAILURE), "{error} at byte {offset} of {length}");
    }
    work(usize::MAX).unwrap();
}

fn first_problem(report: Report) -> io::Result<()> {
    report.problems.first().map_or(Ok(()), |problem| Err(io::Error::other(problem.to_string())))
}

fn options() -> ExtractOptions {
    let mut options = ExtractOptions::default();
    (options.threads, options.existing) = (THREADS, files::Existing::Overwrite);
    options
}

fn small_and_large() -> [Vec<u8>; 2] {
    [prose(600, 1), [noise(LARGE_BYTES / 2, 2), prose(LARGE_BYTES / 2, 3)].concat()]
}

fn entry(name: &str, contents: &[u8]) -> Entry {
    let mut entry = Entry::new(name, EntryKind::File);
    entry.size_bytes = contents.len() as u64;
    entry
}

/// Extraction over an older file leaves that or the new one, and no other name than those in the archive.
fn extract_checked(
    scratch: &Scratch,
    data: &[u8],
    extract: impl FnOnce(&std::path::Path) -> io::Result<Report>,
) -> io::Result<()> {
    scratch.write("data", "old");
    let result = extract(&scratch.path(".")).and_then(first_problem);
    assert!(scratch.read("data") == data || result.is_err() && scratch.read("data") == b"old");
    assert!(scratch.names(".").iter().all(|name| ["data", "last", "link"].contains(&name.as_str())));
    result
}

#[test]
fn reading_zip() {
    for data in small_and_large() {
        let (scratch, bytes) =
            (Scratch::new(), zip(&[named("data", deflated(&data)), link("link", "data"), file("last", "1")]));
        // The search for the directory reads all of a small archive, so this keeps it from the entries.
        let padding = Layout { before_directory: vec![0; 200_000], ..Default::default() };
        let padded = padding.zip(&[named("data", deflated(&data))]);
        for (bytes, length) in [(&bytes, bytes.len()), (&padded, padded.len() - 200_100)] {
            let open = |offset| ZipArchive::new(faulty(&bytes[..], offset));
            fails_throughout(length, |offset| first_problem(files::verify(&open(offset)?, &options())));
            fails_throughout(length, |offset| {
                extract_checked(&scratch, &data, |path| {
                    files::extract(&open(offset)?, path, &options(), |_| true)
                })
            });
            fails_throughout(length, |offset| {
                let archive = open(offset)?;
                archive
                    .members()
                    .iter()
                    .try_for_each(|member| io::copy(&mut archive.open(member)?, &mut io::sink()).map(drop))
            });
        }
    }
}

#[test]
fn reading_tar_and_tar_gz() {
    for data in small_and_large() {
        let plain = tar(&[pax(b'x', &["path=data"]), regular("x", &data), regular("last", "1")]);
        for bytes in [fast_gzip(&plain), plain] {
            let (scratch, open) = (Scratch::new(), |offset| TarReader::new(faulty(&bytes[..], offset)));
            fails_throughout(bytes.len(), |offset| first_problem(files::verify(open(offset)?, &options())));
            fails_throughout(bytes.len(), |offset| {
                extract_checked(&scratch, &data, |path| {
                    files::extract(open(offset)?, path, &options(), |_| true)
                })
            });
            if bytes.starts_with(b"\x1f\x8b") {
                fails_throughout(bytes.len(), |offset| {
                    first_problem(files::verify_gzip(faulty(&bytes[..], offset), None, &options()))
                });
            }
        }
    }
}

#[test]
fn extracting_to_a_writer() {
    for data in small_and_large() {
        let (as_zip, as_tar) =
            (zip(&[named("data", deflated(&data))]), fast_gzip(&tar(&[regular("data", &data)])));
        fails_throughout(data.len(), |offset| {
            files::extract_to_writer(
                &ZipArchive::new(&as_zip[..])?,
                faulty(Vec::new(), offset),
                &options(),
                |_| true,
            )
            .map(drop)
        });
        fails_throughout(data.len(), |offset| {
            files::extract_to_writer(
                TarReader::new(&as_tar[..])?,
                faulty(Vec::new(), offset),
                &options(),
                |_| true,
            )
            .map(drop)
        });
    }
}

/// A writer is asked to finish even after a failure, and must not make that look like an archive.
#[test]
fn writing_zip_and_tar() {
    type Job = fn(Faulty<Vec<u8>>, &Entry, Faulty<&[u8]>) -> (io::Result<()>, io::Result<Faulty<Vec<u8>>>);
    let jobs: [Job; 3] = [
        |output, entry, contents| {
            let mut writer = ZipWriter::new(output);
            writer.set_level(Level::try_from(1).unwrap());
            (writer.add(entry, contents), writer.finish())
        },
        |output, entry, contents| {
            let mut writer = ZipWriter::seekable(output).unwrap();
            writer.set_level(Level::try_from(1).unwrap());
            (writer.add(entry, contents), writer.finish())
        },
        |output, entry, contents| {
            let mut writer = TarWriter::new(output);
            (writer.add(entry, contents), writer.finish())
        },
    ];
    for data in small_and_large() {
        for job in jobs {
            let write = |output_offset, input_offset| {
                let (added, finished) = job(
                    faulty(Vec::new(), output_offset),
                    &entry("data", &data),
                    faulty(&data, input_offset),
                );
                assert!(added.is_ok() || finished.is_err());
                added.and(finished).map(|output| output.bytes.into_inner().len())
            };
            fails_throughout(write(usize::MAX, usize::MAX).unwrap(), |offset| {
                write(offset, usize::MAX).map(drop)
            });
            fails_throughout(data.len(), |offset| write(usize::MAX, offset).map(drop));
        }
    }
}

#[test]
fn the_parallel_encoder_has_written_only_what_is_right() {
    for data in small_and_large() {
        let expected = fast_gzip(&data);
        fails_throughout(expected.len(), |offset| {
            let mut output = faulty(Vec::new(), offset);
            let mut encoder =
                ParallelEncoder::new(&mut output, Format::Gzip, Level::try_from(1).unwrap(), THREADS);
            let result = encoder.write_all(&data).and_then(|()| encoder.finish().map(drop));
            assert!(*output.bytes.get_ref() == expected[..offset.min(expected.len())]);
            result
        });
    }
}

#[test]
fn the_parallel_decoder_has_given_only_what_is_right() {
    for data in small_and_large() {
        let scratch = Scratch::new();
        scratch.write("data", &data);
        let bgzf = scratch.plica("compress data --format bgzf -o -").ok().stdout;
        let zlib = plica::compress(&data, Format::Zlib, Level::try_from(1).unwrap());
        for (bytes, format) in [(fast_gzip(&data), Format::Gzip), (bgzf, Format::Gzip), (zlib, Format::Zlib)]
        {
            fails_throughout(bytes.len(), |offset| {
                let mut output = Vec::new();
                let result = ParallelDecoder::new(faulty(&bytes[..], offset), format, THREADS)
                    .read_to_end(&mut output);
                assert!(data.starts_with(&output) && (result.is_err() || output == data));
                result.map(drop)
            });
        }
    }
}

#[test]
fn building_and_using_an_index() {
    for (data, spacing_bytes) in [(prose(3000, 1), 1 << 10), (prose(LARGE_BYTES, 1), 256 << 10)] {
        let (bytes, builder, mut index) =
            (fast_gzip(&data), Builder::new().with_spacing(spacing_bytes), Vec::new());
        builder.build(&bytes[..], &mut index).unwrap();
        fails_throughout(bytes.len(), |offset| {
            builder.build(faulty(&bytes[..], offset), io::sink()).map(drop)
        });
        fails_throughout(index.len(), |offset| {
            builder.build(&bytes[..], faulty(Vec::new(), offset)).map(drop)
        });
        fails_throughout(bytes.len(), |offset| {
            let mut output = Vec::new();
            let result = ParallelReader::new(faulty(&bytes[..], offset), Cursor::new(&index), THREADS)?
                .read_to_end(&mut output);
            assert!(data.starts_with(&output));
            result.map(drop)
        });
    }
}

/// The threaded writers take only a file, so the system's limit on its size stands in, at each block of 512 bytes.
#[test]
fn creating_on_threads() {
    for (size_bytes, step) in [(5000, 1), (LARGE_BYTES, 900)] {
        let scratch = Scratch::new();
        (1..4).for_each(|seed| scratch.write(format!("d/{seed}"), noise(size_bytes / seed, seed as u64)));
        for format in ["zip", "tar", "tar.gz"] {
            let create = format!("plica create -f a d -l 1 -j 3 --format {format}");
            scratch.shell(&create).ok();
            let older = scratch.read("a");
            for block_count in (0..older.len().div_ceil(512)).step_by(step) {
                scratch.shell(&format!("ulimit -f {block_count}; {create}")).fails("File too large");
                assert!(scratch.read("a") == older && scratch.path(".").read_dir().unwrap().count() == 2);
            }
        }
    }
}
