//! Storing what the walk finds as ZIP, on several threads.

use std::io;
use std::num::NonZeroUsize;

use super::gather::Gatherer;
use super::source::cause_of;
use crate::archive::zip::{DosZone, OutputAccess, ZipPipeline};
use crate::files::system::spare_descriptors;
use crate::files::{Blocking, OutputFile, Report};

pub(super) fn write_zip(output: &OutputFile, gatherer: Gatherer) -> io::Result<Report> {
    let options = gatherer.options;
    let access = if output.is_fresh() { OutputAccess::Seekable } else { OutputAccess::Stream };
    let zone = if options.reproducible_at.is_some() { DosZone::Utc } else { DosZone::Local };
    // Each thread has a file open, and so may the walk and the writer.
    let max_threads = NonZeroUsize::new(spare_descriptors().saturating_sub(3)).unwrap_or(NonZeroUsize::MIN);
    let threads = options.threads.min(max_threads);
    let mut writer = ZipPipeline::new(Blocking(&output.file), access, options.level, zone, threads);
    if let Some(password) = &options.password {
        writer.set_password(password.as_bytes());
    }
    let mut report = gatherer.for_each(|entry, contents, report| {
        for (name, incident) in writer.take_incidents() {
            report.add_problem(Some(name), cause_of(incident));
        }
        let is_bare = options.needs_bare(&entry.name);
        writer.add(entry, contents, is_bare, |bytes| options.meter.advance(bytes))
    })?;
    let written = writer.finish()?;
    if access == OutputAccess::Seekable {
        output.file.set_len(written.archive_bytes)?;
    }
    for (name, incident) in written.incidents {
        report.add_problem(Some(name), cause_of(incident));
    }
    Ok(Report { entry_count: written.entry_count, content_bytes: written.content_bytes, ..report })
}
