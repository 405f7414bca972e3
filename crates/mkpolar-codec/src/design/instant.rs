//! The instant construction of the core, for codes that are chosen at run time.

use super::frame::Frame;
use crate::Result;
use mkpolar_core::engine::bits::Mask;
use mkpolar_core::engine::instant::{Mother, UNIT};

/// The frozen set of `frame` that leaves so many `payload` bits, and the linear Es/N0 that it was found at.
pub fn design(frame: &Frame, payload: usize) -> Result<(Vec<bool>, f64)> {
    let mother = Mother::new(&frame.kernels, frame.punctured, frame.shortened)?;
    let mut open = vec![0; frame.inputs().div_ceil(32)];
    mother.allow_sent(&mut open);
    let level = mother.choose(&mut open, 1, payload);
    let frozen = (0..frame.inputs()).map(|input| !Mask(&open).has(input)).collect();
    // The mean of an LLR is four times Es/N0.
    Ok((frozen, f64::from(level) / f64::from(4 * UNIT)))
}
