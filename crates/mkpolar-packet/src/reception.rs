//! What every receiver does: reading headers, keeping LLRs, and putting blocks together.

use crate::TRANSMISSIONS;
use crate::arrival::{Arrival, Sights};
use crate::block::Check;
use crate::combining::{Combiner, Scratch};
use crate::decoders::{Decoders, Stage};
use crate::design::Design;
use crate::error::Error;
use crate::header::{FIELD_BYTES, Header};
use crate::input::Input;
use crate::link::{Link, Split};
use crate::memory::{clear, copy, part, take, total, words_for};
use bytemuck::{Pod, Zeroable};
use mkpolar_core::Llr;
use mkpolar_core::engine::bits;
use mkpolar_core::engine::slices::{get_or_zero, span, split};

/// What is kept of a packet that has not yet passed. Zeros stand for none.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
struct Kept {
    /// See [`Header::packet`].
    packet: [u32; 2],
    /// For each transmission, one more than the number of its slot of LLRs, or zero.
    slots: [u8; TRANSMISSIONS],
    /// The slots in use.
    used: u32,
}

/// A receiver on some decoders. All that it keeps between calls lies in its memory, which starts as zeros.
/// Without `RETRANSMITS`, the link must have no retransmissions.
#[derive(Debug)]
pub struct Reception<'a, T, D, const RETRANSMITS: bool> {
    link: Link,
    decoders: D,
    kept: &'a mut Kept,
    header_design: &'a mut [u32],
    design: &'a mut [u32],
    /// One bit for each block that has passed.
    passed: &'a mut [usize],
    /// The bytes of the packet, and of one block.
    packet: &'a mut [u8],
    block: &'a mut [u8],
    scratch: Scratch<'a>,
    /// Slot by slot, the LLRs of each block in their natural order.
    llrs: &'a mut [T],
}

impl<'a, T: Llr, D: Decoders<T>, const RETRANSMITS: bool> Reception<'a, T, D, RETRANSMITS> {
    #[inline(always)]
    const fn sizes(link: &Link) -> [usize; 11] {
        let (inputs, header) = (link.most_inputs(), link.header_block().inputs());
        let combined =
            if RETRANSMITS && link.transmissions > 1 { words_for::<u8>(inputs / 8) } else { 0 };
        [
            words_for::<Kept>(1),
            if D::IS_REAL { Design::ample_words(header) } else { Design::memory_words(header, 1) },
            if D::IS_REAL {
                Design::ample_words(inputs)
            } else {
                Design::memory_words(inputs, link.transmissions)
            },
            bits::words_for(link.most_blocks()),
            words_for::<u8>(link.most_bytes()),
            words_for::<u8>(inputs / 8),
            TRANSMISSIONS * combined,
            TRANSMISSIONS * combined,
            combined,
            combined,
            if RETRANSMITS { words_for::<T>(link.room_for_llrs()) } else { 0 },
        ]
    }

    /// The memory for a valid `link`, without that of the decoders.
    pub const fn words(link: &Link) -> usize {
        total(&Self::sizes(link))
    }

    /// Takes up the work that is kept in `memory`, for a valid `link`.
    #[inline(always)]
    pub fn new(link: Link, decoders: D, mut memory: &'a mut [usize]) -> Result<Self, Error> {
        let sizes = Self::sizes(&link);
        if memory.len() < total(&sizes) {
            return Err(Error::Memory);
        }
        let (
            [
                kept,
                header_design,
                design,
                passed,
                packet,
                block,
                values,
                known,
                open,
                message,
                llrs,
            ],
            memory,
        ) = (sizes, &mut memory);
        Ok(Self {
            link,
            decoders,
            kept: take(memory, kept).first_mut().ok_or(Error::Memory)?,
            header_design: take(memory, header_design),
            design: take(memory, design),
            passed: take(memory, passed),
            packet: take(memory, packet),
            block: take(memory, block),
            scratch: Scratch {
                values: take(memory, values),
                known: take(memory, known),
                open: take(memory, open),
                message: take(memory, message),
            },
            llrs: take(memory, llrs),
        })
    }

