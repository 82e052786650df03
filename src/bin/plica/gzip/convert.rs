//! Compressing, decompressing, testing or listing one open input.

use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use plica::files::{Cause, Input};
use plica::write::ParallelEncoder;
use plica::{Compressor, Format, GzipHeader};

use super::decode::{self, Start};
use super::listing::{Row, Sizes};
use super::log::{Stop, Verbosity};
use super::names;
use super::outcome::Remainder;
use super::run::{Operand, Run};
use super::settings::{Action, Settings};
use super::target::Target;
use crate::io::counting::{CountingWriter, copy};

/// On every system, so that the output does not depend on it.
const UNIX: u8 = 3;
const GZIP_FRAME_BYTES: u64 = 18;

impl Run<'_> {
    pub fn convert(&mut self, input: &Operand, mut source: Input) -> Result<(), Stop> {
        match self.settings.action {
            Action::Compress => self.compress(input, &mut source),
            _ => self.decompress(input, &mut source),
        }
    }

    fn compress(&mut self, input: &Operand, source: &mut Input) -> Result<(), Stop> {
        let settings = self.settings;
        let path = input.path.as_deref().filter(|_| settings.writes_files);
        let path = path.map(|path| settings.suffixes.compressed_path(path));
        let Some(mut target) = self.open_target(input, path.as_deref()) else { return Ok(()) };
        let header = (!settings.is_zlib).then(|| self.header_for(input));
        let mut sink = CountingWriter::new(&mut target.file, false);
        match encode(source, header.as_ref(), &mut sink, settings) {
            Err(error) if sink.has_failed => return Err(self.log.write_failure(&target.label, &error)),
            Err(error) => return self.input_failure(input, &error),
            Ok(()) => {}
        }
        let name_bytes = |header: GzipHeader| header.name.map_or(0, |name| name.len() as u64 + 1);
        let sizes = Sizes {
            compressed_bytes: sink.written_bytes,
            plain_bytes: source.offset(),
            frame_bytes: header
                .map_or(decode::ZLIB_FRAME_BYTES, |header| GZIP_FRAME_BYTES + name_bytes(header)),
        };
        self.conclude(input, target, None, sizes)
    }

    fn header_for(&mut self, input: &Operand) -> GzipHeader {
        let mut header = GzipHeader::default();
        header.os = UNIX;
        let name = input.path.as_deref().and_then(Path::file_name).filter(|_| self.settings.uses_name);
        header.name = name.map(|name| name.as_encoded_bytes().to_vec());
        if let Some(modified) = input.modified().filter(|_| self.settings.uses_time) {
            match modified.duration_since(UNIX_EPOCH).map(|age| u32::try_from(age.as_secs())) {
                Ok(Ok(seconds @ 1..)) => header.modified_unix_seconds = seconds,
                _ => {
                    self.log.warning(&input.label, "its time does not fit in a gzip header; -n leaves it out")
                }
            }
        }
        header
    }

    fn decompress(&mut self, input: &Operand, source: &mut Input) -> Result<(), Stop> {
        let settings = self.settings;
        let writes_file = settings.writes_files && input.path.is_some();
        let rules = decode::Rules {
            accepts_zlib: settings.is_zlib || input.path.as_deref().is_some_and(names::has_zlib_suffix),
            copies_other_data: settings.is_forced && !writes_file && settings.action != Action::List,
            threads: settings.threads,
        };
        let start = match decode::identify(source, rules) {
            Ok(start) => start,
            Err(error) => return self.input_failure(input, &error),
        };
        let (path, time) = self.restored_path_and_time(input, &start);
        let (mut target, mut nowhere) = (None, io::sink());
        let output: &mut dyn Write = match settings.action {
            Action::Decompress => match self.open_target(input, writes_file.then_some(&path)) {
                Some(opened) => &mut target.insert(opened).file,
                None => return Ok(()),
            },
            _ => &mut nowhere,
        };
        let lists_crc32 = settings.action == Action::List && settings.verbosity == Verbosity::Verbose;
        let mut sink = CountingWriter::new(output, lists_crc32);
        let result = decode::decode(source, &start, &mut sink, rules);
        let (crc32, plain_bytes, has_write_failed) = (sink.crc32(), sink.written_bytes, sink.has_failed);
        match (result, &target) {
            (Err(error), Some(target)) if has_write_failed => {
                return Err(self.log.write_failure(&target.label, &error));
            }
            (Err(error), _) => return self.input_failure(input, &error),
            (Ok(Remainder::MoreEntries), _) if writes_file => {
                self.log.error(&input.label, "holds more than one entry; `plica extract` reads it");
                return Ok(());
            }
            (Ok(remainder), _) => self.tell_of_remainder(input, remainder),
        }
        // It is sound gzip, and scripts take a silent `-t` and its status to mean just that.
        let is_worth_telling =
            settings.action == Action::Decompress || settings.verbosity == Verbosity::Verbose;
        if is_worth_telling && let Err(cause @ Cause::CutBgzf { .. }) = source.check_bgzf_end() {
            self.log.notice(&input.label, cause);
        }

        let sizes = Sizes { compressed_bytes: source.offset(), plain_bytes, frame_bytes: start.frame_bytes };
        if let Some(target) = target {
            return self.conclude(input, target, time, sizes);
        } else if settings.action == Action::List {
            let modified = time.or(input.modified()).unwrap_or(UNIX_EPOCH);
            let text = self.listing.add(&Row { method: start.method, crc32, modified, sizes, path: &path });
            return self.log.print(&text);
        }
        match input.path {
            Some(_) => self.log.progress(format_args!("{}:\t OK", input.label)),
            None => self.log.progress(" OK"),
        }
        Ok(())
    }

    /// The time is the header's, if that is wanted.
    fn restored_path_and_time(&self, input: &Operand, start: &Start) -> (PathBuf, Option<SystemTime>) {
        let (settings, header) = (self.settings, &start.header);
        let own_path = input.path.as_deref().unwrap_or(Path::new("stdout"));
        let name = header.name.as_ref().filter(|_| settings.uses_name);
        let path = name.and_then(|name| names::path_from_header(own_path, name));
        let seconds =
            Some(header.modified_unix_seconds).filter(|&seconds| seconds != 0 && settings.uses_time);
        (
            path.unwrap_or_else(|| settings.suffixes.restored_path(own_path)),
            seconds.map(|seconds| UNIX_EPOCH + Duration::from_secs(seconds.into())),
        )
    }

    fn tell_of_remainder(&mut self, input: &Operand, remainder: Remainder) {
        let message = match remainder {
            Remainder::Zeros | Remainder::OtherData if self.settings.ignores_trailing => return,
            Remainder::Zeros if self.settings.verbosity == Verbosity::Verbose => "trailing zeros ignored",
            Remainder::Nothing | Remainder::Zeros => return,
            Remainder::OtherData => "the data is sound; trailing garbage ignored",
            Remainder::MoreEntries => "only the first entry was read; `plica extract` reads them all",
            Remainder::UnknownLzwFlags => "the header sets a reserved flag",
        };
        self.log.warning(&input.label, message);
    }

    /// As in gzip, damaged data ends a run that writes.
    fn input_failure(&mut self, input: &Operand, error: &io::Error) -> Result<(), Stop> {
        self.log.error(&input.label, error);
        let only_reads = matches!(self.settings.action, Action::Test | Action::List);
        if only_reads || error.kind() == ErrorKind::Unsupported { Ok(()) } else { Err(Stop) }
    }

    fn conclude(
        &mut self,
        input: &Operand,
        target: Target,
        time: Option<SystemTime>,
        sizes: Sizes,
    ) -> Result<(), Stop> {
        let verb = if self.settings.keeps_input { "created" } else { "replaced with" };
        let line = match input.path {
            Some(_) => Some(format!("{}:\t{} -- {verb} {}", input.label, sizes.saving(), target.label)),
            None => (self.settings.action == Action::Compress).then(|| sizes.saving()),
        };
        if self.finish(input, target, time)?
            && let Some(line) = line
        {
            self.log.progress(line);
        }
        Ok(())
    }
}

/// Writes gzip with `header`, or else zlib.
fn encode(
    source: &mut Input,
    header: Option<&GzipHeader>,
    output: &mut CountingWriter<'_>,
    settings: &Settings,
) -> io::Result<()> {
    let mut compressor = match header {
        Some(header) => Compressor::with_gzip_header(header, settings.level)?,
        None => Compressor::new(Format::Zlib, settings.level),
    };
    if settings.is_rsyncable {
        compressor = compressor.rsyncable();
    }
    if settings.has_independent_blocks {
        compressor = compressor.independent();
    }
    // With the buffer a small file takes one write.
    let mut encoder = ParallelEncoder::with_compressor(BufWriter::new(output), compressor, settings.threads);
    copy(source, &mut encoder)?;
    encoder.finish().map(drop)
}
