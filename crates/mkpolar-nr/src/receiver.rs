//! Which of a list's paths a receiver may take.
//!
//! A DCI's RNTI masks the last 16 bits of its CRC. The paths behind a strong DCI differ from it in a
//! few bits, often just those, and so are DCIs for other RNTIs. A path is therefore refused if a DCI
//! for somebody else is far likelier. It must be far: in noise, such a neighbour often beats the DCI
//! that was sent by a little.

use crate::code::Code;
use crate::format::Channel;
use mkpolar_core::CrcStatus;
use mkpolar_core::engine::Survivor;
use mkpolar_simd::Precision;
use mkpolar_simd::engine::Check;

/// Logarithms of likelihoods are whole numbers of parts of this, so that firmware needs no floats.
pub(crate) const UNIT: u32 = 1024;
/// A DCI for somebody else must be e to this power times as likely as one's own.
pub(crate) const OWN_LEEWAY: u32 = 13 * UNIT / 2;
const STEP: u32 = UNIT / 4;

/// x/(1 + e^x) at each step of x, in those parts: what an LLR of x adds to the sent word's metric, on average.
static EXPECTED_PENALTY: [u16; 44] = {
    // e to the power of one step.
    const GROWTH: f64 = 1.284_025_416_687_741_4;
    let (mut table, mut power, mut index) = ([0; _], 1.0, 0);
    while index < table.len() {
        table[index] = ((index as u32 * STEP) as f64 / (1.0 + power) + 0.5) as u16;
        (power, index) = (power * GROWTH, index + 1);
    }
    table
};

/// The same between the steps.
#[inline(always)]
fn expected_penalty(llr: u32) -> u32 {
    let Some(&[below, above, ..]) = EXPECTED_PENALTY.get((llr / STEP) as usize..) else { return 0 };
    (u32::from(below) * (STEP - llr % STEP) + u32::from(above) * (llr % STEP) + STEP / 2) / STEP
}

/// `metric` at the scale that turns `gap` into `leeway`.
#[inline(always)]
fn scaled<T: Precision>(metric: u32, gap: u32, leeway: u32) -> u32 {
    match metric.checked_mul(leeway) {
        _ if T::FLOAT => (T::metric_value(metric) / T::metric_value(gap) * leeway as f32) as u32,
        Some(product) => product / gap.max(1),
        None => (metric / gap.max(1)).saturating_mul(leeway),
    }
}

/// The metric of the best path so far that speaks against the paths behind it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Rival(Option<u32>);

impl Rival {
    /// It must see each path of a list first.
    #[inline]
    pub fn see(&mut self, path: &Survivor) {
        self.0 = self.0.filter(|_| !path.is_best);
    }

    /// Makes `path` the rival, unless a better one is.
    #[inline]
    pub fn enter(&mut self, path: &Survivor) {
        self.0.get_or_insert(path.metric);
    }

    /// Whether the rival is more than e^`leeway` times as likely as `path`, given `llrs`.
    ///
    /// The scale of the LLRs is unknown. At the one that would make this a draw, an LLR x has the
    /// wrong sign with the chance 1/(1 + e^|x|). If the rival's metric, which sums the wrong ones, is
    /// less than that foretells, the true scale is larger and the rival wins.
    #[inline]
    pub fn beats<T: Precision>(&self, path: &Survivor, llrs: &[T], leeway: u32) -> bool {
        self.0.filter(|&rival| rival < path.metric).is_some_and(|rival| {
            let scaled = |metric: u32| {
                scaled::<T>(metric, T::subtract_penalties(path.metric, rival), leeway)
            };
            let penalty = |llr: &T| expected_penalty(scaled(llr.cleaned(T::LIMIT).magnitude()));
            llrs.iter().map(penalty).sum::<u32>() >= scaled(rival)
        })
    }
}

/// The CRC of a channel, as the receiver with one RNTI checks it.
#[derive(Clone, Copy, Debug)]
pub struct Receiver<'a> {
    code: &'a Code,
    rnti: u16,
    rival: Rival,
}

impl<'a> Receiver<'a> {
    /// Only a DCI has an `rnti`.
    #[inline]
    pub fn new(code: &'a Code, rnti: Option<u16>) -> Self {
        Self { code, rnti: rnti.unwrap_or(0), rival: Rival::default() }
    }
}

impl<T: Precision> Check<T> for Receiver<'_> {
    #[inline]
    fn picks(&mut self, path: &Survivor, llrs: &[T]) -> bool {
        let channel = self.code.format.channel();
        if channel == Channel::Uci {
            return path.passes();
        }
        self.rival.see(path);
        match self.code.rnti_of(path.message) {
            Some(rnti) if rnti == self.rnti => return !self.rival.beats(path, llrs, OWN_LEEWAY),
            Some(_) if channel == Channel::Dci => self.rival.enter(path),
            _ => {}
        }
        false
    }

    #[inline]
    fn settle(&mut self, _: usize, _: &[T], message: &mut [u8], verdict: CrcStatus) -> CrcStatus {
        match self.code.format.channel() {
            Channel::Uci => verdict,
            _ if self.code.rnti_of(message) == Some(self.rnti) => CrcStatus::Passed,
            _ => CrcStatus::Failed,
        }
    }
}
