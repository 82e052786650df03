//! Turns a ZIP archive into tar.gz, entry by entry: `cargo run --example zip_to_tar IN.zip OUT.tar.gz`.

use std::error::Error;
use std::fs::File;
use std::path::PathBuf;
use std::{env, thread};

use plica::archive::{TarWriter, ZipArchive};
use plica::files::OutputFile;
use plica::write::ParallelEncoder;
use plica::{Format, Level};

fn main() -> Result<(), Box<dyn Error>> {
    let paths: Vec<PathBuf> = env::args_os().skip(1).map(Into::into).collect();
    let [input, output] = &paths[..] else { return Err("usage: zip_to_tar IN.zip OUT.tar.gz".into()) };
    let zip = ZipArchive::new(File::open(input)?)?;
    let (output, threads) = (OutputFile::create_new(output)?, thread::available_parallelism()?);
    let mut tar = TarWriter::new(ParallelEncoder::new(output, Format::Gzip, Level::default(), threads));
    for member in zip.members() {
        tar.add(member.entry(), zip.open(member)?)?;
    }
    // After an error the file never gets its name.
    Ok(tar.finish()?.finish()?.commit()?)
}
