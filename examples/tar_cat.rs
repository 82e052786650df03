//! Lists a tar or tar.gz archive, or prints one of its entries: `cargo run --example tar_cat ARCHIVE [NAME]`.

use std::error::Error;
use std::fs::File;
use std::{env, io};

use plica::archive::{TarReader, printable};

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = env::args_os().skip(1);
    let path = arguments.next().ok_or("usage: tar_cat ARCHIVE [NAME]")?;
    let (wanted, mut is_found) = (arguments.next(), false);
    let mut archive = TarReader::new(File::open(path)?)?;
    // The loop runs to the end even after a find, since gzip's checksum is there.
    while let Some(entry) = archive.next_entry()? {
        match &wanted {
            None => println!("{:12} {}", entry.size_bytes, printable(&entry.name)),
            Some(name) if name.as_encoded_bytes() == entry.name => {
                io::copy(&mut archive, &mut io::stdout().lock())?;
                is_found = true;
            }
            Some(_) => {}
        }
    }
    if wanted.is_some() && !is_found { Err("no such entry".into()) } else { Ok(()) }
}
