//! The first entry of a ZIP archive, as `gzip -d` gives it, also from a pipe.

use std::io::{self, Write};

use plica::archive::{Error, ZipMethod, ZipStreamReader};
use plica::files::Input;

use super::outcome::{Remainder, damaged, truncated, unsupported};
use crate::io::counting::copy;

/// Refuses an entry that is neither stored nor deflated. Consumes nothing.
pub fn is_stored(input: &mut Input) -> io::Result<bool> {
    let mut head_bytes = 0;
    loop {
        let head =
            Some(input.peek(head_bytes + 1)?).filter(|head| head.len() > head_bytes).ok_or_else(truncated)?;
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

/// Nothing remains, and the archive may be removed, only if it holds nothing but this entry.
pub fn decode(input: &mut Input, output: &mut impl Write) -> io::Result<Remainder> {
    let mut zip = ZipStreamReader::new(input);
    zip.next_entry().map_err(reworded)?;
    copy(&mut zip, output).map_err(|error| error.downcast().map_or_else(|other| other, reworded))?;
    if zip.has_next_entry().map_err(reworded)? {
        return Ok(Remainder::MoreEntries);
    }
    match zip.next_entry() {
        Ok(_) if zip.notices().is_empty() => Ok(Remainder::Nothing),
        Ok(_) | Err(Error::Damaged { .. }) => Ok(Remainder::MoreEntries),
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
