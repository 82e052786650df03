//! Compressing, decompressing, testing or listing one open input.

use std::io::{self, BufWriter, ErrorKind, Write};
use std::mem;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use plica::write::ParallelEncoder;
use plica::{Compressor, Format, GzipHeader};

use super::decode::{self, Ending, Start};
use super::listing::{Row, Sizes};
use super::log::Verbosity;
use super::operands::Input;
use super::settings::{Action, Settings};
use super::source::Source;
use super::target::Target;
use super::{Run, Stop, names};
use crate::bgzf_end;
use crate::pouring::pour;
use crate::sink::Sink;

/// On every system, so that the output does not depend on it.
const UNIX: u8 = 3;
const GZIP_FRAME_BYTES: u64 = 18;

impl Run<'_> {
    pub fn convert(&mut self, input: &Input) -> Result<(), Stop> {
        let mut buffer = mem::take(&mut self.read_buffer);
        let source = &mut Source::new(&input.file, &mut buffer);
        let result = match self.settings.action {
            Action::Compress => self.compress(input, source),
            _ => self.decompress(input, source),
        };
        self.read_buffer = buffer;
        result
    }

    fn compress(&mut self, input: &Input, source: &mut Source<'_>) -> Result<(), Stop> {
        let settings = self.settings;
        let path = input.path.as_deref().filter(|_| settings.writes_files);
        let path = path.map(|path| settings.suffixes.compressed_path(path));
        let Some(mut target) = self.open_target(input, path.as_deref()) else { return Ok(()) };
        let header = (!settings.is_zlib).then(|| self.header_for(input));
        let mut sink = Sink::new(&mut target.file, false);
        match encode(source, header.as_ref(), &mut sink, settings) {
            Err(error) if sink.has_failed => return Err(self.log.write_failure(&target.label, &error)),
            Err(error) => return self.input_failure(input, &error),
            Ok(()) => {}
        }
        let name_bytes = |header: GzipHeader| header.name.map_or(0, |name| name.len() as u64 + 1);
        let sizes = Sizes {
            compressed_bytes: sink.written_bytes,
            plain_bytes: source.consumed_bytes(),
            frame_bytes: header
                .map_or(decode::ZLIB_FRAME_BYTES, |header| GZIP_FRAME_BYTES + name_bytes(header)),
        };
        self.conclude(input, target, None, sizes)
    }

    fn header_for(&mut self, input: &Input) -> GzipHeader {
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

    fn decompress(&mut self, input: &Input, source: &mut Source<'_>) -> Result<(), Stop> {
        let settings = self.settings;
        let writes_file = settings.writes_files && input.path.is_some();
        let options = decode::Options {
            accepts_zlib: settings.is_zlib || input.path.as_deref().is_some_and(names::has_zlib_suffix),
            copies_other_data: settings.is_forced && !writes_file && settings.action != Action::List,
            threads: settings.threads,
        };
        let (start, bgzf_end) =
            match decode::identify(source, options).and_then(|start| Ok((start, source.watch_bgzf_end()?))) {
                Ok(both) => both,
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
        let mut sink = Sink::new(output, lists_crc32);
        let result = decode::decode(source, start.kind, &mut sink, options);
        let (crc32, plain_bytes, has_write_failed) = (sink.crc32(), sink.written_bytes, sink.has_failed);
        match (result, &target) {
            (Err(error), Some(target)) if has_write_failed => {
                return Err(self.log.write_failure(&target.label, &error));
            }
            (Err(error), _) => return self.input_failure(input, &error),
            (Ok(Ending::MoreEntries), _) if writes_file => {
                self.log.error(&input.label, "holds more than one entry; `plica extract` reads it");
                return Ok(());
            }
            (Ok(ending), _) => self.tell_ending(input, ending),
        }
        // It is sound gzip, and scripts take a silent `-t` and its status to mean just that.
        let is_worth_telling =
            settings.action == Action::Decompress || settings.verbosity == Verbosity::Verbose;
        if is_worth_telling && matches!(bgzf_end.cut_offset(), Ok(Some(_))) {
            self.log.notice(&input.label, bgzf_end::MISSING);
        }

        let sizes =
            Sizes { compressed_bytes: source.consumed_bytes(), plain_bytes, frame_bytes: start.frame_bytes };
        if let Some(target) = target {
            return self.conclude(input, target, time, sizes);
        } else if settings.action == Action::List {
            let modified = time.or(input.modified()).unwrap_or(UNIX_EPOCH);
            let text = self.listing.add(&Row { kind: start.kind, crc32, modified, sizes, path: &path });
            return self.log.print(&text);
        }
        match input.path {
            Some(_) => self.log.progress(format_args!("{}:\t OK", input.label)),
            None => self.log.progress(" OK"),
        }
        Ok(())
    }

    /// The time is the header's, if that is wanted.
    fn restored_path_and_time(&self, input: &Input, start: &Start) -> (PathBuf, Option<SystemTime>) {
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

    fn tell_ending(&mut self, input: &Input, ending: Ending) {
        let message = match ending {
            Ending::Zeros | Ending::OtherData if self.settings.ignores_trailing => return,
            Ending::Zeros if self.settings.verbosity == Verbosity::Verbose => "trailing zeros ignored",
            Ending::Clean | Ending::Zeros => return,
            Ending::OtherData => "the data is sound; trailing garbage ignored",
            Ending::MoreEntries => "only the first entry was read; `plica extract` reads them all",
            Ending::UnknownLzwFlags => "the header sets a reserved flag",
        };
        self.log.warning(&input.label, message);
    }

    /// As in gzip, damaged data ends a run that writes.
    fn input_failure(&mut self, input: &Input, error: &io::Error) -> Result<(), Stop> {
        self.log.error(&input.label, error);
        let only_reads = matches!(self.settings.action, Action::Test | Action::List);
        if only_reads || error.kind() == ErrorKind::Unsupported { Ok(()) } else { Err(Stop) }
    }

    fn conclude(
        &mut self,
        input: &Input,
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
    source: &mut Source<'_>,
    header: Option<&GzipHeader>,
    output: &mut Sink<'_>,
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
    pour(source, &mut encoder)?;
    encoder.finish().map(drop)
}
