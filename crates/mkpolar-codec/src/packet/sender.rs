//! A sender with memory of its own.

use super::{Header, Link};
use crate::memory::zeros;
use crate::{Result, unpack};

/// Turns packets into transmissions. It remembers the code of the latest size, and nothing else.
#[derive(Clone, Debug)]
pub struct Sender {
    link: Link,
    memory: Vec<usize>,
}

impl Sender {
    /// A sender for `link`.
    ///
    /// # Errors
    /// If a setting of the link is out of range.
    pub fn new(link: Link) -> Result<Self> {
        link.check()?;
        Ok(Self { link, memory: zeros(<mkpolar_packet::Sender>::words(link))? })
    }

    /// One transmission of `data`, with one bit per byte. Its `header` comes first, unless the link has none.
    ///
    /// # Errors
    /// If the link does not take this header, or `data` has another size than it says.
    pub fn send(&mut self, header: Header, data: &[u8]) -> Result<Vec<u8>> {
        let mut bits = vec![0; self.link.length(header)?];
        unpack(&self.send_packed(header, data)?, &mut bits);
        Ok(bits)
    }

    /// One transmission of `data` as packed bits, with zeros after the last.
    ///
    /// # Errors
    /// As for [`send`](Self::send).
    pub fn send_packed(&mut self, header: Header, data: &[u8]) -> Result<Vec<u8>> {
        let mut packed = vec![0; self.link.length(header)?.div_ceil(8)];
        <mkpolar_packet::Sender>::resume(self.link, &mut self.memory)?.send(
            header,
            data,
            &mut packed,
        )?;
        Ok(packed)
    }
}
