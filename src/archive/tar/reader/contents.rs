//! Giving out the contents of the current entry.

use std::io::{self, Read};

use super::super::cursor::{DataOrHole, NextBytes};
use super::TarReader;
use crate::archive::Error;

impl<R: Read> TarReader<R> {
    /// The next stretch of the current entry, which stays next until `consume` is called.
    fn peek(&mut self) -> Result<Option<DataOrHole<'_>>, Error> {
        if matches!(self.contents.next(), NextBytes::Stored(_))
            && let Err(error) = self.input.peek()
        {
            return Err(self.told(error));
        }
        match self.contents.next() {
            NextBytes::End => Ok(None),
            NextBytes::Known(portion) => Ok(Some(portion)),
            NextBytes::Stored(_) if self.input.peek()?.is_empty() => Err(self.cut()),
            NextBytes::Stored(size_bytes) => {
                let bytes = self.input.peek()?;
                Ok(Some(DataOrHole::Data(&bytes[..size_bytes.min(bytes.len() as u64) as usize])))
            }
        }
    }

    fn consume(&mut self, count: u64) {
        if self.contents.advance(count) {
            self.input.consume(count as usize);
        }
    }

    /// Hands over the rest of the current entry, without copying it or filling its holes.
    pub(crate) fn for_each_portion<E: From<Error>>(
        &mut self,
        mut deliver: impl FnMut(DataOrHole) -> Result<(), E>,
    ) -> Result<(), E> {
        while let Some(portion) = self.peek()? {
            let size_bytes = portion.size_bytes();
            deliver(portion)?;
            self.consume(size_bytes);
        }
        Ok(())
    }
}

impl<R: Read> Read for TarReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match self.peek()? {
            None => 0,
            Some(DataOrHole::Data(mut bytes)) => bytes.read(buffer)?,
            Some(DataOrHole::Hole(size_bytes)) => io::repeat(0).take(size_bytes).read(buffer)?,
        };
        self.consume(count as u64);
        Ok(count)
    }
}
