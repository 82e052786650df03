//! Extracts a ZIP, tar or tar.gz archive of at most 1 GiB: `cargo run --example extract ARCHIVE FOLDER`.

use std::env;
use std::error::Error;
use std::fs::File;
use std::path::PathBuf;

use plica::archive::{self, TarReader, ZipArchive};
use plica::files::{self, ExtractOptions};

fn main() -> Result<(), Box<dyn Error>> {
    let paths: Vec<PathBuf> = env::args_os().skip(1).map(Into::into).collect();
    let [path, folder] = &paths[..] else { return Err("usage: extract ARCHIVE FOLDER".into()) };
    let mut options = ExtractOptions::default();
    options.max_bytes = Some(1 << 30);
    // tar is tried first: a ZIP archive may have anything before it, even the start of a tar archive.
    let report = match TarReader::new(File::open(path)?) {
        Err(archive::Error::NotTar) => {
            files::extract(&ZipArchive::new(File::open(path)?)?, folder, &options, |_| true)?
        }
        tar => files::extract(tar?, folder, &options, |_| true)?,
    };
    report.problems.iter().for_each(|problem| eprintln!("{problem}"));
    println!("{} entries, {} bytes", report.entry_count, report.content_bytes);
    if report.problems.is_empty() { Ok(()) } else { Err("not everything was extracted".into()) }
}
