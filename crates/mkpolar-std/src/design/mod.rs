//! Choosing frozen sets, kernel orders and mother codes.

mod distance;
pub mod evolution;
mod gaussian;
pub mod logs;
mod monte_carlo;
pub mod search;

use crate::{CodeError, Error, Result};
use mkpolar_core::Kernel;
use serde::{Deserialize, Serialize};
use std::fmt;

/// The frame error rate at which a code is designed, unless a point is given.
pub const DEFAULT_FER: f64 = 1e-3;

/// A way to choose the frozen set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Construction {
    /// The Gaussian approximation.
    #[default]
    Ga,
    /// Exact erasure polynomials, on the erasure channel with the same Bhattacharyya parameter.
    Bec,
    /// Genie-aided simulation, with a fixed seed.
    MonteCarlo,
    /// The largest minimum distance, for short codes under list decoding.
    Distance,
    /// The Gaussian approximation on the leading kernels, and distances on the last.
    Hybrid,
}

impl Construction {
    /// Every construction.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        [Self::Ga, Self::Bec, Self::MonteCarlo, Self::Distance, Self::Hybrid].into_iter()
    }

    /// The name that code files and the command line use.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ga => "ga",
            Self::Bec => "bec",
            Self::MonteCarlo => "monte-carlo",
            Self::Distance => "distance",
            Self::Hybrid => "hybrid",
        }
    }

    fn uses_distances(self) -> bool {
        matches!(self, Self::Distance | Self::Hybrid)
    }
}

impl fmt::Display for Construction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// How a frozen set was chosen, and what it promises.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Design {
    /// The method.
    pub construction: Construction,
    /// The Eb/N0 that it was designed for, in dB.
    pub ebn0_db: f64,
    /// The frame error rate of SC there, as the method's channel model predicts it.
    pub predicted_fer: f64,
    /// For the distance and hybrid designs, a minimum distance that the code reaches.
    pub distance: Option<u32>,
}

/// A mother code, and how many of its leading or else trailing positions are not sent.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    pub kernels: Vec<Kernel>,
    pub punctured: usize,
    pub shortened: usize,
}

impl Frame {
    pub fn whole(kernels: &[Kernel]) -> Self {
        Self { kernels: kernels.to_vec(), punctured: 0, shortened: 0 }
    }

    pub fn inputs(&self) -> usize {
        self.kernels.iter().map(Kernel::size).product()
    }

    pub fn length(&self) -> usize {
        self.inputs() - self.punctured - self.shortened
    }
}

/// What a frozen set is wanted for.
#[derive(Clone, Copy, Debug)]
pub struct Brief {
    pub construction: Construction,
    pub message_bits: usize,
    /// The message and CRC bits.
    pub payload: usize,
    pub ebn0_db: f64,
    pub frames: Option<u64>,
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
    let unusable: Vec<bool> = evolution::unusable(frame);
    let available: usize = unusable.iter().filter(|&&unusable| !unusable).count();
    if payload > available {
        return Err(CodeError::TooManyBits { needed: payload, available }.into());
    }
    let mut frozen: Vec<bool> = vec![true; unusable.len()];
    order.filter(|&input| !unusable[input]).take(payload).for_each(|input| frozen[input] = false);
    Ok(frozen)
}

/// The inputs from the best to the worst. Among equals, later ones come first.
fn best_first(merits: &[f64]) -> impl Iterator<Item = usize> + use<> {
    let mut ranked: Vec<(f64, usize)> = merits.iter().copied().zip(0..).collect();
    ranked.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(b.1.cmp(&a.1)));
    ranked.into_iter().map(|(_, input)| input)
}

impl Brief {
    fn esn0(&self, frame: &Frame) -> f64 {
        libm::exp10(self.ebn0_db / 10.0) * self.message_bits.max(1) as f64 / frame.length() as f64
    }

    /// All inputs of `frame` from the best to the worst, by the Gaussian approximation.
    pub fn gaussian_order(&self, frame: &Frame) -> impl Iterator<Item = usize> + use<> {
        best_first(&evolution::gaussian_odds(frame, self.esn0(frame)))
    }

    pub fn design(&self, frame: &Frame) -> Result<Designed> {
        let (construction, esn0): (Construction, f64) = (self.construction, self.esn0(frame));
        if construction.uses_distances() && frame.length() != frame.inputs() {
            return Err(Error::Construction(construction));
        }
        let (merits, log_error): (Vec<f64>, fn(f64) -> f64) = match construction {
            Construction::Bec => {
                (evolution::erasure_odds(frame, esn0), evolution::erasure_log_error)
            }
            Construction::MonteCarlo => {
                let frames: u64 =
                    self.frames.unwrap_or(monte_carlo::default_frames(frame.inputs()));
                (
                    monte_carlo::log_errors(frame, esn0, frames)?.iter().map(|log| -log).collect(),
                    |merit| -merit,
                )
            }
            _ => (evolution::gaussian_odds(frame, esn0), evolution::gaussian_log_error),
        };
        let (frozen, distance): (Vec<bool>, Option<u32>) = match construction {
            Construction::Distance => distance::design(&frame.kernels, self.payload, None),
            Construction::Hybrid => distance::design(&frame.kernels, self.payload, Some(esn0)),
            _ => (freeze(frame, best_first(&merits), self.payload)?, None),
        };
        let logs: Vec<f64> = merits
            .iter()
            .zip(&frozen)
            .filter(|(_, frozen)| !**frozen)
            .map(|(&merit, _)| log_error(merit))
            .collect();
        let log_success: f64 = logs.iter().map(|&log| libm::log1p(-libm::exp(log))).sum();
        let predicted_fer: f64 = libm::expm1(log_success).abs();
        let design: Design =
            Design { construction, ebn0_db: self.ebn0_db, predicted_fer, distance };
        Ok(Designed { frozen, design, log_bound: logs::log_sum(logs.into_iter()) })
    }

    /// The lowest quarter of a dB, from −1.75 to 14, at which `frame` reaches [`DEFAULT_FER`].
    pub fn default_ebn0(&self, frame: &Frame) -> Result<f64> {
        let (mut fails, mut holds): (f64, f64) = (-2.0, 14.0);
        while holds - fails > 0.25 {
            let ebn0_db: f64 = (fails + holds) / 2.0;
            let designed: Designed =
                Self { construction: Construction::Ga, ebn0_db, ..*self }.design(frame)?;
            *(if designed.design.predicted_fer > DEFAULT_FER { &mut fails } else { &mut holds }) =
                ebn0_db;
        }
        Ok(holds)
    }
}
