//! What lies around the blocks: headers, trailers, and the rest of the input.

use super::blocks::{Stop, Walker};
use super::fault::Container;
use super::{Event, Fault, Header, Trailer};
use crate::stream::checksum::Checksum;
use crate::stream::framing::check_zlib_header;
use crate::stream::gzip::HeaderParser;
use crate::{ErrorKind, Format};

impl Walker<'_> {
    pub fn walk_stream(&mut self, format: Format) -> Result<(), Stop> {
        match format {
            Format::Gzip => return self.walk_gzip(),
            Format::Zlib => self.walk_zlib()?,
            Format::Raw => {
                self.start_member(0, &Header::Raw)?;
                self.walk_blocks(format)?;
            }
        }
        let container = if format == Format::Zlib { Container::Zlib } else { Container::Raw };
        match self.source.peek_byte()? {
            Some(_) => Err(trailing_data(container, self.source.offset_bits())),
            None => Ok(()),
        }
    }

    fn walk_gzip(&mut self) -> Result<(), Stop> {
        loop {
            let offset_bits = self.source.offset_bits();
            let header = self.read_gzip_header()?;
            self.start_member(offset_bits, &header)?;
            let checksum = self.walk_blocks(Format::Gzip)?;
            let offset_bits = self.source.offset_bits();
            let stated = u64::from_le_bytes(self.take_bytes(Container::Gzip, "the trailer")?);
            self.check(Container::Gzip, offset_bits, (stated as u32, Some(stated >> 32)), &checksum)?;
            if self.source.peek_byte()?.is_none_or(|byte| byte == 0) {
                break;
            }
        }
        let offset_bits = self.source.offset_bits();
        while let Some(byte) = self.source.take_byte()? {
            if byte != 0 {
                return Err(trailing_data(Container::Gzip, offset_bits));
            }
        }
        self.show_filler(offset_bits)
    }

    fn read_gzip_header(&mut self) -> Result<Header, Stop> {
        let (mut parser, start_bits) = (HeaderParser::default(), self.source.offset_bits());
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
                ErrorKind::NotGzip if start_bits > 0 => {
                    return Err(trailing_data(Container::Gzip, start_bits));
                }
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

    fn walk_zlib(&mut self) -> Result<(), Stop> {
        let [method, flags] = self.take_bytes(Container::Zlib, "the header")?;
        let window_bytes = 256 << (method >> 4);
        if let Err(kind) = check_zlib_header([method, flags]) {
            let (offset_bits, detail) = match kind {
                ErrorKind::UnknownMethod => (0, format!("the method is {}", method & 15)),
                ErrorKind::WindowTooLarge => (4, format!("the window has {window_bytes} bytes")),
                ErrorKind::NeedsDictionary => {
                    let id =
                        u32::from_be_bytes(self.take_bytes(Container::Zlib, "the dictionary's checksum")?);
                    (16, format!("the stream needs the preset dictionary with the Adler-32 {id:08x}"))
                }
                _ => (0, format!("the header is {method:02x} {flags:02x}")),
            };
            return Err(Fault::new(Container::Zlib, kind, offset_bits, detail).into());
        }
        self.start_member(0, &Header::Zlib { window_bytes, level_hint: flags >> 6 })?;
        let checksum = self.walk_blocks(Format::Zlib)?;
        let offset_bits = self.source.offset_bits();
        let stated = u32::from_be_bytes(self.take_bytes(Container::Zlib, "the trailer")?);
        self.check(Container::Zlib, offset_bits, (stated, None), &checksum)
    }

    #[cfg(feature = "archive")]
    pub fn walk_zip_member(
        &mut self,
        member: &crate::archive::ZipMember,
        data_offset_bytes: u64,
    ) -> Result<(), Stop> {
        self.start_member(0, &Header::Zip { data_offset_bytes })?;
        // No data is no contents, as in extracting.
        let is_empty = member.compressed_bytes() == 0;
        let checksum = if is_empty { Checksum::new(Format::Gzip) } else { self.walk_blocks(Format::Gzip)? };
        let offset_bits = self.source.offset_bits();
        self.check(
            Container::Zip,
            offset_bits,
            (member.crc32(), Some(member.entry().size_bytes)),
            &checksum,
        )?;
        while self.source.take_byte()?.is_some() {}
        self.show_filler(offset_bits)
    }

    /// The header has been read from `offset_bits` on.
    fn start_member(&mut self, offset_bits: u64, header: &Header) -> Result<(), Stop> {
        let size_bits = self.count_framing(offset_bits);
        self.summary.member_count += 1;
        Ok((self.watch)(Event::Member { offset_bits, size_bits, header })?)
    }

    fn show_filler(&mut self, offset_bits: u64) -> Result<(), Stop> {
        match self.count_framing(offset_bits) {
            0 => Ok(()),
            size_bits => Ok((self.watch)(Event::Filler { offset_bits, size_bits })?),
        }
    }

    fn count_framing(&mut self, offset_bits: u64) -> u64 {
        let size_bits = self.source.offset_bits() - offset_bits;
        self.summary.framing_bits += size_bits;
        size_bits
    }

    fn check(
        &mut self,
        container: Container,
        offset_bits: u64,
        (stated_checksum, stated_bytes): (u32, Option<u64>),
        checksum: &Checksum,
    ) -> Result<(), Stop> {
        let due = *checksum.trailer().as_ref().first_chunk().expect("a trailer starts with its checksum");
        let (name, actual_checksum) = match container {
            Container::Zlib => ("Adler-32", u32::from_be_bytes(due)),
            _ => ("CRC-32", u32::from_le_bytes(due)),
        };
        let (size_bits, actual_bytes) = (self.count_framing(offset_bits), checksum.length_bytes());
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

    fn take_bytes<const N: usize>(&mut self, container: Container, part: &str) -> Result<[u8; N], Stop> {
        let (mut bytes, start_bits) = ([0; N], self.source.offset_bits());
        for byte in &mut bytes {
            *byte = self.source.take_byte()?.ok_or_else(|| self.cut(container, part, start_bits))?;
        }
        Ok(bytes)
    }
}

fn trailing_data(container: Container, offset_bits: u64) -> Stop {
    Fault::new(container, ErrorKind::TrailingData, offset_bits, ErrorKind::TrailingData.to_string()).into()
}
