//! The first entry of a ZIP archive, as `gzip -d` gives it, also from a pipe.

use std::io::{self, Write};

use plica::archive::{Error, ZipMethod, ZipStreamReader};

use super::decode::Ending;
use super::source::{Source, damaged, truncated, unsupported};
use crate::pouring::pour;

pub const MAGIC: [u8; 4] = *b"PK\x03\x04";

/// Refuses an entry that is neither stored nor deflated. Consumes nothing.
pub fn is_stored(source: &mut Source<'_>) -> io::Result<bool> {
    let mut head_bytes = 0;
    loop {
        // The buffer has room for the longest local header.
        source.require(head_bytes + 1)?;
        let head = source.peek(1)?;
        let mut zip = ZipStreamReader::new(head);
        let result = zip.next_entry();
        match zip.member().map(|member| (member.is_encrypted(), member.method())) {
            Some((true, _)) => {
                return Err(unsupported("is an encrypted ZIP archive; `plica extract` reads it"));
            }
            Some((_, method @ (ZipMethod::STORED | ZipMethod::DEFLATE))) => {
                return Ok(method == ZipMethod::STORED);
            }
            Some((_, method)) => {
                let number = method.number();
                return Err(unsupported(format!(
                    "is a ZIP archive with method {number}; try `plica extract`"
                )));
            }
            None if matches!(result, Err(Error::Truncated)) => head_bytes = head.len(),
            None => return result.map(|_| false).map_err(reworded),
        }
    }
}

/// The ending is clean, and the archive may be removed, only if it holds nothing but this entry.
pub fn decode(source: &mut Source<'_>, output: &mut impl Write) -> io::Result<Ending> {
    let mut zip = ZipStreamReader::new(source);
    zip.next_entry().map_err(reworded)?;
    pour(&mut zip, output).map_err(|error| error.downcast().map_or_else(|other| other, reworded))?;
    if zip.has_next_entry().map_err(reworded)? {
        return Ok(Ending::MoreEntries);
    }
    match zip.next_entry() {
        Ok(_) if zip.notices().is_empty() => Ok(Ending::Clean),
        Ok(_) | Err(Error::Damaged { .. }) => Ok(Ending::MoreEntries),
        Err(error) => Err(reworded(error)),
    }
}

/// Gives the library's errors the words that this command has for every format.
fn reworded(error: Error) -> io::Error {
    match error {
        Error::Truncated => truncated(),
        Error::Deflate(defect) => defect.into(),
        Error::Checksum { .. } | Error::Damaged { .. } => {
            damaged("the data does not match its checksum and sizes")
        }
        error => error.into(),
    }
}
