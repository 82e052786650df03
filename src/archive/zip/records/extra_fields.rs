//! Extra fields (4.5): the list that follows a header's name. Each has an identifier, a length and a body.

use crate::bits::Fields;

/// In a 32-bit size or offset: the value is in a ZIP64 field.
pub const SEE_ZIP64: u32 = u32::MAX;

/// Extra field identifiers (4.5.2, 4.6.1).
pub mod extra {
    pub const ZIP64: u16 = 0x0001;
    pub const NTFS: u16 = 0x000a;
    pub const PKWARE_UNIX: u16 = 0x000d;
    pub const TIMESTAMP: u16 = 0x5455;
    pub const OLD_UNIX: u16 = 0x5855;
    pub const UNICODE_PATH: u16 = 0x7075;
    pub const AES: u16 = 0x9901;
    /// Padding (4.6.10).
    pub const GROWTH_HINT: u16 = 0xa220;
    /// Our own, and empty: the name is a file system's bytes, in no known encoding.
    pub const BYTE_NAME: u16 = 0x6c50;
    /// Those that writers on Unix add. The last two are Info-ZIP's for the owner.
    pub const OF_UNIX: [u16; 6] = [PKWARE_UNIX, TIMESTAMP, OLD_UNIX, BYTE_NAME, 0x7855, 0x7875];
}

impl<'a> Fields<'a> {
    pub fn after_signature(bytes: &'a [u8], signature: &[u8; 4]) -> Option<Self> {
        bytes.strip_prefix(signature).map(Self)
    }

    pub fn skip(&mut self, count: usize) -> Option<&mut Self> {
        self.bytes(count).map(|_| self)
    }
}

/// The first extra field with this identifier. A malformed tail, such as zipalign's padding, ends the search.
pub fn find_extra(extras: &[u8], wanted_id: u16) -> Option<Fields<'_>> {
    let mut fields = Fields(extras);
    loop {
        let (id, length) = (fields.u16()?, fields.u16()?);
        let body = fields.bytes(length.into())?;
        if id == wanted_id {
            return Some(Fields(body));
        }
    }
}

/// Replaces each saturated value by the next one in the ZIP64 field (4.5.3). Without that field
/// the values stand as they are.
pub fn widen<const N: usize>(values: [u32; N], extras: &[u8]) -> Option<[u64; N]> {
    let mut wide = values.map(u64::from);
    if let Some(mut zip64) = find_extra(extras, extra::ZIP64) {
        // A local header has both sizes there even if one fits, and some writers do the like in a central one.
        let mut all = Fields(zip64.0);
        let listed =
            wide.map(|value| all.u64().filter(|&listed| [listed, SEE_ZIP64.into()].contains(&value)));
        if listed.iter().all(Option::is_some) {
            return Some(listed.map(Option::unwrap_or_default));
        }
        for value in wide.iter_mut().filter(|value| **value == u64::from(SEE_ZIP64)) {
            *value = zip64.u64()?;
        }
    }
    Some(wide)
}
