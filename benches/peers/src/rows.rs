//! These are the comparisons and their targets.

use anyhow::{Context, Result, ensure};

use crate::codecs::{Contender, Library};
use crate::measure::Manner;

/// Each of `ours` is compared, file by file, with the fastest of `peers` on that file.
pub struct Row {
    pub name: String,
    pub ours: Vec<Contender>,
    pub peers: Vec<Contender>,
    /// The deflater whose streams the inflaters read.
    pub stream_maker: Contender,
    pub manner: Manner,
    pub target: Option<Target>,
}

/// Limits on our figures divided by the peer's.
#[derive(Clone, Copy)]
pub struct Target {
    /// On every file.
    pub min_speed: f64,
    /// Of the geometric mean over the files.
    pub min_mean_speed: f64,
    /// On every file.
    pub max_size: f64,
}

/// Name, pairing, and the three limits of a [`Target`]. Names that end in `-4k` are timed on pieces, and those in
/// `-reused` with [`Manner::ReusedBuffer`].
const TABLE: [(&str, &str, [f64; 3]); 17] = [
    ("inflate", "plica:libdeflate,isal,zlib-ng,zlib-rs", [1.0, 1.35, 1.0]),
    ("inflate-libdeflate", "plica:libdeflate,isal,zlib-ng,zlib-rs:libdeflate-9", [1.0, 1.3, 1.0]),
    ("inflate-isal", "plica:libdeflate,isal,zlib-ng,zlib-rs:isal-1", [1.0, 1.35, 1.0]),
    ("inflate-4k", "plica:libdeflate,isal,zlib-ng,zlib-rs", [0.9, 1.0, 1.0]),
    ("level-1", "1:isal-1", [1.0, 1.15, 1.01]),
    ("level-2", "2:libdeflate-1", [1.1, 2.0, 1.01]),
    ("level-3", "3:libdeflate-3", [1.0, 1.35, 1.01]),
    ("level-6", "6:libdeflate-6", [1.1, 1.55, 1.005]),
    ("level-6-4k", "6:libdeflate-6", [0.9, 1.0, 1.01]),
    ("level-9", "9:libdeflate-9", [0.7, 1.0, 1.0]),
    ("level-10", "10:libdeflate-12", [1.2, 1.7, 1.005]),
    ("level-12", "12:zopfli-15", [2.0, 5.0, 1.005]),
    ("floor-6", "6:zlib-rs-6", [1.0, 1.0, 1.01]),
    ("stream-inflate-reused", "read,bufread,write:plica", [0.75, 0.9, 1.0]),
    ("stream-inflate", "read,bufread,write:plica", [0.75, 0.9, 1.0]),
    ("stream-1", "read-1,bufread-1,write-1:1", [0.75, 0.9, 1.0]),
    ("stream-6", "read-6,bufread-6,write-6:6", [0.75, 0.9, 1.0]),
];

impl Row {
    pub fn names() -> impl Iterator<Item = &'static str> {
        TABLE.iter().map(|(name, ..)| *name)
    }

    pub fn named(name: &str) -> Result<Self> {
        let &(_, pairing, [min_speed, min_mean_speed, max_size]) =
            TABLE.iter().find(|row| row.0 == name).with_context(|| format!("unknown row {name:?}"))?;
        let target = Some(Target { min_speed, min_mean_speed, max_size });
        let row = Self::pairing(pairing, name.ends_with("-4k"))?;
        let manner = if name.ends_with("-reused") { Manner::ReusedBuffer } else { row.manner };
        Ok(Self { name: name.into(), target, manner, ..row })
    }

    /// Reads `OURS:PEERS`, each side a list with commas. For inflaters, `:MAKER` may follow.
    pub fn pairing(text: &str, in_pieces: bool) -> Result<Self> {
        let (ours, peers) = text.split_once(':').context("a pairing is OURS:PEER, as in 5:libdeflate-6")?;
        let (peers, maker) = peers.split_once(':').unwrap_or((peers, "zlib-ng-6"));
        let stream_maker = Contender::parse(maker)?;
        ensure!(stream_maker.level.is_some(), "{maker} makes no streams: it needs a level");
        let (ours, peers) = (Contender::parse_list(ours)?, Contender::parse_list(peers)?);
        ensure!(
            ours.iter().chain(&peers).all(|contender| contender.level.is_some() == ours[0].level.is_some()),
            "{text} mixes deflaters (with a level) and inflaters (without)"
        );
        let name = if in_pieces { "pair-4k" } else { "pair" }.into();
        Ok(Self { name, ours, peers, stream_maker, manner: Manner::new(in_pieces), target: None })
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
