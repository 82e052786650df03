//! These are the starting inputs and dictionaries. Each target writes its own, so that they fit the build that
//! reads them.

use std::path::Path;
use std::process::{self, Command};
use std::{env, fs};

use plica::{Format, Level};
use plica_kit::inputs::Kind;
use plica_kit::peers;
use zlib_rs::Strategy;

/// Stored, empty fixed and dynamic block headers.
pub const DEFLATE_WORDS: &[&[u8]] = &[
    b"\x00\x00\x00\xff\xff",
    b"\x01\x00\x00\xff\xff",
    b"\x00\x01\x00\xfe\xff",
    b"\x00\xff\xff\x00\x00",
    b"\x03\x00",
    b"\x02\x08\x20\x80\x00",
    b"\xed\xfd",
    b"\xec\xff",
];

/// For inputs that are choices: the ends of their ranges, and the code lengths at which tables change.
pub const CHOICE_WORDS: &[&[u8]] =
    &[&[0; 4], &[0xff; 4], &[15; 7], &[12; 7], &[11; 7], &[9; 2], &[7; 2], b"\x0d\xff\x1f", b"\x01\x55"];

/// If `PLICA_SEEDS` names a folder, fills that, writes the dictionary beside it, and exits.
pub fn write_if_asked(seeds: fn() -> Vec<Vec<u8>>, words: &[&[u8]]) {
    let Some(folder) = env::var_os("PLICA_SEEDS") else { return };
    let folder = Path::new(&folder);
    fs::create_dir_all(folder).unwrap();
    for (index, seed) in seeds().iter().enumerate() {
        fs::write(folder.join(format!("seed-{index}")), seed).unwrap();
    }
    let escaped = |word: &[u8]| word.iter().map(|byte| format!("\\x{byte:02x}")).collect::<String>();
    let lines: String = words.iter().map(|word| format!("\"{}\"\n", escaped(word))).collect();
    fs::write(folder.with_extension("dict"), lines).unwrap();
    process::exit(0);
}

pub fn random_choices() -> Vec<Vec<u8>> {
    (0..100).map(|seed| Kind::Noise.generate(60 + 4 * seed, seed as u64)).collect()
}

/// Streams of every block type. Some are long enough for the lanes, and one outruns the window.
pub fn raw_streams() -> Vec<Vec<u8>> {
    let mut streams = vec![peers::libdeflate_encode(&Kind::Copies.generate(80_000, 2), Format::Raw, 10)];
    // Six bits of noise in each byte make a block for the literal lanes.
    let letters: Vec<u8> = Kind::Noise.generate(8000, 1).iter().map(|byte| byte % 64).collect();
    streams.push(peers::libdeflate_encode(&letters, Format::Raw, 6));
    for kind in Kind::ALL {
        for data in [40, 1000, 12_000].map(|bytes| kind.generate(bytes, 1)) {
            streams.push(peers::zlib_rs_encode(&data, Format::Raw, 6, Strategy::Fixed));
            streams.push(plica::compress(&data, Format::Raw, Level::default()));
        }
    }
    streams
}

/// What each shell command leaves in the file `out`. It runs among the files `text`, `holes`, `link` and `folder`.
/// A command that fails, as when its tool is missing, is named and gives no seed.
pub fn from_tools(commands: &[String]) -> Vec<Vec<u8>> {
    const SETUP: &str = "mkdir folder && echo é >folder/café && ln -s text link && ln text folder/same \
        && ln -s $(printf %0120d 1) folder/$(printf %0120d 2) \
        && for block in 1 3 5 7 9 11; do echo x | dd of=holes bs=512 seek=$block status=none; done";
    let folder = env::temp_dir().join(format!("plica-seeds-{}", process::id()));
    fs::create_dir(&folder).unwrap();
    fs::write(folder.join("text"), Kind::Text.generate(700, 1)).unwrap();
    let run = |command: &str| {
        let output = Command::new("sh").args(["-c", command]).current_dir(&folder).output().unwrap();
        if !output.status.success() {
            eprintln!("no seed from: {command}");
        }
        output.status.success()
    };
    assert!(run(SETUP));
    let seed =
        |command| run(&format!("rm -f out out.*; {command}")).then(|| fs::read(folder.join("out")).unwrap());
    let seeds = commands.iter().filter_map(seed).collect();
    fs::remove_dir_all(&folder).unwrap();
    seeds
}

pub fn prefixed(prefix: &[u8], seeds: Vec<Vec<u8>>) -> Vec<Vec<u8>> {
    seeds.into_iter().map(|seed| [prefix, &seed].concat()).collect()
}
