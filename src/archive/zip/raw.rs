//! A member's data as the archive holds it.

use std::io::Read;

use super::data::Data;
use super::local::{Checks, find_data};
use super::{ZipArchive, ZipMember, ZipMethod};
use crate::archive::read_at::Window;
use crate::archive::{Error, ReadAt};
use crate::inflate::Dialect;

impl<R: ReadAt> ZipArchive<R> {
    /// The dialect of a deflated member, the offset of its data in the source, and that data.
    pub(crate) fn deflated_data(&self, member: &ZipMember) -> Result<(Dialect, u64, impl Read + '_), Error> {
        let dialect = match member.method {
            _ if member.is_encrypted() => return Err(Error::NeedsPassword),
            ZipMethod::DEFLATE => Dialect::Deflate,
            ZipMethod::DEFLATE64 => Dialect::Deflate64,
            method => return Err(Error::UnsupportedMethod(method)),
        };
        let mut window = Window::default();
        let offset = find_data(self, member, Checks::Contents, &mut window)?.offset;
        let data = Data::new(&self.source, window, offset..offset + member.compressed_bytes, None)?;
        Ok((dialect, offset, data))
    }
}
