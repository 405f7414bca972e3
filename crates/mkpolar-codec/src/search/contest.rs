//! The stages of the search.

use super::cost;
use super::race::{Entrant, Racer, Tally, Track};
use super::recipe::{Mother, Recipe};
use crate::Setting;
use crate::builder::{Contender, Observer};
use crate::code::{Code, Parts};
use crate::design::brief::{Brief, DEFAULT_FER};
use crate::design::construction::Design;
use crate::design::frame::Frame;
use crate::design::genie;
use crate::error::{Error, Result};
use crate::once::{Order, in_parallel};
use mkpolar_core::{Crc, Error as CodeError, MAX_LIST, T2};
use std::ops::ControlFlow;

/// The values in the pool of noise.
const SAMPLES: usize = 1 << 16;
/// The bits to simulate over all mothers with large kernels: at a first look, and for the design of
/// the best few.
const LOOKS: [usize; 2] = [1 << 27, 1 << 28];
/// Shorter codes need no more frames than this many inputs in all get.
const LEAST_COUNTED_LENGTH: usize = 1 << 13;
/// The work of one race, in the unit of [`cost`], for codes from `FULL_LENGTH` on.
const BUDGET: f64 = 4e9;
const FULL_LENGTH: f64 = 256.0;
/// The errors that a race should see in all. If frames are too dear for that, it runs in more noise.
const ERRORS_PER_RACE: f64 = 2500.0;
/// The mothers with large kernels that reach the final.
const LARGE_FINALISTS: usize = 3;

pub struct Contest {
    pub brief: Brief,
    /// Where to race, if that is given.
    pub ebn0_db: Option<f64>,
    pub crc: Option<Crc>,
    pub systematic: bool,
    pub paths: usize,
    pub max_cost: Option<f64>,
    pub racer: Racer,
}

/// The mother's index, and what was made of it.
type Tag = (usize, Recipe);

impl Contest {
    pub fn run(mut self, frames: Vec<Frame>, observe: Observer) -> Result<Vec<Contender>> {
        self.check()?;
        let mut tell = |done: f64| match observe(done) {
            ControlFlow::Continue(()) => Ok(()),
            ControlFlow::Break(()) => Err(Error::options("the search was broken off")),
        };
        let (length, noise) = (frames[0].length(), genie::normal_values(SAMPLES));
        let binary = Frame::whole(&vec![T2; length.next_power_of_two().ilog2() as usize]);
        let binary = Frame { shortened: binary.inputs() - length, ..binary };
        let recipes = Recipe::all(length, self.paths, self.brief.payload - self.brief.message_bits);
        let budget = BUDGET * (length as f64 / FULL_LENGTH).clamp(0.1, 1.0);
        self.brief.ebn0_db = self
            .ebn0_db
            .map_or_else(|| self.working_point(&binary, &recipes[0], &noise, budget), Ok)?;
        let unit = cost::alone(
            &Mother::new(binary.clone(), self.brief, &noise, 0)
                .cook(&Recipe::PLAIN, self.crc, false)?
                .0,
            self.paths,
        );
        let most = self.max_cost.map_or(f64::INFINITY, |factor| factor * unit);
        tell(0.05)?;
        let mothers = self.shortlist(frames, &noise, most)?;
        tell(0.25)?;

        let track = self.track(&binary, &noise);
        let mut heat = self.entrants(
            &mothers,
            recipes.into_iter().chain([Recipe::PLAIN]).map(|recipe| (0, recipe)),
            most,
        )?;
        track.race(&mut heat, if self.paths == 1 { budget / 8.0 } else { budget }, |done| {
            tell(0.25 + 0.35 * done)
        })?;

        let winner = heat.first().map_or(Recipe::PLAIN, |entrant| entrant.tag.1.clone());
        let late = winner.dynamic.extra_inputs();
        // Large kernels have better distances of their own.
        let variants = [
            Recipe { tilt: winner.tilt.min(0.15), ..winner.clone() },
            Recipe::subcode(0.0, late.max(self.paths.ilog2() as usize) / 2, 0),
        ];
        let others =
            (1..mothers.len()).flat_map(|index| variants.clone().map(|recipe| (index, recipe)));
        let mut finalists = self.entrants(
            &mothers,
            heat.iter().take(2).map(|entrant| entrant.tag.clone()).chain(others),
            most,
        )?;
        if finalists.is_empty() {
            return Err(self.too_dear());
        }
        track.race(&mut finalists, 1.5 * budget, |done| tell(0.6 + 0.4 * done))?;
        let contender = |Entrant { tag: (index, recipe), cost, tally, .. }: Entrant<Tag>| {
            let mut code = mothers[index].cook(&recipe, self.crc, self.systematic)?.0;
            if let Some(&design) = code.design().filter(|_| self.paths > 1) {
                let design = Design {
                    ebn0_db: self.brief.ebn0_db,
                    // Where no frame was lost, the next may be.
                    predicted_fer: tally.errors.max(1) as f64 / tally.frames as f64,
                    list: Some(self.paths),
                    ..design
                };
                code = Code::from_parts(Parts { design: Some(design), ..code.parts().clone() })?;
            }
            Ok(Contender {
                code,
                ebn0_db: self.brief.ebn0_db,
                frames: tally.frames,
                frame_errors: tally.errors,
                cost: cost / unit,
            })
        };
        finalists.into_iter().map(contender).collect()
    }

    fn check(&self) -> Result<()> {
        match self.max_cost {
            _ if !(1..=MAX_LIST).contains(&self.paths) => {
                Err(CodeError::ListSize { size: self.paths }.into())
            }
            _ if self.brief.message_bits == 0 => Err(Error::options(format!(
                "{best} needs at least one message bit; raise {message_bits}",
                best = Setting::Best,
                message_bits = Setting::MessageBits
            ))),
            Some(factor) if factor.is_nan() || factor <= 0.0 => Err(self.too_dear()),
            _ => Ok(()),
        }
    }

