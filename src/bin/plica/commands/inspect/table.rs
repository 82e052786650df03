//! The default output: a table with a row for each block, and on request each block's codes and tokens.

use std::io::{self, Write};
use std::mem;

use jiff::Timestamp;
use plica::archive::printable;
use plica::inspect::{Block, Codes, Codeword, Costs, Event, Header, Run, Summary, Token, TokenKind, Trailer};

use super::printer::{Extras, Printer, digits, place, type_name};
use super::stream::InspectedStream;
use crate::ui::messages::{counted, joined};

/// The most bytes of a token that are quoted.
const QUOTED_BYTES: usize = 24;
const END_OF_BLOCK: u16 = 256;
const HEADING: &str = concat!(
    "                                                       ---------------- bits spent on -----------------\n",
    " block type         at bit       bits  bytes out bits/B  header   literals   lengths  distances  end pad\n",
);

/// The printer for people.
pub struct TablePrinter<'a> {
    output: &'a mut dyn Write,
    extras: Extras,
    /// The first line. It is empty once it has been printed.
    title: String,
    format_name: &'static str,
    /// Whether the next row needs the heading above it: at the start, and after codes or tokens.
    needs_heading: bool,
    has_shown_fixed_codes: bool,
}

impl<'a> TablePrinter<'a> {
    pub fn new(output: &'a mut dyn Write, stream: &InspectedStream, extras: Extras) -> Self {
        let format_name = stream.format_name();
        let kind = match format_name {
            "raw" => "raw DEFLATE",
            "zip" if stream.is_deflate64() => "ZIP entry in Deflate64",
            "zip" => "ZIP entry in DEFLATE",
            name => name,
        };
        let title = format!("{}: {kind}\n\n", stream.label);
        Self { output, extras, title, format_name, needs_heading: true, has_shown_fixed_codes: false }
    }

    /// Writes the first three columns of a row, and the heading if it is due.
    fn start_row(&mut self, owner: &str, name: &str, offset_bits: u64) -> io::Result<()> {
        let heading = if mem::take(&mut self.needs_heading) { HEADING } else { "" };
        write!(self.output, "{heading}{owner:>6} {name:<8} {offset_bits:>10}")
    }

    /// Writes the row of a header, a trailer or filler.
    fn write_part(&mut self, name: &str, offset_bits: u64, size_bits: u64, note: &str) -> io::Result<()> {
        self.start_row(self.format_name, name, offset_bits)?;
        writeln!(self.output, " {size_bits:>10}   {note}")
    }

    fn write_codes(&mut self, codes: &Codes) -> io::Result<()> {
        let (output, &Codes { litlen_count, distance_count, precode_count, .. }) = (&mut *self.output, codes);
        if precode_count == 0 && mem::replace(&mut self.has_shown_fixed_codes, true) {
            return writeln!(output, "  the fixed codes, as above");
        } else if precode_count > 0 {
            let counts =
                format!("{litlen_count} literal/length, {distance_count} distance, {precode_count} precode");
            writeln!(output, "  code lengths declared: {counts}")?;
            write_code(output, "precode", &codes.precode(), |_| String::new())?;
            write_runs(output, codes)?;
        }
        write_code(output, "literal/length code", &codes.litlen(), |symbol| match u8::try_from(symbol) {
            Ok(byte) => quoted(&[byte]),
            Err(_) if symbol == END_OF_BLOCK => "end".into(),
            Err(_) => String::new(),
        })?;
        write_code(output, "distance code", &codes.distance(), |_| String::new())
    }
}

