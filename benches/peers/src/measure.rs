//! The contenders are timed here in interleaved rounds, and every output is checked.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use crate::codecs::{Codec, Contender, Library};
use crate::sets::{File, Set};

const PIECE_BYTES: usize = 4 << 10;
const DEFAULT_DEFLATE_ROUNDS: u32 = 3;
const DEFAULT_INFLATE_ROUNDS: u32 = 5;

/// How a file is handed to a codec.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Manner {
    Whole,
    Pieces,
    /// The adapters deliver every 64 KiB to the same place, as in a program that streams. Only the amount is checked.
    ReusedBuffer,
}

impl Manner {
    pub fn new(in_pieces: bool) -> Self {
        if in_pieces { Self::Pieces } else { Self::Whole }
    }
}

/// The figures for one file, or their sum.
#[derive(Clone, Copy, Default)]
pub struct Score {
    pub plain_bytes: usize,
    pub packed_bytes: usize,
    pub time: Duration,
}

impl Score {
    /// Millions of uncompressed bytes a second.
    pub fn megabytes_per_second(self) -> f64 {
        self.plain_bytes as f64 / 1e6 / self.time.as_secs_f64()
    }

    pub fn size_percent(self) -> f64 {
        100.0 * self.packed_bytes as f64 / self.plain_bytes as f64
    }
}

/// A contender's best round for each file of a set.
pub struct Scores {
    pub contender: Contender,
    pub files: Vec<Score>,
}

impl Scores {
    pub fn total(&self) -> Score {
        self.files.iter().fold(Score::default(), |sum, file| Score {
            plain_bytes: sum.plain_bytes + file.plain_bytes,
            packed_bytes: sum.packed_bytes + file.packed_bytes,
            time: sum.time + file.time,
        })
    }
}

/// The work of one call: a whole file or 4 KiB of it.
struct Piece<'a> {
    plain: &'a [u8],
    /// Present when inflating.
    stream: Option<Vec<u8>>,
}

/// Times the contenders, which either all deflate, or all inflate what `stream_maker` writes.
pub fn measure(
    set: &Set,
    contenders: &[Contender],
    stream_maker: Option<Contender>,
    manner: Manner,
    rounds: Option<u32>,
) -> Result<Vec<Scores>> {
    let is_inflate = contenders.iter().all(|contender| contender.level.is_none());
    let rounds = rounds.unwrap_or(if is_inflate { DEFAULT_INFLATE_ROUNDS } else { DEFAULT_DEFLATE_ROUNDS });
    let files = set
        .files
        .iter()
        .map(|file| cut(file, manner == Manner::Pieces, stream_maker.filter(|_| is_inflate)))
        .collect::<Result<Vec<_>>>()?;
    let mut runners =
        contenders.iter().map(|&contender| Runner::new(contender)).collect::<Result<Vec<_>>>()?;
    let mut buffers = Buffers::default();
    for round in 0..rounds as usize {
        for (file_index, pieces) in files.iter().enumerate() {
            // Whoever runs first finds the input cold, so the first place rotates.
            for turn in 0..contenders.len() {
                let runner = &mut runners[(turn + round) % contenders.len()];
                let contender = runner.scores.contender;
                // One round of Zopfli is long enough to average out noise.
                if round > 0 && contender.library == Library::Zopfli {
                    continue;
                }
                let score = runner
                    .run(pieces, manner, &mut buffers)
                    .with_context(|| format!("{contender} on {}", set.files[file_index].name))?;
                match runner.scores.files.get_mut(file_index) {
                    Some(best) => best.time = best.time.min(score.time),
                    None => runner.scores.files.push(score),
                }
            }
        }
    }
    Ok(runners.into_iter().map(|runner| runner.scores).collect())
}

fn cut(file: &File, in_pieces: bool, stream_maker: Option<Contender>) -> Result<Vec<Piece<'_>>> {
    if stream_maker.is_some() && !in_pieces && file.stream.is_some() {
        return Ok(vec![Piece { plain: &file.data, stream: file.stream.clone() }]);
    }
    let mut maker = stream_maker.map(Contender::codec).transpose()?;
    let deflate = |maker: &mut Codec, plain: &[u8]| -> Result<Vec<u8>> {
        let mut stream = vec![0; room_bytes(plain.len())];
        let stream_bytes = maker(plain, &mut stream)?;
        Ok(stream[..stream_bytes].to_vec())
    };
    file.data
        .chunks(if in_pieces { PIECE_BYTES } else { file.data.len() })
        .map(|plain| {
            Ok(Piece { plain, stream: maker.as_mut().map(|maker| deflate(maker, plain)).transpose()? })
        })
        .collect()
}

/// Enough for any deflater here, even one that spends nine bits on each byte.
fn room_bytes(plain_bytes: usize) -> usize {
    plain_bytes + plain_bytes / 8 + 512
}

/// The output buffers. The contenders share them, so that all write to the same addresses.
#[derive(Default)]
struct Buffers {
    output: Vec<u8>,
    decoded: Vec<u8>,
}

/// A contender's codec, another that checks its output, and its scores so far.
struct Runner {
    codec: Codec,
    checker: Codec,
    scores: Scores,
}

impl Runner {
    fn new(contender: Contender) -> Result<Self> {
        let scores = Scores { contender, files: Vec::new() };
        Ok(Self { codec: contender.codec()?, checker: contender.checker().codec()?, scores })
    }

    fn run(&mut self, pieces: &[Piece], manner: Manner, buffers: &mut Buffers) -> Result<Score> {
        // Filling maps the pages before the clock starts, and wipes the last contender's right answer.
        buffers.output.clear();
        buffers.output.resize(pieces.iter().map(|piece| room_bytes(piece.plain.len())).sum(), 0xA5);
        let mut ranges = Vec::with_capacity(pieces.len());
        let mut position = 0;
        let keeps_output = manner != Manner::ReusedBuffer || !self.scores.contender.library.is_adapter();

        let start = Instant::now();
        for Piece { plain, stream } in pieces {
            let output = &mut buffers.output[position..];
            let written = match stream {
                Some(stream) if !keeps_output => (self.codec)(stream, &mut [])?,
                Some(stream) => (self.codec)(stream, &mut output[..plain.len()])?,
                None => (self.codec)(plain, &mut output[..room_bytes(plain.len())])?,
            };
            ranges.push(position..position + written);
            position += written;
        }
        let mut score = Score { time: start.elapsed(), ..Score::default() };

        for (Piece { plain, stream }, range) in pieces.iter().zip(ranges) {
            let output = &buffers.output[range];
            let decoded = if stream.is_some() {
                output
            } else {
                buffers.decoded.resize(plain.len(), 0);
                let decoded_bytes = (self.checker)(output, &mut buffers.decoded).context("invalid output")?;
                &buffers.decoded[..decoded_bytes]
            };
            let is_right = if keeps_output { decoded == *plain } else { decoded.len() == plain.len() };
            ensure!(is_right, "wrong bytes in the piece at offset {}", score.plain_bytes);
            score.plain_bytes += plain.len();
            score.packed_bytes += stream.as_ref().map_or(output.len(), Vec::len);
        }
        Ok(score)
    }
}
