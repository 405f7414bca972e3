//! One decoder for all LLR types, which the program, the simulator, the C handle and Python share.
//!
//! They learn the type at run time. Behind [`AnyDecoder`], all that depends on it is compiled once, here.

/// Evaluates `$body` for whichever variant of the enum `$kind` the `$value` is.
macro_rules! with_type {
    ($kind:ident, $value:expr, |$typed:ident| $body:expr) => {
        match $value {
            $kind::F32($typed) => $body,
            $kind::I16($typed) => $body,
            $kind::I8($typed) => $body,
        }
    };
}

#[cfg(feature = "arrays")]
mod arrays;
#[cfg(feature = "arrays")]
mod conversion;
mod llrs;
mod packets;
mod probes;
mod scale;

pub use llrs::Llrs;
pub use packets::{AnyReceiver, Heard};
pub use probes::Probes;
#[cfg(feature = "arrays")]
pub use {
    arrays::{ArrayDecoder, Results},
    conversion::Reading,
};

use crate::nr::{Cell, Mib, Rntis};
use crate::{
    Backend, Code, CrcStatus, Dci, Decoded, Decoder, DecoderOptions, Precision, Result, Soft,
};
use mkpolar_core::engine::MAX_WIDTH;
use mkpolar_simd::engine::Frames;

/// A [`Decoder`] of any LLR type. Methods without a description are those of a decoder. Each refuses
/// [`Llrs`] of another type. Those that only the C handle calls are inline, so that only it compiles them.
#[derive(Clone, Debug)]
pub struct AnyDecoder(Typed);

#[derive(Clone, Debug)]
enum Typed {
    F32(Decoder<f32>),
    I16(Decoder<i16>),
    I8(Decoder<i8>),
}

#[allow(missing_docs)]
impl AnyDecoder {
    /// A decoder of LLRs that take `llr_bytes` each: 1 or 2 for integers, and else 4 for floats.
    pub fn new(code: &Code, options: DecoderOptions, llr_bytes: usize) -> Result<Self> {
        Ok(Self(match llr_bytes {
            1 => Typed::I8(Decoder::with_options(code, options)?),
            2 => Typed::I16(Decoder::with_options(code, options)?),
            _ => Typed::F32(Decoder::with_options(code, options)?),
        }))
    }

    /// One that does the work of a [`Monitor`](crate::Monitor).
    pub fn for_listening(options: DecoderOptions, llr_bytes: usize) -> Result<Self> {
        Self::new(&crate::monitor::first_code(options)?, options, llr_bytes)
    }

    /// See [`new`](Self::new).
    #[inline]
    pub fn llr_bytes(&self) -> usize {
        match self.0 {
            Typed::F32(_) => 4,
            Typed::I16(_) => 2,
            Typed::I8(_) => 1,
        }
    }

    #[inline]
    pub fn code(&self) -> &Code {
        with_type!(Typed, &self.0, |decoder| decoder.code())
    }

    pub fn options(&self) -> DecoderOptions {
        with_type!(Typed, &self.0, |decoder| decoder.options())
    }

    pub fn backend(&self) -> Backend {
        with_type!(Typed, &self.0, |decoder| decoder.backend())
    }

    pub fn batch_size(&self) -> usize {
        with_type!(Typed, &self.0, |decoder| decoder.batch_size())
    }

    pub fn is_soft(&self) -> bool {
        with_type!(Typed, &self.0, |decoder| decoder.is_soft())
    }

    pub fn scale(&self) -> f32 {
        with_type!(Typed, &self.0, |decoder| decoder.scale())
    }

    pub fn set_scale(&mut self, scale: f32) -> Result<()> {
        with_type!(Typed, &mut self.0, |decoder| decoder.set_scale(scale))
    }

    pub fn set_code(&mut self, code: &Code) -> Result<()> {
        with_type!(Typed, &mut self.0, |decoder| decoder.set_code(code))
    }

