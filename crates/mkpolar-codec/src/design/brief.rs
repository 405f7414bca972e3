//! Choosing a frozen set from predicted error rates.

use super::construction::{Construction, Design, DesignChannel};
use super::frame::Frame;
use super::screen::{self, Screen};
use super::{density, distance, evolution, instant, logs};
use crate::kernel::distances::input_distances;
use crate::once::Order;
use crate::{CodeError, Error, Result};
use std::cmp::Reverse;

/// The frame error rate at which a code is designed, unless a point is given.
pub const DEFAULT_FER: f64 = 1e-3;

/// What a frozen set is wanted for.
#[derive(Clone, Copy, Debug)]
pub struct Brief {
    pub construction: Construction,
    pub channel: DesignChannel,
    pub message_bits: usize,
    /// The message and CRC bits.
    pub payload: usize,
    pub ebn0_db: f64,
    pub frames: Option<u64>,
    /// Whether a simulated design may stand even if it loses to the Gaussian approximation.
    pub uncorrected: bool,
}

#[derive(Clone, Debug)]
pub struct Designed {
    pub frozen: Vec<bool>,
    pub design: Design,
    /// The logarithm of the union bound, which still ranks codes whose FER rounds to 0 or 1.
    pub log_bound: f64,
}

/// Freezes all but the first `payload` usable inputs of `order`.
pub fn freeze(
    frame: &Frame,
    order: impl Iterator<Item = usize>,
    payload: usize,
) -> Result<Vec<bool>> {
    let unusable = evolution::unusable(frame);
    let available = unusable.iter().filter(|&&unusable| !unusable).count();
    if payload > available {
        return Err(CodeError::TooManyBits { needed: payload, available }.into());
    }
    let mut frozen = vec![true; unusable.len()];
    order.filter(|&input| !unusable[input]).take(payload).for_each(|input| frozen[input] = false);
    Ok(frozen)
}

/// The inputs from the best to the worst. Among equals, later ones come first.
pub fn best_first(merits: &[f64]) -> impl Iterator<Item = usize> + use<> {
    let mut ranked: Vec<(f64, usize)> = merits.iter().copied().zip(0..).collect();
    ranked.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(b.1.cmp(&a.1)));
    ranked.into_iter().map(|(_, input)| input)
}

/// The chance of a frame error with these log error rates, and the logarithm of its union bound.
pub fn errors_of(frozen: &[bool], log_error: impl Fn(usize) -> f64) -> (f64, f64) {
    logs::frame_errors(
        &(0..frozen.len()).filter(|&input| !frozen[input]).map(log_error).collect::<Vec<f64>>(),
    )
}

impl Brief {
    /// The Gaussian approximation at 0 dB.
    pub fn gaussian(message_bits: usize, payload: usize) -> Self {
        Self {
            construction: Construction::Ga,
            channel: DesignChannel::Awgn,
            message_bits,
            payload,
            ebn0_db: 0.0,
            frames: None,
            uncorrected: false,
        }
    }

    pub fn esn0(&self, frame: &Frame) -> f64 {
        libm::exp10(self.ebn0_db / 10.0) * self.message_bits.max(1) as f64 / frame.length() as f64
    }

    /// All inputs of `frame` from the best to the worst, by the Gaussian approximation.
    pub fn gaussian_order(&self, frame: &Frame) -> impl Iterator<Item = usize> + use<> {
        best_first(&evolution::gaussian_odds(frame, self.esn0(frame)))
    }

    /// Any construction that needs no simulation.
    pub fn design(&self, frame: &Frame) -> Result<Designed> {
        let (construction, esn0): (Construction, f64) = (self.construction, self.esn0(frame));
        if construction.uses_distances() && frame.length() != frame.inputs() {
            return Err(Error::Construction(construction));
        }
        let (merits, log_error): (Vec<f64>, fn(f64) -> f64) = match construction {
            Construction::Bec => {
                (evolution::erasure_odds(frame, esn0), evolution::erasure_log_error)
            }
            Construction::De => (density::merits(frame, self.channel, esn0)?, |merit| -merit),
            _ => (evolution::gaussian_odds(frame, esn0), evolution::gaussian_log_error),
        };
        let (frozen, distance) = match construction {
            Construction::Distance => distance::design(&frame.kernels, self.payload, None),
            Construction::Hybrid => distance::design(&frame.kernels, self.payload, Some(esn0)),
            Construction::Instant => (instant::design(frame, self.payload)?.0, None),
            Construction::Rm => {
                let weights = input_distances(&frame.kernels);
                let mut order: Vec<usize> = best_first(&merits).collect();
                order.order_by_key(|&input| Reverse(weights[input]));
                (freeze(frame, order.into_iter(), self.payload)?, None)
            }
            _ => (freeze(frame, best_first(&merits), self.payload)?, None),
        };
        Ok(self.promise(frozen, distance, |input| log_error(merits[input])))
    }

    pub fn promise(
        &self,
        frozen: Vec<bool>,
        distance: Option<u32>,
        log_error: impl Fn(usize) -> f64,
    ) -> Designed {
        let (predicted_fer, log_bound) = errors_of(&frozen, log_error);
        let design = Design {
            list: None,
            construction: self.construction,
            ebn0_db: self.ebn0_db,
            predicted_fer,
            distance,
        };
        Designed { frozen, design, log_bound }
    }

    /// What the tables of the Gaussian approximation say, if they serve this brief and frame.
    pub fn screened(&self, frame: &Frame) -> Option<(f64, f64)> {
        let serves = self.construction == Construction::Ga && frame.inputs() >= screen::SHORTEST;
        serves.then(|| screen::SCREEN.best_errors(frame, self.esn0(frame), self.payload))?
    }

    /// The lowest quarter of a dB, from −1.75 to 14, at which `frame` reaches [`DEFAULT_FER`].
    pub fn default_ebn0(&self, frame: &Frame) -> Result<f64> {
        let (mut fails, mut holds) = (-2.0, 14.0);
        while holds - fails > 0.25 {
            let brief =
                Self { construction: Construction::Ga, ebn0_db: (fails + holds) / 2.0, ..*self };
            let is_plain = |fer: &f64| {
                libm::log(fer / DEFAULT_FER).abs() > Screen::margin(libm::log(DEFAULT_FER))
            };
            let fer = match brief.screened(frame).map(|errors| errors.0).filter(is_plain) {
                Some(fer) => fer,
                None => brief.design(frame)?.design.predicted_fer,
            };
            *(if fer > DEFAULT_FER { &mut fails } else { &mut holds }) = brief.ebn0_db;
        }
        Ok(holds)
    }
}
