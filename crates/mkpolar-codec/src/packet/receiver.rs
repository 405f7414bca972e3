//! A receiver on the vector decoders, with memory of its own.

use super::stages::Stages;
use super::{Header, Input, Link};
use crate::memory::zeros;
use crate::{Precision, Result};
use mkpolar_packet::engine::Reception;
use std::fmt;

/// Turns transmissions into packets, from LLRs of type `T` or from hard bits.
///
/// It keeps the LLRs of one packet that failed, and adds that packet's later transmissions to them, in any order.
/// A transmission of another packet takes its place. It allocates nothing after it is made.
pub struct Receiver<T: Precision = f32> {
    link: Link,
    stages: Stages<T>,
    memory: Vec<usize>,
}

type Own<'a, T> = Reception<'a, T, &'a mut Stages<T>, true>;

impl<T: Precision> Receiver<T> {
    /// A receiver for `link`, with a list of so many `paths`. It tries one path first.
    ///
    /// # Errors
    /// If a setting of the link or the list size is out of range, or there is no memory for them.
    pub fn new(link: Link, paths: usize) -> Result<Self> {
        link.check()?;
        Ok(Self {
            link,
            stages: Stages::new(link.most_inputs(), paths)?,
            memory: zeros(Own::<T>::words(&link))?,
        })
    }

    #[inline(always)]
    fn reception(&mut self) -> Own<'_, T> {
        Reception::new(self.link, &mut self.stages, &mut self.memory)
            .expect("the memory was made for the link")
    }

    /// The settings that it was made with.
    pub fn link(&self) -> Link {
        self.link
    }

    /// Takes one whole transmission, and gives the packet if it now passes its CRCs. A damaged header gives none,
    /// and leaves what was kept. Up to a header's length of padding may follow the payload.
    ///
    /// # Errors
    /// If the link has no header, does not take the packet that this one describes, or `input` has another length.
    pub fn receive<'i>(&mut self, input: impl Into<Input<'i, T>>) -> Result<Option<&[u8]>> {
        self.take(None, input.into())
    }

    /// Takes a transmission without its `header`, and gives the packet if it now passes its CRCs.
    ///
    /// # Errors
    /// If the link does not take this header, or `input` has another length than its payload.
    pub fn receive_payload<'i>(
        &mut self,
        header: Header,
        input: impl Into<Input<'i, T>>,
    ) -> Result<Option<&[u8]>> {
        self.take(Some(header), input.into())
    }

    #[inline(never)]
    pub(crate) fn take(
        &mut self,
        header: Option<Header>,
        input: Input<T>,
    ) -> Result<Option<&[u8]>> {
        let mut reception = self.reception();
        let size = match header {
            Some(header) => reception.receive_payload(&header, input),
            None => reception.receive(input),
        };
        Ok(size?.map(|size| reception.into_packet(size)))
    }

    /// Reads the header at the front of `input`, or gives none if it is damaged. [`Link::payload_length`] then
    /// says how many bits follow it, for [`receive_payload`](Self::receive_payload).
    ///
    /// # Errors
    /// If the link has no header, `input` is shorter than one, or it is of an unknown version.
    pub fn read_header<'i>(&mut self, input: impl Into<Input<'i, T>>) -> Result<Option<Header>> {
        Ok(self.reception().read_header(input.into())?)
    }

    /// Forgets the LLRs that it has kept.
    pub fn reset(&mut self) {
        self.reception().reset();
    }
}

impl<T: Precision> fmt::Debug for Receiver<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Receiver({:?})", self.link)
    }
}
