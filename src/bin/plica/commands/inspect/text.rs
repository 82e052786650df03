//! The table for people.

use std::io::{self, Write};

use jiff::Timestamp;
use plica::archive::printable;
use plica::inspect::{
    Block, Codes, Codeword, Costs, Event, Field, Header, Summary, Token, TokenKind, Trailer,
};

use super::subject::Subject;
use super::words::{digits, place, type_name};
use super::{Depth, Printer};
use crate::ui::messages::counted;

/// Of a longer token only this much is quoted.
const QUOTED_BYTES: usize = 24;
const END_OF_BLOCK: u16 = 256;

pub struct Table {
    depth: Depth,
    /// Until it has been printed.
    title: Option<String>,
    format_name: &'static str,
    needs_heading: bool,
    has_shown_fixed_codes: bool,
}

impl Table {
    pub fn new(subject: &Subject, depth: Depth) -> Self {
        let format_name = subject.format_name();
        let kind = match format_name {
            "raw" => "raw DEFLATE",
            "zip" if subject.is_deflate64() => "ZIP entry in Deflate64",
            "zip" => "ZIP entry in DEFLATE",
            name => name,
        };
        let title = Some(format!("{}: {kind}", subject.label));
        Self { depth, title, format_name, needs_heading: true, has_shown_fixed_codes: false }
    }

    fn is_detailed(&self) -> bool {
        self.depth.codes || self.depth.tokens
    }

    fn write_title(&mut self, output: &mut dyn Write) -> io::Result<()> {
        self.title.take().map_or(Ok(()), |title| writeln!(output, "{title}\n"))
    }

    fn write_heading(&mut self, output: &mut dyn Write) -> io::Result<()> {
        if !std::mem::take(&mut self.needs_heading) {
            return Ok(());
        }
        writeln!(output, "{:55}{:-^48}", "", " bits spent on ")?;
        writeln!(
            output,
            "{:>6} {:<8} {:>10} {:>10} {:>10} {:>6} {:>7} {:>10} {:>9} {:>10} {:>4} {:>3}",
            "block",
            "type",
            "at bit",
            "bits",
            "bytes out",
            "bits/B",
            "header",
            "literals",
            "lengths",
            "distances",
            "end",
            "pad"
        )
    }

    fn write_block(&mut self, output: &mut dyn Write, block: &Block) -> io::Result<()> {
        self.needs_heading |= self.is_detailed();
        self.write_heading(output)?;
        write!(output, "{:>6} {:<8} {:>10}", block.index, type_name(block.block_type), block.offset_bits)?;
        write_costs(output, &block.costs)?;
        writeln!(output, "{}", if block.is_complete { "" } else { "  up to the fault" })
    }

    /// Headers and trailers line up with the blocks.
    fn write_part(
        &mut self,
        output: &mut dyn Write,
        name: &str,
        offset_bits: u64,
        size_bits: u64,
        note: &str,
    ) -> io::Result<()> {
        self.write_heading(output)?;
        writeln!(output, "{:>6} {name:<8} {offset_bits:>10} {size_bits:>10}   {note}", self.format_name)
    }