impl Printer for TablePrinter<'_> {
    fn show(&mut self, event: Event<'_>) -> io::Result<()> {
        match event {
            Event::Token(token) => write_token(self.output, &token),
            Event::Member { offset_bits, size_bits, header, .. } => {
                self.output.write_all(mem::take(&mut self.title).as_bytes())?;
                describe_header(header)
                    .map_or(Ok(()), |note| self.write_part("header", offset_bits, size_bits, &note))
            }
            Event::BlockStart(block) if self.extras.codes || self.extras.tokens => {
                let Block { index, offset_bits, position_bytes, .. } = block;
                let (name, last) = (type_name(block.block_type), if block.is_final { ", final" } else { "" });
                self.needs_heading = true;
                writeln!(
                    self.output,
                    "\nblock {index}: {name}{last}, at bit {offset_bits}, position {position_bytes}"
                )
            }
            Event::Codes(codes) if self.extras.codes => self.write_codes(codes),
            Event::BlockEnd(block) => {
                self.start_row(&block.index.to_string(), type_name(block.block_type), block.offset_bits)?;
                write_costs(self.output, &block.costs)?;
                writeln!(self.output, "{}", if block.is_complete { "" } else { "  up to the fault" })
            }
            Event::Trailer(Trailer { offset_bits, size_bits, stated_checksum, stated_bytes, .. }) => {
                let name = if self.format_name == "zip" { "check" } else { "trailer" };
                let note = match stated_bytes {
                    Some(bytes) => format!("CRC-32 {stated_checksum:08x}, size {bytes}"),
                    None => format!("Adler-32 {stated_checksum:08x}"),
                };
                self.write_part(name, offset_bits, size_bits, &note)
            }
            Event::Filler { offset_bits, size_bits, .. } => {
                self.write_part("filler", offset_bits, size_bits, "passed over by decoders")
            }
            _ => Ok(()),
        }
    }

    fn finish(&mut self, summary: Option<&Summary>) -> io::Result<()> {
        let Some(summary) = summary else { return Ok(()) };
        self.output.write_all(self.title.as_bytes())?;
        if summary.block_count > 0 {
            write_totals(self.output, summary)?;
        }
        let Some(fault) = &summary.fault else { return Ok(()) };
        writeln!(self.output, "\nFault at {}: {}.", place(fault.offset_bits), fault.detail)?;
        writeln!(self.output, "Rule ({}): {}.", fault.section, fault.rule)
    }
}

fn write_totals(output: &mut dyn Write, summary: &Summary) -> io::Result<()> {
    let costs = &summary.costs;
    write!(output, "{:<26}", format!("   all {}", counted(summary.block_count, "block")))?;
    write_costs(output, costs)?;
    let [header, literals, lengths, distances] =
        [costs.header_bits, costs.literal_bits, costs.length_bits, costs.distance_bits]
            .map(|bits| format!("{:.1}%", 100.0 * bits as f64 / costs.size_bits() as f64));
    writeln!(output, "\n{:55} {header:>7} {literals:>10} {lengths:>9} {distances:>10}\n", "")?;
    let Costs { literal_bytes, match_bytes, match_count, max_distance_bytes, .. } = *costs;
    let (data, matches) = (counted(costs.data_bytes(), "byte"), counted(match_count, "match"));
    write!(output, "{} bits of blocks and {} of framing", costs.size_bits(), summary.framing_bits)?;
    writeln!(output, " give {data}: {literal_bytes} as literals, {match_bytes} in {matches}.")?;
    if match_count > 0 {
        let mean_bytes = match_bytes as f64 / match_count as f64;
        let mean_bits = (costs.length_bits + costs.distance_bits) as f64 / match_count as f64;
        write!(output, "The mean match gives {mean_bytes:.1} bytes for {mean_bits:.1} bits.")?;
        writeln!(output, " The largest distance is {max_distance_bytes}.")?;
    }
    Ok(())
}

fn write_costs(output: &mut dyn Write, costs: &Costs) -> io::Result<()> {
    let (size_bits, data_bytes) = (costs.size_bits(), costs.data_bytes());
    write!(output, " {size_bits:>10} {data_bytes:>10}")?;
    match data_bytes {
        0 => write!(output, " {:>6}", "-")?,
        _ => write!(output, " {:>6.2}", size_bits as f64 / data_bytes as f64)?,
    }
    let Costs { header_bits, literal_bits, length_bits, distance_bits, end_bits, padding_bits, .. } = costs;
    write!(output, " {header_bits:>7} {literal_bits:>10} {length_bits:>9} {distance_bits:>10}")?;
    write!(output, " {end_bits:>4} {padding_bits:>3}")
}

