//! The comparisons and their targets.

use anyhow::{Context, Result, ensure};

use crate::codecs::{Contender, Library};
use crate::measure::Manner;

/// Each of `ours` is compared with each of `peers`.
pub struct Row {
    pub name: String,
    pub ours: Vec<Contender>,
    pub peers: Vec<Contender>,
    pub manner: Manner,
    pub target: Target,
}

/// Limits on our figures divided by the peer's.
#[derive(Clone, Copy, Default)]
pub struct Target {
    pub min_speed: Option<f64>,
    pub max_size: Option<f64>,
}

const INFLATERS: &str = "plica:libdeflate,isal,zlib-ng,zlib-rs";

/// Name, pairing, least speed and greatest size. Names that end in `-4k` are timed on pieces, and
/// those in `-reused` with [`Manner::ReusedBuffer`].
const TABLE: [(&str, &str, f64, Option<f64>); 15] = [
    ("inflate", INFLATERS, 1.05, None),
    ("inflate-4k", INFLATERS, 1.0, None),
    ("level-1", "1:isal-1", 1.0, Some(1.0)),
    ("level-2", "2:libdeflate-1", 1.15, Some(1.0)),
    ("level-6", "6:libdeflate-6", 1.15, Some(1.0)),
    ("level-6-4k", "6:libdeflate-6", 1.0, Some(1.0)),
    ("level-9", "9:libdeflate-9", 0.6, Some(0.985)),
    ("level-10", "10:libdeflate-12", 1.25, Some(1.0)),
    ("level-12", "12:zopfli-15", 5.0, Some(1.0f64.next_down())),
    ("floor-inflate", "plica:zlib-rs", 1.0, None),
    ("floor-6", "6:zlib-rs-6", 1.0, Some(1.0)),
    ("stream-inflate-reused", "read,bufread,write:plica", 0.9, None),
    ("stream-inflate", "read,bufread,write:plica", 0.9, None),
    ("stream-1", "read-1,bufread-1,write-1:1", 0.9, Some(1.0)),
    ("stream-6", "read-6,bufread-6,write-6:6", 0.9, Some(1.0)),
];

impl Row {
    pub fn names() -> impl Iterator<Item = &'static str> {
        TABLE.iter().map(|(name, ..)| *name)
    }

    pub fn named(name: &str) -> Result<Self> {
        let &(_, pairing, min_speed, max_size) =
            TABLE.iter().find(|row| row.0 == name).with_context(|| format!("unknown row {name:?}"))?;
        let target = Target { min_speed: Some(min_speed), max_size };
        let row = Self::pairing(pairing, name.ends_with("-4k"))?;
        let manner = if name.ends_with("-reused") { Manner::ReusedBuffer } else { row.manner };
        Ok(Self { name: name.into(), target, manner, ..row })
    }

    /// Reads `OURS:PEERS`, each side a list with commas.
    pub fn pairing(text: &str, in_pieces: bool) -> Result<Self> {
        let (ours, peers) = text.split_once(':').context("a pairing is OURS:PEER, as in 5:libdeflate-6")?;
        let (ours, peers) = (Contender::parse_list(ours)?, Contender::parse_list(peers)?);
        ensure!(
            ours.iter().chain(&peers).all(|contender| contender.level.is_some() == ours[0].level.is_some()),
            "{text} mixes deflaters (with a level) and inflaters (without)"
        );
        let name = if in_pieces { "pair-4k" } else { "pair" }.into();
        Ok(Self { name, ours, peers, manner: Manner::new(in_pieces), target: Target::default() })
    }

    pub fn has_zopfli(&self) -> bool {
        self.peers.iter().any(|peer| peer.library == Library::Zopfli)
    }
}

/// The points of the speed and size curves: our levels, and the peers' if asked for.
pub fn sweep(with_peers: bool, with_zopfli: bool) -> Vec<Contender> {
    let curves: [(bool, Library, &[u8]); 6] = [
        (true, Library::Plica, &[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]),
        (with_peers, Library::Libdeflate, &[1, 2, 3, 5, 6, 7, 8, 9, 10, 12]),
        (with_peers, Library::Isal, &[1, 2, 3]),
        (with_peers, Library::ZlibNg, &[2, 3, 6, 9]),
        (with_peers, Library::ZlibRs, &[2, 3, 6, 9]),
        (with_zopfli, Library::Zopfli, &[15]),
    ];
    curves
        .into_iter()
        .filter(|(is_wanted, ..)| *is_wanted)
        .flat_map(|(_, library, levels)| levels.iter().map(move |&level| Contender::deflater(library, level)))
        .collect()
}
