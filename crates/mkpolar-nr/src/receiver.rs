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

/// A DCI for somebody else must be e to this power times as likely as one's own.
pub(crate) const OWN_LEEWAY: f32 = 6.5;

/// The metric of the best path so far that speaks against the paths behind it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Rival(Option<f32>);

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
    pub fn beats<T: Precision>(&self, path: &Survivor, llrs: &[T], leeway: f32) -> bool {
        self.0.filter(|&rival| rival < path.metric).is_some_and(|rival| {
            let scale = leeway / (path.metric - rival);
            let magnitudes = llrs.iter().map(|llr| llr.cleaned(T::LIMIT).to_f32().abs());
            magnitudes.map(|llr| llr / (1.0 + libm::expf(scale * llr))).sum::<f32>() >= rival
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
    fn verdict(&mut self, message: &[u8], verdict: CrcStatus) -> CrcStatus {
        match self.code.format.channel() {
            Channel::Uci => verdict,
            _ if self.code.rnti_of(message) == Some(self.rnti) => CrcStatus::Passed,
            _ => CrcStatus::Failed,
        }
    }
}
