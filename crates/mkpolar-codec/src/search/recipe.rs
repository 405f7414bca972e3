//! From a mother code's predicted error rates to a code for a list.

use crate::code::{Code, Parts};
use crate::design::brief::{Brief, Designed, best_first, freeze};
use crate::design::construction::Construction;
use crate::design::dynamic::Dynamic;
use crate::design::evolution::{gaussian_log_error, gaussian_odds};
use crate::design::frame::Frame;
use crate::design::genie;
use crate::error::Result;
use crate::kernel::distances::input_distances;
use mkpolar_core::Crc;

/// Large kernels reach an error rate about this much sooner than T2, and are designed there.
const LARGE_GAIN_DB: f64 = 0.25;
/// Arıkan's.
const PAC_POLYNOMIAL: u64 = 0b101_1011;
/// On longer codes, PAC's many dynamic bits cost time and gain nothing.
const LONGEST_PAC: usize = 256;

/// A mother code, and how reliable its inputs are.
pub struct Mother {
    pub frame: Frame,
    brief: Brief,
    log_errors: Vec<f64>,
}

/// How the frozen set and the dynamic bits are chosen.
#[derive(Clone, Debug, PartialEq)]
pub struct Recipe {
    /// What a row's distance counts for, beside its reliability. A list forgives a weak input, but
    /// no light codeword.
    pub tilt: f64,
    pub dynamic: Dynamic,
}

impl Recipe {
    /// The best inputs, and nothing else.
    pub const PLAIN: Self = Self::subcode(0.0, 0, 0);

    pub const fn subcode(tilt: f64, late: usize, early: usize) -> Self {
        Self { tilt, dynamic: Dynamic::Subcode { late, early } }
    }

    /// The recipes to try, likeliest first.
    pub fn all(length: usize, paths: usize, crc_bits: usize) -> Vec<Self> {
        if paths == 1 {
            return [0.0, 0.1].map(|tilt| Self::subcode(tilt, 0, 0)).into();
        }
        let usual =
            (3 + paths.ilog2() as usize + usize::from(length > 512)).saturating_sub(crc_bits);
        let mut recipes = Vec::new();
        for tilt in [0.15, 0.0, 0.4, 1.0, 8.0]
            .into_iter()
            .filter(|&tilt| tilt < 1.0 || length <= 2 * LONGEST_PAC)
        {
            for late in [usual, usual / 2, usual + 4, 0] {
                recipes.extend([0, 16].map(|early| Self::subcode(tilt, late, early)));
            }
            if length <= LONGEST_PAC {
                recipes.push(Self { tilt, dynamic: Dynamic::Pac(PAC_POLYNOMIAL) });
            }
        }
        recipes
    }
}

impl Mother {
    /// Simulates `frames` frames of `noise`, unless the Gaussian approximation serves the kernels.
    pub fn new(frame: Frame, brief: Brief, noise: &[f32], frames: usize) -> Self {
        let sooner = Brief { ebn0_db: brief.ebn0_db - LARGE_GAIN_DB, ..brief };
        let (brief, log_errors) = match frame.kernels.iter().all(|kernel| kernel.is_standard()) {
            true => (
                brief,
                gaussian_odds(&frame, brief.esn0(&frame))
                    .into_iter()
                    .map(gaussian_log_error)
                    .collect(),
            ),
            false => (
                Brief { construction: Construction::MonteCarlo, ..sooner },
                genie::log_errors(&frame, sooner.esn0(&frame), noise, frames),
            ),
        };
        Self { frame, brief, log_errors }
    }

    fn order(&self, tilt: f64) -> Vec<usize> {
        let merit = |(log_error, distance): (&f64, u32)| {
            libm::log(-log_error) + tilt * libm::log(distance.into())
        };
        best_first(
            &self
                .log_errors
                .iter()
                .zip(input_distances(&self.frame.kernels))
                .map(merit)
                .collect::<Vec<_>>(),
        )
        .collect()
    }

    /// The code, and the logarithm of its union bound under SC.
    pub fn cook(&self, recipe: &Recipe, crc: Option<Crc>, systematic: bool) -> Result<(Code, f64)> {
        let open = self.brief.payload + recipe.dynamic.extra_inputs();
        let mut frozen = freeze(&self.frame, self.order(recipe.tilt).into_iter(), open)?;
        let constraints = recipe.dynamic.apply(&self.frame, &mut frozen, || self.order(0.0))?;
        let Designed { frozen, design, log_bound } =
            self.brief.promise(frozen, None, |input| self.log_errors[input]);
        let (frame, design) = (self.frame.clone(), Some(design));
        Ok((
            Code::from_parts(Parts {
                constraints,
                crc,
                systematic,
                design,
                ..Parts::plain(frame, frozen)
            })?,
            log_bound,
        ))
    }
}