/// The note in a header's row. Raw DEFLATE has no header, and so no row.
fn describe_header(header: &Header) -> Option<String> {
    Some(match header {
        Header::Gzip(header) => {
            let text =
                |key, bytes: &Option<Vec<u8>>| Some(format!("{key} \"{}\"", printable(bytes.as_ref()?)));
            let extra_bytes = header.extra.as_ref().map(|extra| extra.len() as u64);
            let time = Timestamp::from_second(header.modified_unix_seconds.into()).ok();
            joined([
                text("name", &header.name),
                text("comment", &header.comment),
                extra_bytes.map(|bytes| format!("extra field of {}", counted(bytes, "byte"))),
                time.filter(|_| header.modified_unix_seconds != 0).map(|time| format!("time {time}")),
                Some(format!("system {}", header.os)),
                header.is_text.then(|| "text".into()),
                header.has_header_crc.then(|| "header CRC".into()),
            ])
        }
        Header::Zlib { window_bytes, level_hint, .. } => {
            format!("window of {window_bytes} bytes, level hint {level_hint}")
        }
        Header::Zip { data_offset_bytes, .. } => {
            format!("bit 0 is in byte {data_offset_bytes} of the archive")
        }
        _ => return None,
    })
}

/// Lists the codewords of one Huffman code, three to a line. `note` says what a symbol stands for.
fn write_code(
    output: &mut dyn Write,
    name: &str,
    code: &[Codeword],
    note: fn(u16) -> String,
) -> io::Result<()> {
    writeln!(output, "  {name}, {} (symbol, bits, code):", counted(code.len() as u64, "symbol"))?;
    for row in code.chunks(3) {
        let mut line = String::new();
        for codeword @ Codeword { symbol, code_bits, .. } in row {
            let digits = digits(codeword).unwrap_or("?".into());
            line += &format!("    {symbol:>3} {:<6} {code_bits:>2} {digits:<15}", note(*symbol));
        }
        writeln!(output, "{}", line.trim_end())?;
    }
    Ok(())
}

/// Lists the precode symbols in which a block sends its code lengths.
fn write_runs(output: &mut dyn Write, codes: &Codes) -> io::Result<()> {
    let name = |index: usize| {
        index.checked_sub(codes.litlen_count).map_or(format!("{index}"), |symbol| format!("d{symbol}"))
    };
    let runs = counted(codes.runs.len() as u64, "run");
    writeln!(output, "  code lengths, in {runs} (d marks distance symbols):")?;
    writeln!(output, "      at bit bits  sent     symbols    length")?;
    for &Run { offset_bits, first_index, count, length_bits, .. } in &codes.runs {
        let (mut sent, mut symbols) = (count.symbol.to_string(), name(first_index));
        if count.extra_bits > 0 {
            sent += &format!("({})", count.extra);
            symbols += &format!("-{}", name(first_index + count.value as usize - 1));
        }
        writeln!(
            output,
            "  {offset_bits:>10} {:>4}  {sent:<8} {symbols:<10} {length_bits}",
            count.size_bits()
        )?;
    }
    Ok(())
}

fn write_token(output: &mut dyn Write, token: &Token<'_>) -> io::Result<()> {
    let Token { offset_bits, position_bytes, size_bits, .. } = token;
    write!(output, "  bit {offset_bits:<9} position {position_bytes:<9} {size_bits:>2} bits  ")?;
    let text = quoted(token.bytes);
    match token.kind {
        TokenKind::Literal => writeln!(output, "literal {text}"),
        TokenKind::Match { length, distance, .. } => {
            let [length, distance] = [length, distance].map(|field| match field.extra_bits {
                0 => format!("{} [{}]", field.value, field.symbol),
                _ => format!("{} [{}+{}]", field.value, field.symbol, field.extra),
            });
            writeln!(output, "match   {text}, length {length}, distance {distance}")
        }
        TokenKind::Stored => writeln!(output, "stored  {text}, length {}", token.bytes.len()),
        _ => writeln!(output, "end of block"),
    }
}

fn quoted(bytes: &[u8]) -> String {
    let shown = &bytes[..bytes.len().min(QUOTED_BYTES)];
    format!("\"{}\"{}", shown.escape_ascii(), if shown.len() < bytes.len() { "..." } else { "" })
}
