//! One packet receiver for all LLR types.

use super::Llrs;
use crate::packet::{HardBits, Header, Input, Link, Receiver};
use crate::{Precision, Result};

/// What was heard of a transmission.
#[derive(Clone, Debug)]
pub enum Heard<'a> {
    /// LLRs of the receiver's type.
    Soft(Llrs<'a>),
    /// Hard bits.
    Hard(HardBits<'a>),
}

impl Heard<'_> {
    fn typed<T: Precision>(&self) -> Result<Input<'_, T>> {
        match self {
            Self::Soft(llrs) => llrs.typed().map(Input::Soft),
            Self::Hard(bits) => Ok(Input::Hard(*bits)),
        }
    }
}

/// A packet [`Receiver`] of any LLR type, which describes these methods.
#[derive(Debug)]
pub struct AnyReceiver(Typed);

#[derive(Debug)]
enum Typed {
    F32(Receiver<f32>),
    I16(Receiver<i16>),
    I8(Receiver<i8>),
}

#[allow(missing_docs)]
impl AnyReceiver {
    /// A receiver of LLRs that take `llr_bytes` each: 1 or 2 for integers, and else 4 for floats.
    pub fn new(link: Link, paths: usize, llr_bytes: usize) -> Result<Self> {
        Ok(Self(match llr_bytes {
            1 => Typed::I8(Receiver::new(link, paths)?),
            2 => Typed::I16(Receiver::new(link, paths)?),
            _ => Typed::F32(Receiver::new(link, paths)?),
        }))
    }

    /// Takes a payload if it is told its `header`, and else a whole transmission.
    pub fn receive(&mut self, header: Option<Header>, heard: &Heard) -> Result<Option<&[u8]>> {
        with_type!(Typed, &mut self.0, |receiver| receiver.take(header, heard.typed()?))
    }

    pub fn read_header(&mut self, heard: &Heard) -> Result<Option<Header>> {
        with_type!(Typed, &mut self.0, |receiver| receiver.read_header(heard.typed()?))
    }

    pub fn reset(&mut self) {
        with_type!(Typed, &mut self.0, |receiver| receiver.reset())
    }
}
