//! Running the library and the command, and keeping what they show.

use std::fs;
use std::process::{Command, Stdio};

use plica::Format;
use plica::inspect::{self, Block, Codes, Event, Summary, TokenKind};
use serde_json::Value;
use tempfile::TempDir;

#[derive(Default)]
pub struct Seen {
    pub blocks: Vec<Block>,
    pub codes: Vec<Codes>,
    /// Each with its offset and size in bits.
    pub tokens: Vec<(u64, u32, TokenKind)>,
    pub data: Vec<u8>,
    pub summary: Summary,
}

/// Also checks that each part starts where the one before it ends.
pub fn see(stream: &[u8], format: Format) -> Seen {
    let (mut seen, mut next_bits, mut token_bits) = (Seen::default(), 0, 0);
    let mut follow = |offset_bits, size_bits| {
        assert_eq!(offset_bits, next_bits);
        next_bits += size_bits;
    };
    let summary = inspect::stream(stream, format, |event| {
        match event {
            Event::Member { offset_bits, size_bits, .. } | Event::Filler { offset_bits, size_bits, .. } => {
                follow(offset_bits, size_bits)
            }
            Event::Trailer(trailer) => follow(trailer.offset_bits, trailer.size_bits),
            Event::Codes(codes) => seen.codes.push(codes.clone()),
            Event::Token(token) => {
                assert_eq!(token.position_bytes, seen.data.len() as u64);
                if let TokenKind::Match { length, distance, .. } = token.kind {
                    assert_eq!(length.size_bits() + distance.size_bits(), token.size_bits);
                    for _ in 0..length.value {
                        seen.data.push(seen.data[seen.data.len() - distance.value as usize]);
                    }
                    assert_eq!(seen.data[token.position_bytes as usize..], *token.bytes);
                } else {
                    seen.data.extend(token.bytes);
                }
                token_bits += u64::from(token.size_bits);
                seen.tokens.push((token.offset_bits, token.size_bits, token.kind));
            }
            Event::BlockEnd(block) => {
                let costs = block.costs;
                follow(block.offset_bits, costs.size_bits());
                assert_eq!(
                    std::mem::take(&mut token_bits),
                    costs.size_bits() - costs.header_bits - costs.padding_bits
                );
                assert_eq!(block.position_bytes + costs.data_bytes(), seen.data.len() as u64);
                seen.blocks.push(block.clone());
            }
            _ => {}
        }
        Ok(())
    });
    seen.summary = summary.unwrap();
    assert_eq!(seen.summary.size_bits(), next_bits);
    seen
}

pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

/// A folder that holds one file, which is also standard input.
pub struct Folder(pub TempDir, String);

impl Folder {
    pub fn with(name: &str, contents: &[u8]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join(name), contents).unwrap();
        Self(folder, name.into())
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_plica"));
        let stdin = Stdio::from(fs::File::open(self.0.path().join(&self.1)).unwrap());
        command.current_dir(self.0.path()).stdin(stdin).arg("inspect").args(arguments);
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        let output = self.command(arguments).output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Run { status: output.status.code().unwrap(), stdout, stderr }
    }
}

/// Runs the command on standard input.
pub fn run(input: &[u8], arguments: &[&str]) -> Run {
    Folder::with("input", input).run(arguments)
}

pub fn gzip(data: &[u8]) -> Vec<u8> {
    plica::compress(data, Format::Gzip, plica::Level::default())
}

/// A member with this name, and no data.
pub fn named_gzip(name: &[u8]) -> Vec<u8> {
    [b"\x1f\x8b\x08\x08\0\0\0\0\0\x03", name, b"\0\x03\0", &[0; 8]].concat()
}