    /// Forgets the packet that it has kept.
    #[inline(never)]
    pub fn reset(&mut self) {
        *self.kept = Zeroable::zeroed();
        clear(self.passed);
    }

    /// The first `size` bytes of the packet that passed last.
    pub fn packet(&self, size: usize) -> &[u8] {
        span(self.packet, 0, size)
    }

    /// [`packet`](Self::packet), for as long as the memory is lent.
    pub fn into_packet(self, size: usize) -> &'a [u8] {
        span(self.packet, 0, size)
    }

    /// The header at the front of `input`, unless it is damaged.
    #[inline(never)]
    pub fn read_header(&mut self, input: Input<T>) -> Result<Option<Header>, Error> {
        let block = self.link.header_block();
        if block.length == 0 {
            return Err(Error::NoHeader);
        }
        input.check(block.length, usize::MAX)?;
        let design =
            Design::new::<RETRANSMITS, _>(block, 1, self.header_design, &mut self.decoders)
                .ok_or(Error::Memory)?;
        let (arrival, mut found, mut is_best) =
            (Arrival { input, transmission: 0, split: Split { block, count: 1 } }, Ok(None), true);
        let mut picks = |message: &[u8]| {
            let fields = message
                .first_chunk::<FIELD_BYTES>()
                .filter(|_| Check::Header.of(message, D::crc_table(Check::Header)) == 0);
            // Noise may pass so short a CRC too, so only the best path is believed to be of another version.
            found = fields
                .map_or(Ok(None), |&fields| Header::from_bytes(fields))
                .or_else(|error| if is_best { Err(error) } else { Ok(None) });
            is_best = false;
            !matches!(found, Ok(None))
        };
        decode_first(
            &mut self.decoders,
            design,
            |at| arrival.llr(&design, 0, at),
            self.block,
            &mut picks,
        );
        found
    }

    /// Takes a header and its payload, and gives the size of the packet if it passes.
    #[inline(always)]
    pub fn receive(&mut self, input: Input<T>) -> Result<Option<usize>, Error> {
        let Some(header) = self.read_header(input)? else { return Ok(None) };
        let (split, front) = (self.link.split(&header)?, self.link.header_length);
        input.check(front + split.length(), front - 1)?;
        self.take_payload(&header, split, input.after(front))
    }

    /// The same for a payload whose `header` is known.
    #[inline(always)]
    pub fn receive_payload(
        &mut self,
        header: &Header,
        input: Input<T>,
    ) -> Result<Option<usize>, Error> {
        let split = self.link.split(header)?;
        input.check(split.length(), 0)?;
        self.take_payload(header, split, input)
    }

    #[inline(never)]
    fn take_payload(
        &mut self,
        header: &Header,
        split: Split,
        input: Input<T>,
    ) -> Result<Option<usize>, Error> {
        let arrival = &Arrival {
            input,
            transmission: if RETRANSMITS { header.transmission } else { 0 },
            split,
        };
        let mut is_new =
            !RETRANSMITS || self.link.transmissions == 1 || self.kept.packet != header.packet();
        loop {
            if is_new {
                self.reset();
                self.kept.packet = header.packet();
            }
            if !self.take_blocks(arrival).ok_or(Error::Memory)? {
                return Ok(None);
            }
            self.reset();
            let whole = self.packet(header.size + Check::Packet.bytes());
            if split.count == 1 || Check::Packet.of(whole, D::crc_table(Check::Packet)) == 0 {
                return Ok(Some(header.size));
            }
            // The blocks are of two packets with one ID, so this transmission starts afresh.
            if core::mem::replace(&mut is_new, true) {
                return Ok(None);
            }
        }
    }

    /// Decodes the blocks that have yet to pass, and says whether all now have.
    fn take_blocks(&mut self, arrival: &Arrival<T>) -> Option<bool> {
        let (split, mut is_whole) = (arrival.split, true);
        let own = get_or_zero(&self.kept.slots, arrival.transmission);
        let slot = if own == 0 { self.kept.used as usize } else { usize::from(own) - 1 };
        let has_room =
            RETRANSMITS && slot < TRANSMISSIONS && (slot + 1) * split.length() <= self.llrs.len();
        for index in 0..split.count {
            if RETRANSMITS && bits::bit(self.passed, index) == 1 {
                continue;
            }
            // What was kept may be jammed, or of another packet with the same ID.
            let is_kept = RETRANSMITS && self.kept.used != 0;
            if is_kept && self.decode(arrival, index, self.kept.slots)?
                || self.decode(arrival, index, [0; _])?
            {
                copy(part(self.packet, index, split.share()), self.block);
                bits::set(self.passed, index, 1);
                continue;
            }
            if !RETRANSMITS || self.link.transmissions == 1 {
                return Some(false);
            }
            is_whole = false;
            let design =
                Design::new::<RETRANSMITS, _>(split.block, 1, self.design, &mut self.decoders)?;
            let first = (slot * split.count + index) * split.block.length;
            for at in 0..if has_room { split.block.length } else { 0 } {
                let sights =
                    Sights { arrival, design, index, slots: self.kept.slots, kept: self.llrs };
                *self.llrs.get_mut(first + at)? = sights.llr(arrival.transmission, at);
            }
        }
        if has_room && own == 0 {
            self.kept.used += 1;
            *self.kept.slots.get_mut(arrival.transmission)? = slot as u8 + 1;
        }
        Some(is_whole)
    }

    /// Whether block `index` passes, from the `arrival` and the kept transmissions that have `slots`.
    #[inline(never)]
    fn decode(
        &mut self,
        arrival: &Arrival<T>,
        index: usize,
        slots: [u8; TRANSMISSIONS],
    ) -> Option<bool> {
        let block = arrival.split.block;
        let is_plain = !RETRANSMITS || arrival.transmission == 0 && slots == [0; _];
        let arrived =
            slots.iter().rev().fold(0, |arrived, &slot| arrived << 1 | u8::from(slot != 0))
                | 1 << (arrival.transmission % TRANSMISSIONS);
        let transmissions =
            if is_plain { 1 } else { (u8::BITS - arrived.leading_zeros()) as usize };
        let design =
            Design::new::<RETRANSMITS, _>(block, transmissions, self.design, &mut self.decoders)?;
        if is_plain {
            let picks =
                &mut |message: &[u8]| Check::Block.of(message, D::crc_table(Check::Block)) == 0;
            return Some(decode_first(
                &mut self.decoders,
                design,
                |at| arrival.llr(&design, index, at),
                self.block,
                picks,
            ));
        }
        let sights = &Sights { arrival, design, index, slots, kept: self.llrs };
        let (decoders, scratch, bytes) =
            (&mut self.decoders, &mut self.scratch, self.block.get_mut(..block.bytes)?);
        Some(Combiner { decoders, scratch, arrived, sights, bytes }.decode())
    }
}

/// Decodes a first transmission to the front of `bytes`: by one path, and if `picks` refuses that, by the list.
#[inline(always)]
fn decode_first<T, D: Decoders<T>>(
    decoders: &mut D,
    design: Design,
    llr: impl Fn(usize) -> T,
    bytes: &mut [u8],
    picks: &mut dyn FnMut(&[u8]) -> bool,
) -> bool {
    let (block, paths) = (design.block, decoders.paths());
    let tries = [1, paths];
    let stage = Stage {
        block,
        tag: 0,
        open: design.support(0),
        bits: 8 * block.bytes,
        tries: span(&tries, 0, paths.min(2)),
    };
    decoders.decode(&stage, llr, split(bytes, block.bytes).0, picks)
}
