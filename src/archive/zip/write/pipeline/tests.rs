//! Sources that fail or shrink at a chosen byte, which real files cannot be made to do.

use std::io::{Cursor, Read};

use super::*;
use crate::archive::zip::{Checks, MemberDecoder};
use crate::archive::{EntryKind, Error, ZipArchive};

/// Gives `good_bytes` of the letter a, and then fails or ends.
#[derive(Clone, Copy)]
struct Faulty {
    good_bytes: usize,
    fails: bool,
}

impl Read for Faulty {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.good_bytes == 0 && self.fails {
            return Err(io::Error::other("bad sector"));
        }
        let count = buffer.len().min(self.good_bytes);
        buffer[..count].fill(b'a');
        self.good_bytes -= count;
        Ok(count)
    }
}

impl EntrySource for Faulty {
    type Reader = Self;

    fn open(&self) -> io::Result<Self> {
        Ok(*self)
    }

    fn has_changed(&self, _: &mut Self) -> bool {
        false
    }
}

/// The size of each entry that decodes, and the incidents, of an archive with `faulty` between two sound entries.
fn write_around(
    faulty: Faulty,
    declared_bytes: usize,
    access: OutputAccess,
) -> io::Result<(Vec<u64>, Vec<Incident>)> {
    let mut output = Cursor::new(Vec::new());
    let threads = NonZeroUsize::new(2).unwrap();
    let mut writer = ZipPipeline::new(&mut output, access, Level::default(), DosZone::Utc, threads);
    let sound = Faulty { good_bytes: 10, fails: false };
    for (name, size, source) in
        [("before", 10, sound), ("faulty", declared_bytes, faulty), ("after", 10, sound)]
    {
        let entry = Entry { size_bytes: size as u64, ..Entry::new(name, EntryKind::File) };
        writer.add(entry, Contents::Source(source), false, |_| ())?;
    }
    let written = writer.finish()?;
    let archive = ZipArchive::new(&output.get_ref()[..written.archive_bytes as usize]).unwrap();
    let mut decoder = MemberDecoder::new(&archive, Checks::Everything);
    for member in archive.members() {
        decoder.decode::<Error>(member, |_| Ok(())).unwrap();
    }
    let sizes = archive.members().iter().map(|member| member.entry().size_bytes).collect();
    Ok((sizes, written.incidents.into_iter().map(|(_, incident)| incident).collect()))
}

#[test]
fn a_source_that_fails_is_left_out() {
    let segment = Level::default().segment_bytes();
    for (good_bytes, declared_bytes) in [(5, 100), (0, 3 * segment), (2 * segment + 5, 3 * segment)] {
        let (sizes, incidents) =
            write_around(Faulty { good_bytes, fails: true }, declared_bytes, OutputAccess::Seekable).unwrap();
        assert_eq!(sizes, [10, 10]);
        assert!(matches!(incidents[..], [Incident::Unreadable(_)]));
    }
}

#[test]
fn a_failure_after_part_of_an_entry_was_streamed_ends_the_archive() {
    let segment = Level::default().segment_bytes();
    let error = write_around(Faulty { good_bytes: segment, fails: true }, 3 * segment, OutputAccess::Stream)
        .unwrap_err();
    assert_eq!(error.to_string(), "faulty: bad sector");
}

#[test]
fn a_source_that_shrinks_is_kept_as_read() {
    let segment = Level::default().segment_bytes();
    for access in [OutputAccess::Seekable, OutputAccess::Stream] {
        for (good_bytes, declared_bytes) in
            [(5, 100), (0, 2 * segment), (segment, 2 * segment), (segment + 1, 3 * segment)]
        {
            let (sizes, incidents) =
                write_around(Faulty { good_bytes, fails: false }, declared_bytes, access).unwrap();
            assert_eq!(sizes, [10, good_bytes as u64, 10]);
            assert!(matches!(incidents[..], [Incident::Changed]));
        }
    }
}
