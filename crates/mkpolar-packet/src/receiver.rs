//! The receiver of firmware.

use crate::decoders::Lean;
use crate::error::Error;
use crate::header::Header;
use crate::input::Input;
use crate::link::Link;
use crate::memory::clear;
use crate::reception::Reception;
use mkpolar_core::{Llr, MAX_LIST};

/// Turns transmissions into packets, from LLRs of type `T` or from hard bits, with a list of `L` paths.
///
/// It keeps the LLRs of one packet that failed, and adds that packet's later transmissions to them, in any order.
/// A transmission of another packet takes its place. With `RETRANSMITS` false it takes only first
/// transmissions and keeps nothing, which saves flash.
#[derive(Debug)]
pub struct Receiver<'a, T: Llr, const L: usize = 8, const RETRANSMITS: bool = true>(
    Reception<'a, T, Lean<'a, T, L, false>, RETRANSMITS>,
);

impl<'a, T: Llr, const L: usize, const RETRANSMITS: bool> Receiver<'a, T, L, RETRANSMITS> {
    /// The words of memory that a receiver needs for `link`.
    pub const fn words(link: Link) -> usize {
        let link = link.retransmitting(RETRANSMITS);
        if link.check().is_err() {
            return 0;
        }
        Lean::<T, L, false>::words(link.most_inputs(), L)
            + Reception::<T, Lean<T, L, false>, RETRANSMITS>::words(&link)
    }

    /// A receiver that works in `memory`. What that holds beforehand does not matter.
    ///
    /// # Errors
    /// If a setting of the link is out of range, or the memory has too few [`words`](Self::words).
    #[inline(always)]
    pub fn new(link: Link, mut memory: &'a mut [usize]) -> Result<Self, Error> {
        const { assert!(L >= 1 && L <= MAX_LIST, "the list size must be from 1 to 128") };
        let link = link.retransmitting(RETRANSMITS);
        link.check()?;
        let decoders = Lean::new(link.most_inputs(), L, &mut memory);
        clear(memory);
        Reception::new(link, decoders, memory).map(Self)
    }

    /// Takes one whole transmission, and gives the packet if it now passes its CRCs. A damaged header gives none,
    /// and leaves what was kept. Up to a header's length of padding may follow the payload.
    ///
    /// # Errors
    /// If the link has no header, does not take the packet that this one describes, or `input` has another length.
    pub fn receive<'i>(&mut self, input: impl Into<Input<'i, T>>) -> Result<Option<&[u8]>, Error> {
        Ok(self.0.receive(input.into())?.map(|size| self.0.packet(size)))
    }

    /// Reads the header at the front of `input`, or gives none if it is damaged. [`Link::payload_length`] then
    /// says how many bits follow it, for [`receive_payload`](Self::receive_payload).
    ///
    /// # Errors
    /// If the link has no header, `input` is shorter than one, or it is of an unknown version.
    pub fn read_header<'i>(
        &mut self,
        input: impl Into<Input<'i, T>>,
    ) -> Result<Option<Header>, Error> {
        self.0.read_header(input.into())
    }

    /// Takes a transmission without its `header`, and gives the packet if it now passes its CRCs.
    ///
    /// # Errors
    /// If the link does not take this header, or `input` has another length than its payload.
    pub fn receive_payload<'i>(
        &mut self,
        header: Header,
        input: impl Into<Input<'i, T>>,
    ) -> Result<Option<&[u8]>, Error> {
        Ok(self.0.receive_payload(&header, input.into())?.map(|size| self.0.packet(size)))
    }

    /// Forgets the LLRs that it has kept.
    pub fn reset(&mut self) {
        self.0.reset();
    }
}
