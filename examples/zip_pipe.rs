//! Makes a ZIP archive of standard input, however long: `cargo run --example zip_pipe NAME < data > a.zip`.

use std::error::Error;
use std::time::SystemTime;
use std::{env, io};

use plica::archive::{Entry, EntryKind, ZipWriter};

fn main() -> Result<(), Box<dyn Error>> {
    let name = env::args_os().nth(1).ok_or("usage: zip_pipe NAME")?;
    let mut entry = Entry::new(name.into_encoded_bytes(), EntryKind::File);
    entry.modified = Some(SystemTime::now());

    let mut writer = ZipWriter::new(io::stdout());
    writer.add(&entry, io::stdin())?;
    writer.finish()?;
    Ok(())
}
