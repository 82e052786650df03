//! The decoder's output buffer, which also serves as its sliding window.

/// A destination for decoded literals and matches: an [`Output`], or a recording for another thread.
pub trait TokenSink {
    /// How far back a match may reach.
    fn history_bytes(&self) -> usize;

    /// How many more bytes it can take.
    fn room_bytes(&self) -> usize;

    /// Whether decoding is to pause, though there may be room.
    fn has_enough(&self) -> bool;

    /// Appends literals. The caller has checked that there is room.
    fn put_bytes(&mut self, bytes: &[u8]);

    /// Appends a match. The caller has checked the room and the distance.
    fn put_match(&mut self, length: usize, distance: usize);
}

/// A buffer for decoded bytes. The bytes before `filled` are the history that matches copy from. Those after it may
/// be overwritten beyond what is reported.
pub struct Output<'a> {
    pub bytes: &'a mut [u8],
    pub filled: usize,
    /// Decoding may pause with less room than this left: filling a buffer to the brim is slow.
    pub spare_bytes: usize,
}

impl<'a> Output<'a> {
    pub fn new(bytes: &'a mut [u8], filled: usize) -> Self {
        Self { bytes, filled, spare_bytes: 0 }
    }
}

impl TokenSink for Output<'_> {
    #[inline(always)]
    fn history_bytes(&self) -> usize {
        self.filled
    }

    #[inline(always)]
    fn room_bytes(&self) -> usize {
        self.bytes.len() - self.filled
    }

    #[inline(always)]
    fn has_enough(&self) -> bool {
        self.room_bytes() < self.spare_bytes
    }

    #[inline(always)]
    fn put_bytes(&mut self, bytes: &[u8]) {
        self.bytes[self.filled..][..bytes.len()].copy_from_slice(bytes);
        self.filled += bytes.len();
    }

    #[inline]
    fn put_match(&mut self, length: usize, distance: usize) {
        let (source, end) = (self.filled - distance, self.filled + length);
        while self.filled < end {
            // Where the match overlaps itself, each copy doubles what there is to copy from.
            let copied_bytes = (self.filled - source).min(end - self.filled);
            self.bytes.copy_within(source..source + copied_bytes, self.filled);
            self.filled += copied_bytes;
        }
    }
}
