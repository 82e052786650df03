//! The stretches that a decoder's output is made of, and reading the file that they come from.

use std::io::{self, Read};

use super::feature::{Feature, Form};
use crate::archive::{Entry, EntryKind, ReadAt};

/// A stretch of a decoder's output.
#[derive(Clone, Copy)]
pub struct Stretch<'a> {
    /// The name of the entry whose contents these are.
    pub entry: Option<&'a [u8]>,
    /// If there is one, only a decoder that gives it this `form` writes the stretch.
    pub feature: Option<Feature>,
    pub form: Form,
}

impl<'a> Stretch<'a> {
    pub fn contents(entry: &'a Entry, feature: Option<Feature>) -> Self {
        Self { entry: Some(&entry.name), feature, form: Form::Contents }
    }

    pub fn stored(feature: Feature) -> Self {
        Self { entry: None, feature: Some(feature), form: Form::Stored }
    }
}

/// Takes a stretch and its bytes, which it need not read.
pub type Deliver<'a> = &'a mut dyn FnMut(Stretch, &mut dyn Read) -> io::Result<()>;

/// A reader of a file that works without using its position, which belongs to the other decoder.
pub struct Positional<'a> {
    file: &'a dyn ReadAt,
    offset: u64,
    end_offset: u64,
}

impl<'a> Positional<'a> {
    pub fn new(file: &'a dyn ReadAt) -> io::Result<Self> {
        Ok(Self { file, offset: 0, end_offset: file.size_bytes()? })
    }

    pub fn is_at_end(&self) -> bool {
        self.offset == self.end_offset
    }

    /// Passes over at most `count` bytes, and returns how many there were.
    pub fn skip(&mut self, count: u64) -> io::Result<u64> {
        let count = count.min(self.end_offset - self.offset);
        self.offset += count;
        Ok(count)
    }
}

impl Read for Positional<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = (self.end_offset - self.offset).min(buffer.len() as u64) as usize;
        self.file.read_exact_at(&mut buffer[..count], self.offset)?;
        self.offset += count as u64;
        Ok(count)
    }
}

/// The features that tar and ZIP have in common.
pub fn entry_feature(entry: &Entry) -> Option<Feature> {
    let base_name = entry.name.rsplit(|&byte| byte == b'/').next()?;
    match entry.kind {
        EntryKind::Symlink => Some(Feature::LinkTarget),
        EntryKind::File if base_name.starts_with(b"._") => Some(Feature::AppleDouble),
        _ => None,
    }
}
