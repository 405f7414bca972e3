//! The choices of a [`CodeBuilder`] that start a search.

use super::contest::Contest;
use super::race::{Racer, racer};
use super::{cost, mothers};
use crate::Setting;
use crate::builder::{Best, CodeBuilder, Contender, Observer, check_ebn0, no_fit};
use crate::design::brief::Brief;
use crate::kernel::compiled::Compiled;
use crate::{Code, Error, Fit, Goal, MAX_LENGTH, Precision, Result, T2};
use std::ops::ControlFlow;

/// Decoding costs within this factor count as the same.
const SAME_COST: f64 = 1.5;

fn finalists<T: Precision + From<i8>>(
    builder: &CodeBuilder,
    paths: usize,
    observe: Observer,
) -> Result<Vec<Contender>> {
    builder.contest(paths, racer::<T>, observe)
}

impl CodeBuilder {
    /// Searches for the lowest error rate under a list of `paths` paths, or under SC for 1.
    ///
    /// It chooses the kernels, their order, the shortening, the frozen set and the dynamic frozen
    /// bits, as far as they are not given. That takes seconds, and gives the same code everywhere.
    #[inline]
    pub fn best(self, paths: usize) -> Self {
        Self { best: Some(Best { paths, finalists: finalists::<i8> }), ..self }
    }

    /// Lets [`best`](Self::best) take at most `factor` times the decoding cost of the binary code.
    pub fn max_cost(self, factor: f64) -> Self {
        Self { max_cost: Some(factor), ..self }
    }

    /// The finalists of [`best`](Self::best), winner first. `observe` is told what share of the
    /// search is done, and may break it off, which is an error.
    ///
    /// # Errors
    /// Where [`build`](Self::build) would fail, or if `observe` breaks the search off.
    pub fn contenders(
        &self,
        mut observe: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Vec<Contender>> {
        let best = self
            .best
            .ok_or_else(|| Error::options("only a search for the best code has contenders"))?;
        self.finalists(best, &mut observe)
    }

    fn contest(&self, paths: usize, racer: Racer, observe: Observer) -> Result<Vec<Contender>> {
        if self.frozen.is_some() || self.reliability.is_some() || self.dynamic.is_some() {
            return Err(Error::options(format!(
                "{best} chooses the frozen set and the dynamic frozen bits itself; leave one or the other out",
                best = Setting::Best
            )));
        }
        let fit = if self.fit == Fit::Auto { Fit::Any } else { self.fit };
        let (set, plain) = mothers::kernel_sets(self.kernel_set.as_deref());
        let mut frames = match (&self.kernels, self.length) {
            (None, Some(length @ 2..=MAX_LENGTH)) => {
                Compiled::check(&set)?;
                mothers::frames(&set, length, fit, self.kernel_set.is_some())
            }
            _ => self.frames()?,
        };
        if self.kernels.is_none() && !plain.is_empty() {
            let usual = Self { kernel_set: Some(plain), fit, construction: None, ..self.clone() };
            match usual.candidates() {
                Ok(found) => frames.extend(mothers::distinct(&found)),
                Err(error) if frames.is_empty() => return Err(error),
                Err(_) => {}
            }
        }
        let length = frames.first().ok_or_else(no_fit)?.length();
        let brief = Brief::gaussian(self.message_bits.unwrap_or_default(), self.payload(length)?);
        let ebn0_db = self.design_ebn0.map(check_ebn0).transpose()?;
        let Self { crc, systematic, max_cost, .. } = *self;
        Contest { brief, ebn0_db, crc, systematic, paths, max_cost, racer }.run(frames, observe)
    }

    /// What a default code loses to one of the same cost under SC, if that is more than 0.2 dB.
    #[doc(hidden)]
    pub fn shortfall(&self, code: &Code) -> Option<String> {
        let is_default = self.kernels.is_none()
            && self.kernel_set.is_none()
            && self.fit == Fit::Auto
            && self.goal == Goal::ErrorRate
            && self.construction.is_none()
            && self.best.is_none()
            && self.dynamic.is_none();
        let is_binary = code.kernels().iter().all(|kernel| *kernel == T2);
        // Where no product fits, the search has already seen the longer codes.
        if !is_default || is_binary || code.length() != code.layout().length {
            return None;
        }
        let here = self.clone().systematic(false).design_ebn0(code.design()?.ebn0_db);
        let rival = here.clone().fit(Fit::Any).build().ok()?;
        let (design, own) = (*rival.design()?, here.kernels(code.kernels()));
        let is_worse = |steps: &u32| {
            let raised = own.clone().design_ebn0(design.ebn0_db + f64::from(*steps) / 10.0).build();
            raised.is_ok_and(|code| {
                code.design().is_some_and(|own| own.predicted_fer > design.predicted_fer)
            })
        };
        let steps = (2..30).take_while(is_worse).last()?;
        (cost::alone(&rival, 1) <= SAME_COST * cost::alone(code, 1)).then(|| format!(
            "this default needs over {:.1} dB more than {rival}, which costs about as much to decode; {fit_any} gives that code, and {best} searches further",
            f64::from(steps) / 10.0,
            fit_any = Setting::FitAny,
            best = Setting::Best
        ))
    }
}
