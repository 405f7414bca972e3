//! Channels, from sent bits to LLRs.

use crate::noise::Noise;
use crate::qam::Qam;
use mkpolar_std::{CodeBuilder, DesignChannel, Result};
use serde::{Deserialize, Serialize};

/// The widest range of Eb/N0, in dB either side of zero.
pub const MAX_EBN0_DB: f64 = 100.0;
/// The LLRs from which the quantiser's scale is found.
const PILOT_LLRS: usize = 1 << 14;
/// What the erasure channel says of a bit that arrives. Only its sign matters to min-sum.
const CERTAIN: f32 = 64.0;

/// The share of the bits that bursts erase, and the mean length of one.
const BURST_SHARE: f64 = 0.1;
const BURST_BITS: f64 = 32.0;

/// A modulation and a channel. Each is set by an Eb/N0, which counts message bits alone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Channel {
    /// BPSK in white Gaussian noise.
    #[default]
    Awgn,
    /// Gray-mapped QPSK in white Gaussian noise: BPSK on each axis, with the same Eb/N0 curve.
    AwgnQpsk,
    /// BPSK with a new Rayleigh gain for each symbol, which the receiver knows.
    Rayleigh,
    /// QPSK with a new Rayleigh gain for each symbol, which the receiver knows. Two bits share each gain.
    RayleighQpsk,
    /// The binary erasure channel, which erases with probability e^(−R·Eb/N0).
    Bec,
    /// The binary symmetric channel of hard decisions on BPSK.
    Bsc,
    /// 16-QAM with 5G's Gray mapping in white Gaussian noise. Bits go out in the code's order.
    #[serde(rename = "awgn-16qam")]
    Awgn16Qam,
    /// 64-QAM with 5G's Gray mapping in white Gaussian noise.
    #[serde(rename = "awgn-64qam")]
    Awgn64Qam,
    /// Nothing is sent, and the receiver takes the noise of [`Awgn`](Self::Awgn) for a frame. Each one
    /// that passes is a false alarm.
    Noise,
    /// 16-QAM with a new Rayleigh gain for each symbol, which the receiver knows.
    #[serde(rename = "rayleigh-16qam")]
    Rayleigh16Qam,
    /// 64-QAM with a new Rayleigh gain for each symbol, which the receiver knows.
    #[serde(rename = "rayleigh-64qam")]
    Rayleigh64Qam,
    /// [`Awgn`](Self::Awgn) with bursts of interference, which the receiver erases. They take a tenth of all bits, and
    /// last 32 bits on average, as in the two-state model of Gilbert and Elliott.
    Bursts,
}

fn linear(ebn0_db: f64, rate: f64) -> f64 {
    libm::exp10(ebn0_db / 10.0) * rate
}