    pub fn compile(&mut self) -> Result<()> {
        with_type!(Typed, &mut self.0, |decoder| decoder.compile())
    }

    pub fn has_machine_code(&self) -> bool {
        with_type!(Typed, &self.0, |decoder| decoder.has_machine_code())
    }

    pub fn decode_packed(&mut self, llrs: &Llrs, message: &mut [u8]) -> Result<CrcStatus> {
        with_type!(Typed, &mut self.0, |decoder| decoder.decode_packed(llrs.typed()?, message))
    }

    pub fn decode_batch_soft(
        &mut self,
        llrs: &Llrs,
        messages: &mut [u8],
        statuses: &mut [CrcStatus],
        soft: Soft,
    ) -> Result<()> {
        with_type!(Typed, &mut self.0, |decoder| {
            decoder.decode_batch_soft(llrs.typed()?, messages, statuses, soft)
        })
    }

    /// The same for statuses of another type, into which `word` turns the verdict on each frame. It sees
    /// those even if `statuses` is empty.
    #[inline]
    pub fn decode_into(
        &mut self,
        llrs: &Llrs,
        messages: &mut [u8],
        statuses: &mut [i32],
        soft: Option<Soft>,
        word: &mut dyn FnMut(CrcStatus) -> i32,
    ) -> Result<()> {
        with_type!(Typed, &mut self.0, |decoder| {
            decode_into(decoder, Frames { llrs: llrs.typed()?, messages, statuses }, soft, word)
        })
    }

    #[inline]
    pub fn decode_syndrome(&mut self, llrs: &Llrs, syndrome: &[u8]) -> Result<Decoded> {
        with_type!(Typed, &mut self.0, |decoder| decoder.decode_syndrome(llrs.typed()?, syndrome))
    }

    #[inline]
    pub fn hint(&mut self, llrs: &Llrs) -> Result<Option<String>> {
        with_type!(Typed, &mut self.0, |decoder| decoder.hint(llrs.typed()?))
    }

    /// Has its quantiser fill the bytes of `llrs`, which must be aligned for its type, from one frame of
    /// `floats`. Returns the scale.
    #[inline]
    pub fn quantize(&self, floats: &[f32], llrs: &mut [u8]) -> f32 {
        with_type!(Typed, &self.0, |decoder| {
            decoder.quantizer().quantize_scaled(floats, bytemuck::cast_slice_mut(llrs))
        })
    }

    /// See [`Monitor::find_mib`](crate::Monitor::find_mib).
    pub fn find_mib(&mut self, cell: Cell, llrs: &Llrs) -> Result<Option<Mib>> {
        with_type!(Typed, &mut self.0, |decoder| decoder.find_mib(cell, llrs.typed()?))
    }

    /// [`Monitor::search`](crate::Monitor::search) for one candidate.
    pub fn find_dci(&mut self, sizes: &[usize], llrs: &Llrs, rntis: Rntis) -> Result<Option<Dci>> {
        let found =
            with_type!(Typed, &mut self.0, |decoder| decoder.search(sizes, [llrs.typed()?], rntis));
        Ok(found?.pop())
    }
}

#[inline]
fn decode_into<T: Precision>(
    decoder: &mut Decoder<T>,
    frames: Frames<T, i32>,
    mut soft: Option<Soft>,
    word: &mut dyn FnMut(CrcStatus) -> i32,
) -> Result<()> {
    let sizes = decoder.code().sizes();
    if soft.is_none() && frames.llrs.len() == sizes.length && frames.statuses.len() <= 1 {
        let status = word(decoder.decode_packed(frames.llrs, frames.messages)?);
        frames.statuses.fill(status);
        return Ok(());
    }
    let decode = |Frames { llrs, messages, statuses }: Frames<T>| {
        let own = soft.as_mut().map(|soft| soft.split_off(statuses.len(), sizes.length));
        decoder.decode_batch_soft(llrs, messages, statuses, own.unwrap_or_default())
    };
    frames.in_batches(sizes, MAX_WIDTH, decode, word)
}
