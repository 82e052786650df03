//! Walking what lies around the blocks: headers, trailers, and the input after them.

use super::event::{Event, Header, Trailer};
use super::fault::{Container, Fault};
use super::walker::{Abort, Walker};
use crate::ErrorKind;
use crate::wrapper::gzip::GzipHeaderParser;
use crate::wrapper::{AfterMember, Checksum, Format, Padding, zlib};

/// The checksum that a trailer gives for the data, and the size if it gives one.
type Stated = (u32, Option<u64>);

impl Walker<'_> {
    pub fn walk_stream(&mut self, format: Format) -> Result<(), Abort> {
        match format {
            Format::Gzip => return self.walk_gzip(),
            Format::Zlib => self.walk_zlib()?,
            Format::Raw => {
                self.start_member(0, &Header::Raw)?;
                self.walk_blocks(format)?;
            }
        }
        let container = if format == Format::Zlib { Container::Zlib } else { Container::Raw };
        match self.source.look_ahead()? {
            [] => Ok(()),
            _ => Err(trailing_data(container, self.source.offset_bits())),
        }
    }

    fn walk_gzip(&mut self) -> Result<(), Abort> {
        loop {
            let offset_bits = self.source.offset_bits();
            let header = self.read_gzip_header()?;
            self.start_member(offset_bits, &header)?;
            self.walk_blocks(Format::Gzip)?;
            let offset_bits = self.source.offset_bits();
            let stated = u64::from_le_bytes(self.take_bytes(Container::Gzip, "the trailer")?);
            self.check(Container::Gzip, offset_bits, (stated as u32, Some(stated >> 32)))?;
            let end_bits = self.source.offset_bits();
            loop {
                let is_after_zeros = self.source.offset_bits() > end_bits;
                match AfterMember::of(self.source.look_ahead()?, is_after_zeros, Padding::AtEnd) {
                    AfterMember::Member => break,
                    AfterMember::Zero => self.source.used_bits += 8,
                    AfterMember::OtherData => return Err(trailing_data(Container::Gzip, end_bits)),
                    AfterMember::End => return self.show_filler(end_bits),
                }
            }
        }
    }

    fn read_gzip_header(&mut self) -> Result<Header, Abort> {
        let (mut parser, start_bits) = (GzipHeaderParser::default(), self.source.offset_bits());
        loop {
            let offset_bits = self.source.offset_bits();
            let Some(byte) = self.source.take_byte()? else {
                return Err(self.cut(Container::Gzip, "the header", start_bits).into());
            };
            let (kind, back_bytes) = match parser.push(byte) {
                Ok(None) => continue,
                Ok(Some(header)) => return Ok(Header::Gzip(header)),
                Err(defect) => defect,
            };
            let (offset_bits, detail) = match kind {
                ErrorKind::UnknownMethod => (offset_bits, format!("the method is {byte}")),
                ErrorKind::ReservedFlags => {
                    let bit = 5 + (byte >> 5).trailing_zeros();
                    (offset_bits + u64::from(bit), format!("bit {bit} of the flags is set"))
                }
                _ => (offset_bits - 8 * back_bytes, kind.to_string()),
            };
            return Err(Fault::new(Container::Gzip, kind, offset_bits, detail).into());
        }
    }

    fn walk_zlib(&mut self) -> Result<(), Abort> {
        let [method, flags] = self.take_bytes(Container::Zlib, "the header")?;
        let window_bytes = 256 << (method >> 4);
        if let Err(kind) = zlib::check_header([method, flags]) {
            let (offset_bits, detail) = match kind {
                ErrorKind::UnknownMethod => (0, format!("the method is {}", method & 15)),
                ErrorKind::WindowTooLarge => (4, format!("the window has {window_bytes} bytes")),
                _ => (0, format!("the header is {method:02x} {flags:02x}")),
            };
            return Err(Fault::new(Container::Zlib, kind, offset_bits, detail).into());
        } else if flags & zlib::HAS_DICTIONARY != 0 {
            let id = u32::from_be_bytes(self.take_bytes(Container::Zlib, "the dictionary's checksum")?);
            let detail = format!("the stream needs the preset dictionary with the Adler-32 {id:08x}");
            return Err(Fault::new(Container::Zlib, ErrorKind::NeedsDictionary, 16, detail).into());
        }
        self.start_member(0, &Header::Zlib { window_bytes, level_hint: flags >> 6 })?;
        self.walk_blocks(Format::Zlib)?;
        let offset_bits = self.source.offset_bits();
        let stated = u32::from_be_bytes(self.take_bytes(Container::Zlib, "the trailer")?);
        self.check(Container::Zlib, offset_bits, (stated, None))
    }

    #[cfg(feature = "archive")]
    pub fn walk_zip_member(
        &mut self,
        member: &crate::archive::ZipMember,
        data_offset_bytes: u64,
    ) -> Result<(), Abort> {
        self.start_member(0, &Header::Zip { data_offset_bytes })?;
        // An entry with no data at all counts as empty, as it does when it is extracted.
        if member.compressed_bytes() > 0 {
            self.walk_blocks(Format::Gzip)?;
        }
        let offset_bits = self.source.offset_bits();
        self.check(Container::Zip, offset_bits, (member.crc32(), Some(member.entry().size_bytes)))?;
        while self.source.take_byte()?.is_some() {}
        self.show_filler(offset_bits)
    }

    /// Shows the start of a member, whose header has been read from `offset_bits` on.
    fn start_member(&mut self, offset_bits: u64, header: &Header) -> Result<(), Abort> {
        let size_bits = self.count_wrapper(offset_bits);
        self.summary.member_count += 1;
        Ok((self.watch)(Event::Member { offset_bits, size_bits, header })?)
    }

    fn show_filler(&mut self, offset_bits: u64) -> Result<(), Abort> {
        match self.count_wrapper(offset_bits) {
            0 => Ok(()),
            size_bits => Ok((self.watch)(Event::Filler { offset_bits, size_bits })?),
        }
    }

    /// Counts the input since `offset_bits` as part of the wrapper, and returns its size.
    fn count_wrapper(&mut self, offset_bits: u64) -> u64 {
        let size_bits = self.source.offset_bits() - offset_bits;
        self.summary.framing_bits += size_bits;
        size_bits
    }

    /// Shows a trailer that has been read from `offset_bits` on, and compares it with the checksum of the data.
    fn check(&mut self, container: Container, offset_bits: u64, stated: Stated) -> Result<(), Abort> {
        let (stated_checksum, stated_bytes) = stated;
        let name = if container == Container::Zlib { "Adler-32" } else { "CRC-32" };
        let Checksum { value: actual_checksum, length_bytes: actual_bytes, .. } = self.checksum;
        let size_bits = self.count_wrapper(offset_bits);
        let trailer =
            Trailer { offset_bits, size_bits, stated_checksum, actual_checksum, stated_bytes, actual_bytes };
        (self.watch)(Event::Trailer(trailer))?;
        let due_bytes = if container == Container::Gzip { actual_bytes % (1 << 32) } else { actual_bytes };
        if cfg!(fuzzing) && stated_checksum == 0 {
            Ok(())
        } else if stated_checksum != actual_checksum {
            let detail = format!(
                "the {name} is given as {stated_checksum:08x}, but the data has {actual_checksum:08x}"
            );
            Err(Fault::new(container, ErrorKind::Checksum, offset_bits, detail).into())
        } else if let Some(stated_bytes) = stated_bytes.filter(|&bytes| bytes != due_bytes) {
            let detail = format!("the size is given as {stated_bytes}, but the data has {actual_bytes}");
            // In gzip it is the second half of the trailer.
            Err(Fault::new(container, ErrorKind::LengthMismatch, offset_bits + size_bits / 2, detail).into())
        } else {
            Ok(())
        }
    }

    fn take_bytes<const N: usize>(&mut self, container: Container, part: &str) -> Result<[u8; N], Abort> {
        let (mut bytes, start_bits) = ([0; N], self.source.offset_bits());
        for byte in &mut bytes {
            *byte = self.source.take_byte()?.ok_or_else(|| self.cut(container, part, start_bits))?;
        }
        Ok(bytes)
    }
}

fn trailing_data(container: Container, offset_bits: u64) -> Abort {
    Fault::new(container, ErrorKind::TrailingData, offset_bits, ErrorKind::TrailingData.to_string()).into()
}
