//! From a packet to the bits of a transmission.

use crate::block::Check;
use crate::design::{Design, deposit};
use crate::error::Error;
use crate::header::Header;
use crate::link::{Link, Split};
use crate::memory::{clear, part, take, total, words_for};
use mkpolar_core::engine::slices::{get_or_zero, split};
use mkpolar_core::engine::{bits, transform_binary};

/// Turns packets into transmissions. It remembers the code of the latest size, and nothing else.
///
/// With `RETRANSMITS` false it sends only first transmissions, which saves flash.
#[derive(Debug)]
pub struct Sender<'a, const RETRANSMITS: bool = true> {
    link: Link,
    header_design: &'a mut [u32],
    design: &'a mut [u32],
    /// The inputs of each layer.
    values: &'a mut [usize],
    /// The bytes of one block.
    message: &'a mut [u8],
}

/// The bytes that are split into blocks: some data, its CRC, and then zeros.
struct Content<'a> {
    data: &'a [u8],
    crc: [u8; 4],
    /// What guards each block.
    check: Check,
}

impl<'a, const RETRANSMITS: bool> Sender<'a, RETRANSMITS> {
    #[inline(always)]
    const fn sizes(link: &Link) -> [usize; 4] {
        let (inputs, mask) = (link.most_inputs(), words_for::<u8>(link.most_inputs() / 8));
        let header = Design::memory_words(link.header_block().inputs(), 1);
        [header, Design::memory_words(inputs, link.transmissions), link.transmissions * mask, mask]
    }

    /// The words of memory that a sender needs for `link`.
    pub const fn words(link: Link) -> usize {
        if link.check().is_ok() {
            total(&Self::sizes(&link.retransmitting(RETRANSMITS)))
        } else {
            0
        }
    }

    /// A sender that works in `memory`. What that holds beforehand does not matter.
    ///
    /// # Errors
    /// If a setting of the link is out of range, or the memory has too few [`words`](Self::words).
    #[inline(always)]
    pub fn new(link: Link, memory: &'a mut [usize]) -> Result<Self, Error> {
        clear(memory);
        Self::resume(link, memory)
    }

    /// A sender in `memory` that holds zeros, or that a sender for this link has left.
    #[doc(hidden)]
    #[inline(always)]
    pub fn resume(link: Link, mut memory: &'a mut [usize]) -> Result<Self, Error> {
        let link = link.retransmitting(RETRANSMITS);
        link.check()?;
        let sizes @ [header_design, design, values, message] = Self::sizes(&link);
        if memory.len() < total(&sizes) {
            return Err(Error::Memory);
        }
        let memory = &mut memory;
        Ok(Self {
            link,
            header_design: take(memory, header_design),
            design: take(memory, design),
            values: take(memory, values),
            message: take(memory, message),
        })
    }

    /// Packs one transmission of `data` into the front of `bits`, its `header` first unless the link has none.
    /// It returns the bits to send, which [`Link::length`] tells beforehand. Zeros fill the last byte.
    ///
    /// # Errors
    /// If the link does not take this header, `data` has another size than it says, or `bits` is too short.
    #[inline(never)]
    pub fn send(&mut self, header: Header, data: &[u8], bits: &mut [u8]) -> Result<usize, Error> {
        let (blocks, front) = (self.link.split(&header)?, self.link.header_length);
        if data.len() != header.size {
            return Err(Error::Data { expected: header.size, found: data.len() });
        }
        let (length, found) = (front + blocks.length(), bits.len().saturating_mul(8));
        let bits =
            bits.get_mut(..length.div_ceil(8)).ok_or(Error::Length { expected: length, found })?;
        clear(bits);
        let (header_bits, payload) = split(bits, front / 8);
        if front != 0 {
            let content = Content { data: &header.to_bytes(), crc: [0; 4], check: Check::Header };
            self.encode(
                &content,
                Split { block: self.link.header_block(), count: 1 },
                0,
                header_bits,
            )?;
        }
        let crc = if blocks.count > 1 { Check::Packet.of(data, None) } else { 0 };
        let content = Content { data, crc: crc.to_be_bytes(), check: Check::Block };
        self.encode(&content, blocks, header.transmission, payload).map(|()| length)
    }

    /// Adds the ones of a `transmission` of `content` to `sent`.
    #[inline(never)]
    fn encode(
        &mut self,
        content: &Content,
        Split { block, count }: Split,
        transmission: usize,
        sent: &mut [u8],
    ) -> Result<(), Error> {
        let (Content { data, crc, check }, transmission) =
            (content, if RETRANSMITS { transmission } else { 0 });
        let memory =
            if *check == Check::Header { &mut *self.header_design } else { &mut *self.design };
        let design = Design::new::<RETRANSMITS, _>(block, transmission + 1, memory, &mut ())
            .ok_or(Error::Memory)?;
        let len = words_for::<u32>(design.words);
        let (message, values) =
            (split(self.message, block.bytes).0, split(self.values, (transmission + 1) * len).0);
        for index in 0..count {
            for (at, byte) in (index * (block.bytes - check.bytes())..).zip(message.iter_mut()) {
                *byte = data
                    .get(at)
                    .map_or_else(|| get_or_zero(crc, at.wrapping_sub(data.len())), |&byte| byte);
            }
            check.seal(message);
            clear(values);
            deposit(message, design.support(0), part(values, transmission, len));
            if transmission != 0 {
                design.add_layer(transmission, values);
            }
            let word = part(values, transmission, len);
            transform_binary(word);
            for at in 0..block.length {
                let place = design.place(index, count, at + transmission);
                if let Some(byte) = sent.get_mut(place / 8) {
                    *byte |= (bits::bit(word, at + block.punctured()) as u8) << (7 - place % 8);
                }
            }
        }
        Ok(())
    }
}
