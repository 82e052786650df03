//! Storing what the walk finds as tar, with each file's further names as hard links.

use std::collections::HashMap;
use std::io::{self, Write};

use super::gather::Gatherer;
use super::source::{FileSource, cause_of};
use crate::archive::source::{Contents, Incident};
use crate::archive::{Entry, EntryKind, TarWriter};
use crate::files::Report;

pub(super) fn write_tar<W: Write>(output: W, gatherer: Gatherer) -> io::Result<(W, Report)> {
    let (mut writer, meter) = (TarWriter::new(output), &gatherer.options.meter);
    let mut first_names = HashMap::<_, Vec<u8>>::new();
    let report = gatherer.for_each(|mut entry, contents: Contents<FileSource>, report| {
        match contents {
            Contents::Bytes(bytes) => writer.add(&entry, &bytes[..])?,
            Contents::Source(source) => {
                if let Some(first_name) = source.shared_id.and_then(|id| first_names.get(&id)) {
                    entry = Entry { kind: EntryKind::HardLink, size_bytes: first_name.len() as u64, ..entry };
                    writer.add(&entry, &first_name[..])?;
                } else if let Some(incident) =
                    writer.add_source(&mut entry, &source, |bytes| meter.advance(bytes))?
                {
                    // Another name of this file gets a try of its own.
                    let is_left_out = matches!(incident, Incident::Unreadable(_));
                    report.add_problem(Some(entry.name), cause_of(incident));
                    if is_left_out {
                        return Ok(());
                    }
                } else if let Some(id) = source.shared_id {
                    first_names.insert(id, entry.name);
                }
            }
        }
        report.count(entry.size_bytes);
        Ok(())
    })?;
    Ok((writer.finish_unflushed()?, report))
}
