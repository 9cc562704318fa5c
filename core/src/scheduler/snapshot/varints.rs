//! Writing and reading the varints of a snapshot.

pub(in crate::scheduler) struct Writer<'a> {
    pub(super) buffer: &'a mut [u8],
    pub(super) len: usize,
}

impl Writer<'_> {
    #[inline(never)]
    pub(in crate::scheduler) fn put(&mut self, mut number: u64) -> Option<()> {
        // postcard's own writer of a `u64` keeps a path to a panic.
        loop {
            let has_more = number > 0x7f;
            *self.buffer.get_mut(self.len)? = number as u8 & 0x7f | u8::from(has_more) << 7;
            (self.len, number) = (self.len.wrapping_add(1), number >> 7);
            if !has_more {
                return Some(());
            }
        }
    }

    pub(in crate::scheduler) fn put_all(&mut self, numbers: &[u32]) -> Option<()> {
        numbers.iter().try_for_each(|&number| self.put(number.into()))
    }
}

#[derive(Clone, Copy)]
pub(in crate::scheduler) struct Reader<'a>(pub(super) &'a [u8]);

impl Reader<'_> {
    #[inline(never)]
    pub(in crate::scheduler) fn take(&mut self) -> Option<u64> {
        let (number, later) = postcard::take_from_bytes(self.0).ok()?;
        self.0 = later;
        Some(number)
    }

    #[inline(never)]
    pub(in crate::scheduler) fn up_to(&mut self, most: u32) -> Option<u32> {
        u32::try_from(self.take()?).ok().filter(|&number| number <= most)
    }

    pub(in crate::scheduler) fn short(&mut self) -> Option<u16> {
        self.up_to(u16::MAX.into()).map(|number| number as u16)
    }
}

/// A signed number as an unsigned one that is small if it is near 0.
pub(in crate::scheduler) fn zigzag(number: i32) -> u32 {
    (number << 1 ^ number >> 31) as u32
}

/// The inverse of [`zigzag`].
pub(in crate::scheduler) fn unzigzag(folded: u32) -> i32 {
    (folded >> 1) as i32 ^ -((folded & 1) as i32)
}
