//! From a code's parts to the table that the core reads.

use crate::code::Parts;
use crate::error::Result;
use crate::kernel::compiled::Compiled;
use crate::systematic::Placement;
use mkpolar_core::Spec;
use std::sync::Arc;

/// A code in the form that the core reads.
pub struct Table(pub Vec<u32>);

impl Table {
    pub fn new(parts: &Parts, placement: &Placement) -> Result<Self> {
        let Parts { frame, frozen, constraints, crc, order, .. } = parts;
        let text = bit_string(frozen);
        let compiled: Vec<Arc<Compiled>> = frame.kernels.iter().map(Compiled::of).collect();
        let programs: Vec<&[u32]> = compiled.iter().map(|compiled| &compiled.program[..]).collect();
        let sums: Vec<_> =
            constraints.iter().map(|(input, sources)| (*input, &sources[..])).collect();
        let spec = Spec::new(&frame.kernels, &text)
            .dynamic(&sums)
            .programs(&programs)
            .order(*order)
            .unsent(frame.punctured, frame.shortened);
        let spec = crc.map_or(spec, |crc| spec.crc(crc));
        let spec = match placement {
            Placement::Inputs => spec,
            Placement::Convolved(taps) => spec.convolved_by(taps),
            Placement::Triangular => spec.systematic(),
            Placement::Dense { words, .. } => spec.systematic_by(words),
        };
        let mut words: Vec<u32> = vec![0; spec.write(&mut [])?];
        spec.write(&mut words)?;
        mkpolar_core::Code::new(&words)?;
        Ok(Self(words))
    }

    /// The code in its natural order.
    #[inline]
    pub fn code(&self) -> mkpolar_core::Code<'_> {
        mkpolar_core::Code::reopen(mkpolar_core::Code::without_prefix(&self.0))
    }
}

/// One character per bit.
pub fn bit_string(bits: &[bool]) -> String {
    bits.iter().map(|&bit| if bit { '1' } else { '0' }).collect()
}
