//! Compressing, decompressing, testing or listing one open input.

use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use plica::files::Input;
use plica::write::ParallelEncoder;
use plica::{Compressor, Format, GzipHeader};

use super::decode::{self, DecodeOutcome, Preview};
use super::listing::{self, Sizes};
use super::log::{Stop, Verbosity};
use super::names;
use super::session::{Operand, Session};
use super::settings::{Action, Settings};
use crate::io::counting::{CountingWriter, copy};
use crate::io::output::LabelledOutput;
use crate::ui::messages::say;

/// The header's OS field. It says Unix on every system, so that the output is the same everywhere.
const UNIX: u8 = 3;
/// The size of a gzip header without a name, and of the trailer.
const GZIP_WRAPPER_BYTES: u64 = 18;
const TIME_DOES_NOT_FIT: &str = "its time does not fit in a gzip header; -n leaves it out";

impl Session<'_> {
    pub fn convert(&mut self, mut input: Input) -> Result<(), Stop> {
        match self.settings.action {
            Action::Compress => self.compress(&Operand::of(&input), &mut input),
            _ => self.decompress(&Operand::of(&input), &mut input),
        }
    }

    fn compress(&mut self, operand: &Operand, input: &mut Input) -> Result<(), Stop> {
        let settings = self.settings;
        let path = operand.path.as_deref().filter(|_| settings.writes_files);
        let path = path.map(|path| settings.suffixes.compressed_path(path));
        let Some(mut output) = self.open_output(operand, path.as_deref()) else { return Ok(()) };
        let header = (!settings.flags.zlib).then(|| self.header_for(operand));
        let mut sink = CountingWriter::new(&mut output.file, false);
        match encode(input, header.as_ref(), &mut sink, settings) {
            Err(error) if sink.has_failed => return Err(self.log.write_failure(&output.label, &error)),
            Err(error) => return self.input_failure(operand, &error),
            Ok(()) => {}
        }
        let wrapper_bytes = match header {
            Some(header) => GZIP_WRAPPER_BYTES + header.name.map_or(0, |name| name.len() as u64 + 1),
            None => decode::ZLIB_WRAPPER_BYTES,
        };
        let sizes =
            Sizes { compressed_bytes: sink.written_bytes, plain_bytes: input.offset(), wrapper_bytes };
        self.finish(operand, output, sizes, false)
    }

    /// The gzip header for a file, with its name and time if those are wanted.
    fn header_for(&mut self, operand: &Operand) -> GzipHeader {
        let mut header = GzipHeader::default();
        header.os = UNIX;
        let name = operand.path.as_deref().and_then(Path::file_name).filter(|_| self.settings.uses_name);
        header.name = name.map(|name| name.as_encoded_bytes().to_vec());
        if let Some(modified) = operand.modified().filter(|_| self.settings.uses_time) {
            match modified.duration_since(UNIX_EPOCH).map(|age| u32::try_from(age.as_secs())) {
                Ok(Ok(seconds @ 1..)) => header.modified_unix_seconds = seconds,
                _ => self.log.warning(&operand.label, TIME_DOES_NOT_FIT),
            }
        }
        header
    }

    fn decompress(&mut self, operand: &Operand, input: &mut Input) -> Result<(), Stop> {
        let settings = self.settings;
        let writes_file = settings.writes_files && operand.path.is_some();
        let rules = decode::Rules {
            accepts_zlib: settings.flags.zlib || operand.path.as_deref().is_some_and(names::has_zlib_suffix),
            copies_other_data: settings.flags.force && !writes_file && settings.action != Action::List,
            threads: settings.threads,
        };
        let preview = match decode::identify(input, rules) {
            Ok(preview) => preview,
            Err(error) => return self.input_failure(operand, &error),
        };
        let (path, time) = self.restored_path_and_time(operand, &preview);
        let (mut output, mut nowhere) = (None, io::sink());
        let writer: &mut dyn Write = match settings.action {
            Action::Decompress => match self.open_output(operand, writes_file.then_some(&path)) {
                Some(opened) => &mut output.insert(opened).file,
                None => return Ok(()),
            },
            _ => &mut nowhere,
        };
        let lists_crc32 = settings.action == Action::List && settings.verbosity == Verbosity::Verbose;
        let mut sink = CountingWriter::new(writer, lists_crc32);
        let result = decode::decode(input, &preview, &mut sink);
        let (crc32, plain_bytes, has_write_failed) = (sink.crc32(), sink.written_bytes, sink.has_failed);
        match (result, &output) {
            (Err(error), Some(output)) if has_write_failed => {
                return Err(self.log.write_failure(&output.label, &error));
            }
            (Err(error), _) => return self.input_failure(operand, &error),
            (Ok(DecodeOutcome::MoreEntries), _) if writes_file => {
                self.log.error(&operand.label, "holds more than one entry; `plica extract` reads it");
                return Ok(());
            }
            (Ok(outcome), _) => self.tell_of_outcome(operand, outcome),
        }
        // BGZF without its end marker is still sound gzip, and scripts expect `-t` to be silent about sound files.
        let is_worth_telling =
            settings.action == Action::Decompress || settings.verbosity == Verbosity::Verbose;
        let doubt = if is_worth_telling { input.check_bgzf_end().err() } else { None };
        match &doubt {
            // Only the input shows that the output may be a part.
            Some(cause) if writes_file => {
                self.log.warning(&operand.label, format_args!("{cause}; not removed"))
            }
            // Status 2 would stop `tar -I`. Since the status tells nothing, `-q` does not hide this.
            Some(cause) => say(format_args!("{}: {cause}", operand.label)),
            None => {}
        }

        let sizes =
            Sizes { compressed_bytes: input.offset(), plain_bytes, wrapper_bytes: preview.wrapper_bytes };
        if let Some(output) = output {
            return self.finish(operand, LabelledOutput { modified: time, ..output }, sizes, doubt.is_some());
        } else if settings.action == Action::List {
            let modified = time.or(operand.modified()).unwrap_or(UNIX_EPOCH);
            let details = crc32.map(|crc32| listing::details(preview.method, crc32, modified));
            return self.log.print(&self.listing.add(&details.unwrap_or_default(), sizes, &path));
        }
        match operand.path {
            Some(_) => self.log.progress(format_args!("{}:\t OK", operand.label)),
            None => self.log.progress(" OK"),
        }
        Ok(())
    }

    /// The name of the decompressed file, and the header's time if the file is to get that.
    fn restored_path_and_time(&self, operand: &Operand, preview: &Preview) -> (PathBuf, Option<SystemTime>) {
        let (settings, header) = (self.settings, &preview.header);
        let own_path = operand.path.as_deref().unwrap_or(Path::new("stdout"));
        let name = header.name.as_ref().filter(|_| settings.uses_name);
        let path = name.and_then(|name| names::path_from_header(own_path, name));
        let path = path.unwrap_or_else(|| settings.suffixes.restored_path(own_path));
        let age = Duration::from_secs(header.modified_unix_seconds.into());
        (path, (settings.uses_time && !age.is_zero()).then(|| UNIX_EPOCH + age))
    }

    fn tell_of_outcome(&mut self, operand: &Operand, outcome: DecodeOutcome) {
        let message = match outcome {
            DecodeOutcome::Zeros | DecodeOutcome::OtherData if self.settings.flags.ignore_trailing => return,
            DecodeOutcome::Zeros if self.settings.verbosity == Verbosity::Verbose => "trailing zeros ignored",
            DecodeOutcome::Clean | DecodeOutcome::Zeros => return,
            DecodeOutcome::OtherData => "the data is sound; trailing garbage ignored",
            DecodeOutcome::MoreEntries => "only the first entry was read; `plica extract` reads them all",
            DecodeOutcome::UnknownLzwFlags => "the header sets a reserved flag",
        };
        self.log.warning(&operand.label, message);
    }

    /// Reports an error of the input. As in GNU gzip, damage stops all further work, unless gzip only tests or lists.
    fn input_failure(&mut self, operand: &Operand, error: &io::Error) -> Result<(), Stop> {
        self.log.error(&operand.label, error);
        let only_reads = matches!(self.settings.action, Action::Test | Action::List);
        if only_reads || error.kind() == ErrorKind::Unsupported { Ok(()) } else { Err(Stop) }
    }
}

/// Writes gzip with `header`, or else zlib.
fn encode(
    input: &mut Input,
    header: Option<&GzipHeader>,
    output: &mut CountingWriter<'_>,
    settings: &Settings,
) -> io::Result<()> {
    let mut compressor = match header {
        Some(header) => Compressor::with_gzip_header(header, settings.level)?,
        None => Compressor::new(Format::Zlib, settings.level),
    };
    if settings.flags.rsyncable {
        compressor = compressor.rsyncable();
    }
    if settings.flags.independent {
        compressor = compressor.independent();
    }
    // The buffer lets a small file's header, data and trailer go out in one write.
    let mut encoder = ParallelEncoder::with_compressor(BufWriter::new(output), compressor, settings.threads);
    copy(input, &mut encoder)?;
    encoder.finish().map(drop)
}
