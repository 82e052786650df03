//! The second try at a member whose declared sizes are wrong, within the limit on what may be written.

use crate::archive::zip::{Measured, MemberDecoder};
use crate::archive::{ReadAt, ZipMember};
use crate::files::Cause;

/// What is left of the limit on bytes. Members draw on it one after another, so that the result does not depend on
/// threads.
pub struct Allowance {
    /// The sizes of the chosen members: as declared, or as measured.
    total_bytes: u64,
    max_bytes: u64,
}

impl Allowance {
    pub fn new(total_bytes: u64, max_bytes: Option<u64>) -> Self {
        Self { total_bytes, max_bytes: max_bytes.unwrap_or(u64::MAX) }
    }

    /// The member with the sizes that its checksum proves. If there are none, `failure` stands.
    pub fn measure(
        &mut self,
        decoder: &mut MemberDecoder<impl ReadAt>,
        member: &ZipMember,
        failure: Cause,
    ) -> Result<ZipMember, Cause> {
        let (declared_bytes, max_bytes) = (member.entry().size_bytes, self.max_bytes);
        let other_bytes = self.total_bytes.saturating_sub(declared_bytes);
        // Without a limit the sum may have saturated, and says nothing.
        let left_bytes = if max_bytes == u64::MAX { max_bytes } else { max_bytes - other_bytes };
        match decoder.measure(member, left_bytes)? {
            Measured::Proven(member) => {
                self.total_bytes = other_bytes.saturating_add(member.entry().size_bytes);
                Ok(member)
            }
            Measured::Unproven { decoded_bytes } => {
                // What was decoded in vain counts too, or each of many entries could take all that is left.
                let total_bytes = other_bytes.saturating_add(decoded_bytes.max(declared_bytes));
                self.total_bytes = total_bytes.min(max_bytes);
                let is_over = total_bytes > max_bytes;
                Err(if is_over { Cause::TooLarge { total_bytes, max_bytes } } else { failure })
            }
        }
    }
}

pub fn deserves_second_try(member: &ZipMember, failure: &Cause) -> bool {
    matches!(failure, Cause::Archive(error) if member.may_have_wrong_sizes(error))
}

/// Whether a folder that declares a size is empty all the same. Some writers give a folder the size that the file
/// system reports for it.
pub fn has_no_contents(decoder: &mut MemberDecoder<impl ReadAt>, folder: &ZipMember) -> Result<bool, Cause> {
    Ok(matches!(decoder.measure(folder, 0)?, Measured::Proven(_)))
}