    fn write_codes(&mut self, output: &mut dyn Write, codes: &Codes) -> io::Result<()> {
        let Codes { litlen_count, distance_count, precode_count, .. } = *codes;
        if precode_count == 0 && std::mem::replace(&mut self.has_shown_fixed_codes, true) {
            return writeln!(output, "  the fixed codes, as above");
        } else if precode_count > 0 {
            writeln!(
                output,
                "  code lengths declared: {litlen_count} literal/length, {distance_count} distance, {precode_count} precode"
            )?;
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

impl Printer for Table {
    fn show(&mut self, output: &mut dyn Write, event: Event<'_>) -> io::Result<()> {
        match event {
            Event::Token(token) if self.depth.tokens => write_token(output, &token),
            Event::Member { offset_bits, size_bits, header, .. } => {
                self.write_title(output)?;
                match header {
                    Header::Raw => Ok(()),
                    _ => self.write_part(output, "header", offset_bits, size_bits, &describe_header(header)),
                }
            }
            Event::BlockStart(block) if self.is_detailed() => writeln!(
                output,
                "\nblock {}: {}{}, at bit {}, position {}",
                block.index,
                type_name(block.block_type),
                if block.is_final { ", final" } else { "" },
                block.offset_bits,
                block.position_bytes
            ),
            Event::Codes(codes) if self.depth.codes => self.write_codes(output, codes),
            Event::BlockEnd(block) => self.write_block(output, block),
            Event::Trailer(trailer) => {
                let name = if self.format_name == "zip" { "check" } else { "trailer" };
                self.write_part(
                    output,
                    name,
                    trailer.offset_bits,
                    trailer.size_bits,
                    &describe_trailer(&trailer),
                )
            }
            Event::Filler { offset_bits, size_bits, .. } => {
                self.write_part(output, "filler", offset_bits, size_bits, "passed over by decoders")
            }
            _ => Ok(()),
        }
    }

    fn finish(&mut self, output: &mut dyn Write, summary: Option<&Summary>) -> io::Result<()> {
        let Some(summary) = summary else { return Ok(()) };
        self.write_title(output)?;
        if summary.block_count > 0 {
            write_totals(output, summary)?;
        }
        let Some(fault) = &summary.fault else { return Ok(()) };
        writeln!(output, "\nFault at {}: {}.", place(fault.offset_bits), fault.detail)?;
        writeln!(output, "Rule ({}): {}.", fault.section, fault.rule)
    }
}

fn write_totals(output: &mut dyn Write, summary: &Summary) -> io::Result<()> {
    let costs = &summary.costs;
    write!(output, "{:<26}", format!("   all {}", counted(summary.block_count, "block", "blocks")))?;
    write_costs(output, costs)?;
    let [header, literals, lengths, distances] =
        [costs.header_bits, costs.literal_bits, costs.length_bits, costs.distance_bits]
            .map(|bits| format!("{:.1}%", 100.0 * bits as f64 / costs.size_bits() as f64));
    writeln!(output, "\n{:55} {header:>7} {literals:>10} {lengths:>9} {distances:>10}\n", "")?;
    writeln!(
        output,
        "{} bits of blocks and {} of framing give {}: {} as literals, {} in {}.",
        costs.size_bits(),
        summary.framing_bits,
        counted(costs.data_bytes(), "byte", "bytes"),
        costs.literal_bytes,
        costs.match_bytes,
        counted(costs.match_count, "match", "matches")
    )?;
    if costs.match_count > 0 {
        let mean_bytes = costs.match_bytes as f64 / costs.match_count as f64;
        let mean_bits = (costs.length_bits + costs.distance_bits) as f64 / costs.match_count as f64;
        let farthest = costs.max_distance_bytes;
        writeln!(
            output,
            "The mean match gives {mean_bytes:.1} bytes for {mean_bits:.1} bits. The largest distance is {farthest}."
        )?;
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
    write!(
        output,
        " {header_bits:>7} {literal_bits:>10} {length_bits:>9} {distance_bits:>10} {end_bits:>4} {padding_bits:>3}"
    )
}

fn describe_header(header: &Header) -> String {
    match header {
        Header::Gzip(header) => {
            let text =
                |key, bytes: &Option<Vec<u8>>| Some(format!("{key} \"{}\"", printable(bytes.as_ref()?)));
            let time = Timestamp::from_second(header.modified_unix_seconds.into()).ok();
            let fields = [
                text("name", &header.name),
                text("comment", &header.comment),
                header
                    .extra
                    .as_ref()
                    .map(|extra| format!("extra field of {}", counted(extra.len() as u64, "byte", "bytes"))),
                time.filter(|_| header.modified_unix_seconds != 0).map(|time| format!("time {time}")),
                Some(format!("system {}", header.os)),
                header.is_text.then(|| "text".into()),
                header.has_header_crc.then(|| "header CRC".into()),
            ];
            fields.into_iter().flatten().collect::<Vec<_>>().join(", ")
        }
        Header::Zlib { window_bytes, level_hint, .. } => {
            format!("window of {window_bytes} bytes, level hint {level_hint}")
        }
        Header::Zip { data_offset_bytes, .. } => {
            format!("bit 0 is in byte {data_offset_bytes} of the archive")
        }
        _ => String::new(),
    }
}

fn describe_trailer(trailer: &Trailer) -> String {
    let name = if trailer.stated_bytes.is_some() { "CRC-32" } else { "Adler-32" };
    let size = trailer.stated_bytes.map_or(String::new(), |bytes| format!(", size {bytes}"));
    format!("{name} {:08x}{size}", trailer.stated_checksum)
}

fn write_code(
    output: &mut dyn Write,
    name: &str,
    code: &[Codeword],
    note: impl Fn(u16) -> String,
) -> io::Result<()> {
    writeln!(output, "  {name}, {} (symbol, bits, code):", counted(code.len() as u64, "symbol", "symbols"))?;
    for row in code.chunks(3) {
        let mut line = String::new();
        for codeword in row {
            let (Codeword { symbol, code_bits, .. }, digits) =
                (codeword, digits(codeword).unwrap_or("?".into()));
            line += &format!("    {symbol:>3} {:<6} {code_bits:>2} {digits:<15}", note(*symbol));
        }
        writeln!(output, "{}", line.trim_end())?;
    }
    Ok(())
}

fn write_runs(output: &mut dyn Write, codes: &Codes) -> io::Result<()> {
    let name = |index: usize| {
        index.checked_sub(codes.litlen_count).map_or(format!("{index}"), |symbol| format!("d{symbol}"))
    };
    writeln!(
        output,
        "  code lengths, in {} (d marks distance symbols):",
        counted(codes.runs.len() as u64, "run", "runs")
    )?;
    writeln!(output, "  {:>10} {:>4}  {:<8} {:<10} length", "at bit", "bits", "sent", "symbols")?;
    for run in &codes.runs {
        let Field { value, symbol, extra, extra_bits, .. } = run.count;
        let (sent, symbols) = match extra_bits {
            0 => (symbol.to_string(), name(run.first_index)),
            _ => (
                format!("{symbol}({extra})"),
                format!("{}-{}", name(run.first_index), name(run.first_index + value as usize - 1)),
            ),
        };
        writeln!(
            output,
            "  {:>10} {:>4}  {sent:<8} {symbols:<10} {}",
            run.offset_bits,
            run.count.size_bits(),
            run.length_bits
        )?;
    }
    Ok(())
}

fn write_token(output: &mut dyn Write, token: &Token<'_>) -> io::Result<()> {
    write!(
        output,
        "  bit {:<9} position {:<9} {:>2} bits  ",
        token.offset_bits, token.position_bytes, token.size_bits
    )?;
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