impl Channel {
    /// Every channel.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        [
            Self::Awgn,
            Self::AwgnQpsk,
            Self::Rayleigh,
            Self::RayleighQpsk,
            Self::Bec,
            Self::Bsc,
            Self::Awgn16Qam,
            Self::Awgn64Qam,
            Self::Rayleigh16Qam,
            Self::Rayleigh64Qam,
            Self::Bursts,
            Self::Noise,
        ]
        .into_iter()
    }

    /// The name that results and the command line use.
    pub fn name(self) -> &'static str {
        match self {
            Self::Awgn => "awgn",
            Self::AwgnQpsk => "awgn-qpsk",
            Self::Rayleigh => "rayleigh",
            Self::RayleighQpsk => "rayleigh-qpsk",
            Self::Bec => "bec",
            Self::Bsc => "bsc",
            Self::Awgn16Qam => "awgn-16qam",
            Self::Awgn64Qam => "awgn-64qam",
            Self::Rayleigh16Qam => "rayleigh-16qam",
            Self::Rayleigh64Qam => "rayleigh-64qam",
            Self::Bursts => "bursts",
            Self::Noise => "noise",
        }
    }

    /// The Eb/N0 of a code of this `rate`, given the Es/N0 of the channel's symbols, both in dB.
    pub fn ebn0_at(self, esn0_db: f64, rate: f64) -> f64 {
        let is_qpsk = matches!(self, Self::AwgnQpsk | Self::RayleighQpsk);
        let symbol_bits = self.qam_bits().unwrap_or(if is_qpsk { 2 } else { 1 });
        esn0_db - 10.0 * libm::log10(rate * symbol_bits as f64)
    }

    /// The erasure or crossover probability, for the channels that have one.
    pub fn probability(self, ebn0_db: f64, rate: f64) -> Option<f64> {
        match self {
            Self::Bec => Some(libm::exp(-linear(ebn0_db, rate))),
            Self::Bsc => Some(0.5 * libm::erfc(libm::sqrt(linear(ebn0_db, rate)))),
            _ => None,
        }
    }

    /// The Eb/N0 in dB at which the channel has this erasure or crossover probability, if it can have it.
    pub fn ebn0_for(self, probability: f64, rate: f64) -> Option<f64> {
        let highest = self.probability(f64::NEG_INFINITY, rate)?;
        let (mut low, mut high) = (-MAX_EBN0_DB, MAX_EBN0_DB);
        for _ in 0..60 {
            let middle = (low + high) / 2.0;
            *(if self.probability(middle, rate)? > probability { &mut low } else { &mut high }) =
                middle;
        }
        (0.0..=highest).contains(&probability).then_some(high)
    }

    /// The bits of a QAM symbol.
    pub(crate) fn qam_bits(self) -> Option<usize> {
        match self {
            Self::Awgn16Qam | Self::Rayleigh16Qam => Some(4),
            Self::Awgn64Qam | Self::Rayleigh64Qam => Some(6),
            _ => None,
        }
    }

    /// LLRs that are typical of the channel.
    pub(crate) fn pilot(self, ebn0_db: f64, rate: f64) -> Vec<f32> {
        let (mut llrs, mut bits) = (vec![0.0; PILOT_LLRS], vec![0u8; PILOT_LLRS]);
        if self.qam_bits().is_some() {
            Noise::new([1; 3]).fill(&mut bits);
            bits.iter_mut().for_each(|bit| *bit &= 1);
        }
        Link::new(self, ebn0_db, rate, PILOT_LLRS).transmit(
            &mut Noise::new([0; 3]),
            &bits,
            &mut llrs,
        );
        llrs
    }

    /// Has `builder` design for this channel, at `ebn0_db` if that is given.
    ///
    /// # Errors
    /// If an Eb/N0 is given, and `builder` lacks the sizes that fix its rate.
    pub fn design_for(self, builder: CodeBuilder, ebn0_db: Option<f64>) -> Result<CodeBuilder> {
        let builder = builder.design_channel(self.model());
        let Some(ebn0_db) = ebn0_db else { return Ok(builder) };
        // The builder refuses any other.
        let is_in_range = ebn0_db.abs() <= MAX_EBN0_DB;
        let equal = if is_in_range { self.design_ebn0(ebn0_db, builder.rate()?) } else { ebn0_db };
        Ok(builder.design_ebn0(equal))
    }

    /// The nearest channel that a design knows.
    pub(crate) fn model(self) -> DesignChannel {
        match self {
            Self::Bec => DesignChannel::Bec,
            Self::Bsc => DesignChannel::Bsc,
            _ => DesignChannel::Awgn,
        }
    }

    /// The Eb/N0 at which AWGN has the same Bhattacharyya parameter, for designing the code.
    pub(crate) fn design_ebn0(self, ebn0_db: f64, rate: f64) -> f64 {
        let exponent = match (self, self.probability(ebn0_db, rate)) {
            (Self::Rayleigh | Self::RayleighQpsk, _) => libm::log1p(linear(ebn0_db, rate)),
            (Self::Bsc, Some(crossover)) => -0.5 * libm::log(4.0 * crossover * (1.0 - crossover)),
            (Self::Bursts, _) => {
                -libm::log(BURST_SHARE + (1.0 - BURST_SHARE) * libm::exp(-linear(ebn0_db, rate)))
            }
            _ if self.qam_bits().is_some() => {
                let terms = self
                    .pilot(ebn0_db, rate)
                    .into_iter()
                    .map(|llr| 1.0 / libm::cosh(f64::from(llr) / 2.0));
                -libm::log(terms.sum::<f64>() / PILOT_LLRS as f64)
            }
            _ => return ebn0_db,
        };
        (10.0 * libm::log10(exponent.abs() / rate)).clamp(-MAX_EBN0_DB, MAX_EBN0_DB)
    }
}

/// A channel at one Eb/N0.
#[derive(Clone, Debug)]
pub(crate) struct Link {
    channel: Channel,
    /// The LLR of a 0 without noise or fading, and the deviation that noise gives it.
    mean: f32,
    deviation: f32,
    /// A random word below this is an erasure or a crossover.
    threshold: u64,
    qam: Option<Qam>,
    scratch: Vec<f32>,
}

