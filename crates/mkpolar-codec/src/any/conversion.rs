//! From the LLRs that a binding is given to those that its decoder takes.

use super::{AnyDecoder, Llrs, Typed};
use crate::conventions::negate;
use crate::inspect::{Inspector, TOO_LARGE};
use crate::soft::joint_scale;
use crate::{Decoder, Precision};

/// How given LLRs are to be read.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    /// Whether a positive LLR means 1.
    pub flips_sign: bool,
    /// Whether integers of the decoder's own type are scaled down where they would saturate it.
    /// Other types always go through the quantiser.
    pub scales: bool,
}

/// A way to read LLRs, with room for the result.
pub struct Conversion {
    pub reading: Reading,
    scales: Vec<f32>,
    floats: Vec<f32>,
    /// It holds LLRs of any type.
    words: Vec<u32>,
}

impl Conversion {
    pub fn new(reading: Reading) -> Self {
        Self { reading, scales: Vec::new(), floats: Vec::new(), words: Vec::new() }
    }

    /// Inspects the `given` frames, and returns them as `decoder` takes them, with the scale of each.
    pub fn convert<'a>(
        &'a mut self,
        decoder: &AnyDecoder,
        given: &'a Llrs,
        inspector: &mut Inspector,
    ) -> (Llrs<'a>, &'a [f32]) {
        with_type!(Typed, &decoder.0, |decoder| {
            with_type!(Llrs, given, |given| self.typed(decoder, given, inspector))
        })
    }

    fn typed<'a, S: Precision, T: Precision>(
        &'a mut self,
        decoder: &Decoder<T>,
        given: &'a [S],
        inspector: &mut Inspector,
    ) -> (Llrs<'a>, &'a [f32]) {
        let (quantizer, length) = (decoder.quantizer(), decoder.code().length());
        let own: Option<&[T]> =
            (size_of::<S>() == size_of::<T>()).then(|| bytemuck::cast_slice(given));
        self.scales.clear();
        self.scales.resize(given.len().div_ceil(length), decoder.scale());
        self.words.resize((given.len() * size_of::<T>()).div_ceil(size_of::<u32>()), 0);
        let llrs: &mut [T] = &mut bytemuck::cast_slice_mut(&mut self.words)[..given.len()];
        // LLRs of the decoder's own type are copied only when one has to change.
        let mut unchanged = own;
        for (at, frame) in (0..).step_by(length).zip(given.chunks(length)) {
            let is_void = inspector.is_void(frame);
            if let Some(own) = own.map(|own| &own[at..][..length]) {
                if !self.reading.scales {
                    inspector.check_integers(&quantizer, own);
                    continue;
                }
                if !quantizer.may_exceed(own, TOO_LARGE) {
                    continue;
                }
            }
            self.floats.clear();
            self.floats.extend(frame.iter().map(|llr| llr.to_f32()));
            let fits = || {
                quantizer.scales(&self.floats).is_none_or(|[_, roomy, _]| TOO_LARGE * roomy >= 1.0)
            };
            if own.is_none() || !fits() {
                unchanged.take().inspect(|own| llrs.copy_from_slice(own));
                // Scaled, bits would no longer be known for what they are.
                let quantizer = if is_void { quantizer.with_scale(1.0) } else { quantizer };
                let scale = quantizer.quantize_scaled(&self.floats, &mut llrs[at..][..length]);
                self.scales[at / length] = joint_scale(decoder.scale(), scale);
            }
        }
        if self.reading.flips_sign {
            unchanged.take().inspect(|own| llrs.copy_from_slice(own));
            negate(llrs);
        }
        (unchanged.unwrap_or(llrs).into(), &self.scales)
    }
}
