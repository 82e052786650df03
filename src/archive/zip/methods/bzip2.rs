//! bzip2 (method 12): one or more streams. The decoder needs 4 MB at most, and so claims no memory.

use std::io;

use super::guard::{MethodInput, MethodStream};
use crate::archive::ZipMember;

pub fn start<'a>(input: MethodInput<'a>, _: &ZipMember) -> io::Result<MethodStream<'a>> {
    Ok(Box::new(::bzip2::bufread::MultiBzDecoder::new(input)))
}
