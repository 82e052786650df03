//! Lists a ZIP archive, or prints one of its entries: `cargo run --example zip_cat ARCHIVE [NAME]`.

use std::error::Error;
use std::{env, io};

use plica::archive::{ZipArchive, printable};
use plica::files::SplitFile;

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = env::args_os().skip(1);
    let path = arguments.next().ok_or("usage: zip_cat ARCHIVE [NAME]")?;
    let mut archive = ZipArchive::new(SplitFile::open(path)?)?;
    if let Ok(password) = env::var("PLICA_PASSWORD") {
        archive.set_password(password);
    }

    if let Some(name) = arguments.next() {
        let member = archive.find(name.as_encoded_bytes()).ok_or("no such entry")?;
        io::copy(&mut archive.open(member)?, &mut io::stdout().lock())?;
    } else {
        for member in archive.members() {
            let entry = member.entry();
            println!("{:12} {:9} {}", entry.size_bytes, member.method(), printable(&entry.name));
        }
    }
    Ok(())
}