    fn too_dear(&self) -> Error {
        Error::options(format!(
            "no code on these kernels decodes within {} times the cost of the binary code; raise {max_cost}",
            self.max_cost.unwrap_or(f64::INFINITY),
            max_cost = Setting::MaxCost
        ))
    }

    fn track(&self, frame: &Frame, noise: &[f32]) -> Track {
        Track::new(
            noise,
            self.brief.esn0(frame),
            self.brief.message_bits as f64 / frame.length() as f64,
        )
    }

    /// Where a usual binary code loses one frame in a thousand, or as few as the budget can count.
    fn working_point(
        &mut self,
        binary: &Frame,
        recipe: &Recipe,
        noise: &[f32],
        budget: f64,
    ) -> Result<f64> {
        let mut step = 0.5 * libm::pow(256.0 / binary.length().max(256) as f64, 0.4);
        self.brief.ebn0_db =
            self.brief.default_ebn0(binary)? - if self.paths == 1 { step } else { 2.0 * step };
        let (mut before, mut has_turned) = (None, false);
        for round in 0..32 {
            if round >= 8 && has_turned {
                break;
            }
            let mother = Mother::new(binary.clone(), self.brief, noise, 0);
            let code = mother
                .cook(recipe, self.crc, false)
                .or_else(|_| mother.cook(&Recipe::PLAIN, self.crc, false))?
                .0;
            let entrant = Entrant::new(code, (), self.paths, self.racer)?;
            let Tally { frames, errors, work } =
                self.track(binary, noise).trial(entrant, 60, budget / 40.0)?;
            // The finalists may be dearer, and lose fewer frames.
            let wanted =
                (ERRORS_PER_RACE * work / frames as f64 / budget).clamp(2.0 * DEFAULT_FER, 0.1);
            let is_noisy = errors as f64 > wanted * frames as f64;
            if before.replace(is_noisy).is_some_and(|was_noisy| was_noisy != is_noisy) {
                (step, has_turned) = (step / 2.0, true);
            }
            self.brief.ebn0_db += if is_noisy { step } else { -step };
        }
        Ok(libm::round(self.brief.ebn0_db * 100.0) / 100.0)
    }

    /// The mothers that may win, with the best binary one first.
    fn shortlist(&self, frames: Vec<Frame>, noise: &[f32], most: f64) -> Result<Vec<Mother>> {
        let rank = |frames: Vec<Frame>, bits: usize| -> Result<Vec<Mother>> {
            let each = (bits / frames.iter().map(Frame::inputs).sum::<usize>().max(1))
                .min(bits / LEAST_COUNTED_LENGTH);
            let look = |frame| -> Result<_> {
                crate::stop::check()?;
                let mother = Mother::new(frame, self.brief, noise, each);
                let (code, log_bound) = mother.cook(&Recipe::PLAIN, self.crc, false)?;
                Ok((mother, log_bound, cost::alone(&code, self.paths)))
            };
            let (mut looks, mut failure) = (Vec::new(), None);
            for result in in_parallel(frames.len(), |index| look(frames[index].clone())) {
                result.map_or_else(|error| failure = Some(error), |look| looks.push(look));
            }
            if let Some(error) = failure.filter(|_| looks.is_empty()) {
                return Err(error);
            }
            looks.retain(|look| look.2 <= most);
            looks.order_by(|a, b| a.1.total_cmp(&b.1));
            Ok(looks.into_iter().map(|look| look.0).collect())
        };
        let fits = |frame: &Frame| {
            !self.systematic
                || frame.inputs() <= crate::MAX_DENSE_LENGTH
                || frame.kernels.iter().all(|kernel| kernel.is_triangular())
        };
        let (plain, large) = frames
            .into_iter()
            .filter(fits)
            .partition(|frame| frame.kernels.iter().all(|kernel| kernel.is_standard()));
        let mut mothers = rank(plain, 0)?;
        let first_look = rank(large, LOOKS[0])
            .or_else(|error| if mothers.is_empty() { Err(error) } else { Ok(Vec::new()) })?;
        let closer = first_look
            .into_iter()
            .take(2 * LARGE_FINALISTS + 1)
            .map(|mother| mother.frame)
            .collect();
        mothers.extend(rank(closer, LOOKS[1])?.into_iter().take(LARGE_FINALISTS));
        let is_binary = |mother: &Mother| mother.frame.kernels.iter().all(|kernel| *kernel == T2);
        let cheap = mothers.iter().position(is_binary).unwrap_or(0);
        match mothers.is_empty() {
            true => return Err(self.too_dear()),
            false => mothers[..=cheap].rotate_right(1),
        }
        Ok(mothers)
    }

    /// The codes that can be made within the cost, each once. Being systematic changes no frame error.
    fn entrants(
        &self,
        mothers: &[Mother],
        tags: impl Iterator<Item = Tag>,
        most: f64,
    ) -> Result<Vec<Entrant<Tag>>> {
        let mut entrants: Vec<Entrant<Tag>> = Vec::new();
        for (index, recipe) in tags {
            let Ok((code, _)) = mothers[index].cook(&recipe, self.crc, false) else { continue };
            let can_be_placed = !self.systematic
                || code.constraints().is_empty()
                || code.layout().length <= crate::MAX_DENSE_LENGTH;
            if can_be_placed
                && cost::alone(&code, self.paths) <= most
                && entrants.iter().all(|entrant| entrant.code != code)
            {
                entrants.push(Entrant::new(code, (index, recipe), self.paths, self.racer)?);
            }
        }
        Ok(entrants)
    }
}
