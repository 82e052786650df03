//! Telling an entry that is there twice from two entries of one name. Build tools make many of the first.

use std::collections::HashMap;

use sha2::{Digest, Sha256};

use crate::archive::zip::MemberDecoder;
use crate::archive::{Error, ReadAt, ZipMember};
use crate::files::extract::entry::path_of;

/// The SHA-256 of a member's contents, or `None` if they do not decode. A CRC-32 can be forged, and AE-2 has none.
type Fingerprint = Option<[u8; 32]>;

/// The member that holds a name. It is decoded once at most, however many others are compared with it.
pub struct FirstOfName<'a> {
    member: &'a ZipMember,
    fingerprint: Option<Fingerprint>,
}

impl<'a> FirstOfName<'a> {
    pub fn new(member: &'a ZipMember) -> Self {
        Self { member, fingerprint: None }
    }

    /// Whether both can be decoded, and have the same kind and contents.
    pub fn is_repeated_by(&mut self, other: &ZipMember, decoder: &mut MemberDecoder<impl ReadAt>) -> bool {
        let (own, others) = (self.member.entry(), other.entry());
        (own.kind, own.size_bytes) == (others.kind, others.size_bytes)
            && self
                .fingerprint
                .get_or_insert_with(|| fingerprint(self.member, decoder))
                .is_some_and(|own| fingerprint(other, decoder) == Some(own))
    }
}

fn fingerprint(member: &ZipMember, decoder: &mut MemberDecoder<impl ReadAt>) -> Fingerprint {
    let mut hasher = Sha256::new();
    let result = decoder.decode::<Error>(member, |bytes| {
        hasher.update(bytes);
        Ok(())
    });
    result.ok().map(|()| hasher.finalize().into())
}

/// Returns those of `duplicates` that differ from the first member with their path. They are indices, in order.
pub fn differing(
    decoder: &mut MemberDecoder<impl ReadAt>,
    members: &[ZipMember],
    duplicates: &[usize],
) -> Vec<usize> {
    let Some(&last) = duplicates.last() else { return Vec::new() };
    let path_at = |index: usize| Some(path_of(members[index].entry(), 0).ok()??.as_bytes().to_vec());
    let mut originals: HashMap<_, _> = duplicates.iter().map(|&index| (path_at(index), None)).collect();
    for (index, member) in members[..last].iter().enumerate() {
        if let Some(original @ None) = originals.get_mut(&path_at(index)) {
            *original = Some(FirstOfName::new(member));
        }
    }
    let differs = |&index: &usize| match originals.get_mut(&path_at(index)) {
        Some(Some(original)) => !original.is_repeated_by(&members[index], decoder),
        _ => true,
    };
    duplicates.iter().copied().filter(differs).collect()
}
