//! LLRs of a type that is known only at run time.

use crate::conventions::negate;
use crate::nr::Scrambling;
use crate::syndrome::Coset;
use crate::{Decoded, Encoder, Error, Precision, Result};
use bytemuck::cast_slice;
use std::borrow::Cow;
use std::ops::Range;

/// Any number of LLRs of one of the three types. They are borrowed until they are changed.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "each is named for its type")]
pub enum Llrs<'a> {
    F32(Cow<'a, [f32]>),
    I16(Cow<'a, [i16]>),
    I8(Cow<'a, [i8]>),
}

impl<'a, T: Precision> From<&'a [T]> for Llrs<'a> {
    #[inline]
    fn from(llrs: &'a [T]) -> Self {
        match size_of::<T>() {
            1 => Self::I8(cast_slice(llrs).into()),
            2 => Self::I16(cast_slice(llrs).into()),
            _ => Self::F32(cast_slice(llrs).into()),
        }
    }
}

impl Llrs<'_> {
    /// Their number.
    pub fn count(&self) -> usize {
        with_type!(Llrs, self, |llrs| llrs.len())
    }

    /// A copy of them, in the memory of an `older` one if that has their type.
    pub fn copied(&self, older: Option<Llrs<'static>>) -> Llrs<'static> {
        fn copy<T: Precision>(llrs: &[T], older: Option<Cow<'static, [T]>>) -> Cow<'static, [T]> {
            let mut own = older.unwrap_or_default().into_owned();
            llrs.clone_into(&mut own);
            own.into()
        }
        match (self, older) {
            (Self::F32(llrs), Some(Llrs::F32(older))) => Llrs::F32(copy(llrs, Some(older))),
            (Self::I16(llrs), Some(Llrs::I16(older))) => Llrs::I16(copy(llrs, Some(older))),
            (Self::I8(llrs), Some(Llrs::I8(older))) => Llrs::I8(copy(llrs, Some(older))),
            (Self::F32(llrs), _) => Llrs::F32(copy(llrs, None)),
            (Self::I16(llrs), _) => Llrs::I16(copy(llrs, None)),
            (Self::I8(llrs), _) => Llrs::I8(copy(llrs, None)),
        }
    }

    /// Some of them.
    pub fn part(&self, range: Range<usize>) -> Llrs<'_> {
        with_type!(Llrs, self, |llrs| Llrs::from(&llrs[range]))
    }

    /// Their frames of `length`.
    pub fn frames(&self, length: usize) -> impl Iterator<Item = Llrs<'_>> {
        let count = self.count();
        (0..count).step_by(length).map(move |first| self.part(first..count.min(first + length)))
    }

    /// Gives each the opposite sign.
    pub fn negate(&mut self) {
        with_type!(Llrs, self, |llrs| negate(llrs.to_mut()))
    }

    /// Undoes the scrambling of one frame.
    pub fn descramble(&mut self, scrambling: Scrambling) {
        with_type!(Llrs, self, |llrs| scrambling.llrs(llrs.to_mut()))
    }

    /// [`Coset::flip`] for each frame of `length`.
    pub fn flip(&mut self, cosets: &[Coset], length: usize) {
        with_type!(Llrs, self, |llrs| {
            llrs.to_mut().chunks_mut(length).zip(cosets).for_each(|(llrs, coset)| coset.flip(llrs))
        })
    }

    /// [`Coset::conclude`] for one frame.
    pub fn conclude(
        &self,
        coset: &Coset,
        encoder: &mut Encoder,
        flipped: Decoded,
    ) -> Result<Decoded> {
        with_type!(Llrs, self, |llrs| coset.conclude(encoder, flipped, llrs))
    }

    /// The values, unless they have another type.
    #[inline]
    pub(super) fn typed<T: Precision>(&self) -> Result<&[T]> {
        match self {
            Self::F32(llrs) if size_of::<T>() == 4 => Ok(cast_slice(llrs)),
            Self::I16(llrs) if size_of::<T>() == 2 => Ok(cast_slice(llrs)),
            Self::I8(llrs) if size_of::<T>() == 1 => Ok(cast_slice(llrs)),
            _ => Err(other_type()),
        }
    }
}

#[cold]
fn other_type() -> Error {
    Error::options("the decoder was made for LLRs of another type")
}
