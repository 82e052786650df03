//! One JSON object, written as the events come. `docs/inspect.md` lists its fields.

use std::io::{self, Write};

use plica::inspect::{
    Block, Codes, Codeword, Costs, Event, Fault, Field, Header, Summary, Token, TokenKind, Trailer,
};
use serde_json::{Value, json};

use super::subject::Subject;
use super::words::{digits, type_name};
use super::{Depth, Printer};
use crate::ui::json::{escape_controls, hex, with_name};

/// The innermost value that is open.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Document,
    Members,
    Member,
    Blocks,
    Block,
    Tokens,
}

pub struct Document {
    depth: Depth,
    /// The first fields, until they have been printed.
    opening: Option<String>,
    level: Level,
    /// Whether the open array has no element yet.
    is_empty: bool,
    filler_bits: u64,
}

impl Document {
    pub fn new(subject: &Subject, depth: Depth) -> Self {
        let entry = subject.member().map(|member| {
            with_name(json!({ "method": member.method().to_string() }), "name", &member.entry().name)
        });
        let opening =
            format!(r#"{{"format":"{}","entry":{},"members":["#, subject.format_name(), text(&json!(entry)));
        Self { depth, opening: Some(opening), level: Level::Members, is_empty: true, filler_bits: 0 }
    }

    /// Closes all that is open within `level`.
    fn close_to(&mut self, output: &mut dyn Write, level: Level) -> io::Result<()> {
        if let Some(opening) = self.opening.take() {
            output.write_all(opening.as_bytes())?;
        }
        while self.level > level {
            let (closing, outer) = match self.level {
                Level::Tokens => ("]", Level::Block),
                Level::Block => ("}", Level::Blocks),
                Level::Blocks => ("]", Level::Member),
                Level::Member => ("}", Level::Members),
                Level::Members | Level::Document => ("\n]", Level::Document),
            };
            output.write_all(closing.as_bytes())?;
            (self.level, self.is_empty) = (outer, false);
        }
        Ok(())
    }

    fn start_element(&mut self, output: &mut dyn Write, array: Level) -> io::Result<()> {
        self.close_to(output, array)?;
        output.write_all(if std::mem::take(&mut self.is_empty) { b"\n" } else { b",\n" })
    }

    fn open_tokens(&mut self, output: &mut dyn Write) -> io::Result<()> {
        if self.depth.tokens && self.level == Level::Block {
            (self.level, self.is_empty) = (Level::Tokens, true);
            output.write_all(br#","tokens":["#)?;
        }
        Ok(())
    }
}

impl Printer for Document {
    fn show(&mut self, output: &mut dyn Write, event: Event<'_>) -> io::Result<()> {
        match event {
            Event::Token(token) if self.depth.tokens => {
                self.open_tokens(output)?;
                self.start_element(output, Level::Tokens)?;
                write_token(output, &token)
            }
            Event::Member { offset_bits, size_bits, header, .. } => {
                self.start_element(output, Level::Members)?;
                (self.level, self.is_empty) = (Level::Blocks, true);
                let mut header = header_json(header);
                (header["offset_bits"], header["size_bits"]) = (offset_bits.into(), size_bits.into());
                write!(output, r#"{{"header":{},"blocks":["#, text(&header))
            }
            Event::BlockStart(Block { index, block_type, is_final, offset_bits, position_bytes, .. }) => {
                self.start_element(output, Level::Blocks)?;
                self.level = Level::Block;
                write!(
                    output,
                    r#"{{"index":{index},"type":"{}","final":{is_final},"#,
                    type_name(*block_type)
                )?;
                write!(output, r#""offset_bits":{offset_bits},"position_bytes":{position_bytes}"#)
            }
            Event::Codes(codes) if self.depth.codes => write!(output, ",\n\"codes\":{}", codes_json(codes)),
            Event::BlockEnd(block) => {
                self.open_tokens(output)?;
                self.close_to(output, Level::Block)?;
                write!(
                    output,
                    r#","complete":{},"size_bits":{}"#,
                    block.is_complete,
                    block.costs.size_bits()
                )?;
                cost_fields(&block.costs)
                    .iter()
                    .try_for_each(|(key, value)| write!(output, r#","{key}":{value}"#))
            }
            Event::Trailer(trailer) => {
                self.close_to(output, Level::Member)?;
                write!(output, ",\n\"trailer\":{}", trailer_json(&trailer))
            }
            Event::Filler { size_bits, .. } => {
                self.filler_bits = size_bits;
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn finish(&mut self, output: &mut dyn Write, summary: Option<&Summary>) -> io::Result<()> {
        self.close_to(output, Level::Document)?;
        if let Some(summary) = summary {
            let mut totals = totals_json(summary);
            totals["filler_bits"] = self.filler_bits.into();
            write!(
                output,
                ",\n\"totals\":{totals},\n\"fault\":{}",
                json!(summary.fault.as_ref().map(fault_json))
            )?;
        }
        output.write_all(b"}\n")
    }
}

fn text(value: &Value) -> String {
    escape_controls(value.to_string())
}

pub fn cost_fields(costs: &Costs) -> [(&'static str, u64); 11] {
    [
        ("data_bytes", costs.data_bytes()),
        ("header_bits", costs.header_bits),
        ("literal_bits", costs.literal_bits),
        ("length_bits", costs.length_bits),
        ("distance_bits", costs.distance_bits),
        ("end_bits", costs.end_bits),
        ("padding_bits", costs.padding_bits),
        ("literal_bytes", costs.literal_bytes),
        ("match_bytes", costs.match_bytes),
        ("match_count", costs.match_count),
        ("max_distance_bytes", costs.max_distance_bytes.into()),
    ]
}

pub fn totals_json(summary: &Summary) -> Value {
    let others = [
        ("size_bits", summary.size_bits()),
        ("framing_bits", summary.framing_bits),
        ("member_count", summary.member_count),
        ("block_count", summary.block_count),
    ];
    cost_fields(&summary.costs).into_iter().chain(others).collect()
}

pub fn fault_json(Fault { code, offset_bits, detail, rule, section, .. }: &Fault) -> Value {
    json!({ "code": code, "offset_bits": offset_bits, "detail": detail, "rule": rule, "section": section })
}

fn header_json(header: &Header) -> Value {
    match header {
        Header::Gzip(header) => {
            let mut object = json!({
                "name": null,
                "comment": null,
                "extra_hex": header.extra.as_deref().map(hex),
                "modified_unix_seconds": header.modified_unix_seconds,
                "os": header.os,
                "text": header.is_text,
                "header_crc": header.has_header_crc,
            });
            for (key, bytes) in [("name", &header.name), ("comment", &header.comment)] {
                if let Some(bytes) = bytes {
                    object = with_name(object, key, bytes);
                }
            }
            object
        }
        Header::Zlib { window_bytes, level_hint, .. } => {
            json!({ "window_bytes": window_bytes, "level_hint": level_hint })
        }
        Header::Zip { data_offset_bytes, .. } => json!({ "data_offset_bytes": data_offset_bytes }),
        _ => json!({}),
    }
}

fn trailer_json(trailer: &Trailer) -> Value {
    json!({
        "offset_bits": trailer.offset_bits,
        "size_bits": trailer.size_bits,
        "stated_checksum": format!("{:08x}", trailer.stated_checksum),
        "actual_checksum": format!("{:08x}", trailer.actual_checksum),
        "stated_bytes": trailer.stated_bytes,
        "actual_bytes": trailer.actual_bytes,
    })
}

fn codes_json(codes: &Codes) -> Value {
    let table = |code: Vec<Codeword>| -> Value {
        code.iter()
            .map(|word| json!({ "symbol": word.symbol, "code_bits": word.code_bits, "code": digits(word) }))
            .collect()
    };
    let runs = codes.runs.iter().map(|run| {
        let Field { value, symbol, code_bits, extra, extra_bits, .. } = run.count;
        json!({
            "offset_bits": run.offset_bits,
            "symbol": symbol,
            "code_bits": code_bits,
            "extra": extra,
            "extra_bits": extra_bits,
            "first_index": run.first_index,
            "count": value,
            "length_bits": run.length_bits,
        })
    });
    json!({
        "litlen_count": codes.litlen_count,
        "distance_count": codes.distance_count,
        "precode_count": codes.precode_count,
        "precode": table(codes.precode()),
        "runs": runs.collect::<Value>(),
        "litlen": table(codes.litlen()),
        "distance": table(codes.distance()),
    })
}

fn write_token(output: &mut dyn Write, token: &Token<'_>) -> io::Result<()> {
    let Token { offset_bits, size_bits, position_bytes, bytes, .. } = token;
    write!(
        output,
        r#"{{"offset_bits":{offset_bits},"size_bits":{size_bits},"position_bytes":{position_bytes},"type":"#
    )?;
    match token.kind {
        TokenKind::Literal => write!(output, r#""literal","byte":{}"#, bytes[0])?,
        TokenKind::Match { length, distance, .. } => {
            output.write_all(br#""match""#)?;
            for (key, Field { value, symbol, code_bits, extra, extra_bits, .. }) in
                [("length", length), ("distance", distance)]
            {
                write!(output, r#","{key}":{{"bytes":{value},"symbol":{symbol},"code_bits":{code_bits},"#)?;
                write!(output, r#""extra":{extra},"extra_bits":{extra_bits}}}"#)?;
            }
        }
        TokenKind::Stored => write!(output, r#""stored","data_hex":"{}""#, hex(bytes))?,
        _ => output.write_all(br#""end""#)?,
    }
    output.write_all(b"}")
}