impl Link {
    /// For frames of `padded` bits, a whole number of noise groups.
    pub fn new(channel: Channel, ebn0_db: f64, rate: f64, padded: usize) -> Self {
        let probability = channel.probability(ebn0_db, rate).unwrap_or_default();
        let mean = match channel {
            Channel::Bec => CERTAIN.into(),
            Channel::Bsc => {
                libm::log((1.0 - probability) / probability).clamp(1e-9, CERTAIN.into())
            }
            _ => 4.0 * linear(ebn0_db, rate),
        };
        let scratch: Vec<f32> =
            vec![
                0.0;
                if matches!(channel, Channel::Awgn | Channel::AwgnQpsk) { 0 } else { 2 * padded }
            ];
        let threshold = (probability * u64::MAX as f64) as u64;
        Self {
            channel,
            mean: mean as f32,
            deviation: libm::sqrt(2.0 * mean) as f32,
            threshold,
            scratch,
            qam: channel.qam_bits().map(|bits| Qam::new(bits, linear(ebn0_db, rate))),
        }
    }

    /// `bits` has one bit per byte.
    #[inline(always)]
    pub fn transmit(&mut self, noise: &mut Noise, bits: &[u8], llrs: &mut [f32]) {
        let (mean, deviation) = (self.mean, self.deviation);
        let signed = |bit: u8| f32::from_bits(mean.to_bits() ^ u32::from(bit) << 31);
        match self.channel {
            Channel::Awgn | Channel::AwgnQpsk | Channel::Bursts => {
                noise.normal(llrs);
                for (llr, &bit) in llrs.iter_mut().zip(bits) {
                    *llr = signed(bit) + deviation * *llr;
                }
                if self.channel == Channel::Bursts {
                    noise.fill(&mut self.scratch);
                    erase_bursts(bytemuck::cast_slice(&self.scratch), llrs);
                }
            }
            Channel::Noise => {
                noise.normal(llrs);
                llrs.iter_mut().for_each(|llr| *llr *= deviation);
            }
            Channel::Rayleigh | Channel::RayleighQpsk => {
                noise.normal(llrs);
                noise.normal(&mut self.scratch);
                let gains = self.scratch.as_chunks_mut().0;
                if self.channel == Channel::RayleighQpsk {
                    gains.as_chunks_mut().0.iter_mut().for_each(|[first, second]| *second = *first);
                }
                for ((llr, &bit), [real, imaginary]) in llrs.iter_mut().zip(bits).zip(&*gains) {
                    let power = 0.5 * (real * real + imaginary * imaginary);
                    *llr = power * signed(bit) + power.sqrt() * deviation * *llr;
                }
            }
            Channel::Awgn16Qam | Channel::Awgn64Qam => {
                noise.normal(llrs);
                self.qam.iter().for_each(|qam| qam.transmit(bits, llrs));
            }
            Channel::Rayleigh16Qam | Channel::Rayleigh64Qam => {
                noise.normal(llrs);
                noise.normal(&mut self.scratch);
                let gains = self.scratch.as_chunks().0;
                self.qam.iter().for_each(|qam| qam.transmit_faded(bits, gains, llrs));
            }
            Channel::Bec | Channel::Bsc => {
                noise.fill(&mut self.scratch);
                let when_hit = if self.channel == Channel::Bec { 0.0 } else { -1.0 };
                for ((llr, &bit), &word) in
                    llrs.iter_mut().zip(bits).zip(self.scratch.as_chunks::<2>().0)
                {
                    *llr = signed(bit)
                        * if bytemuck::cast::<_, u64>(word) < self.threshold {
                            when_hit
                        } else {
                            1.0
                        };
                }
            }
        }
    }
}

/// Makes the `llrs` in bursts zero, by one of the `random` words for each.
fn erase_bursts(random: &[u32], llrs: &mut [f32]) {
    let below = |chance: f64| (chance * f64::from(u32::MAX)) as u32;
    let (goes_on, begins) =
        (below(1.0 - 1.0 / BURST_BITS), below(BURST_SHARE / (1.0 - BURST_SHARE) / BURST_BITS));
    let mut bar = below(BURST_SHARE);
    for (llr, &word) in llrs.iter_mut().zip(random) {
        (*llr, bar) = if word < bar { (0.0, goes_on) } else { (*llr, begins) };
    }
}
