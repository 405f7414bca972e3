//! Square QAM with the Gray mapping of 3GPP TS 38.211, and its LLRs.
//!
//! A symbol's even bits set its real part and its odd bits the imaginary one, the sign first.

/// The most bits on one axis.
const MOST: usize = 3;
/// The exact LLRs are worked out at so many received values, and joined by straight lines.
const POINTS: usize = 2048;
/// The noise stays within this many deviations.
const REACH: f64 = 8.0;

/// One axis of a constellation with unit energy. Values on it count in steps of the table.
#[derive(Clone, Debug)]
pub struct Qam {
    bits: usize,
    /// The level of each label, whose lowest bit is the first.
    levels: [f32; 1 << MOST],
    deviation: f32,
    llrs: Vec<[f32; MOST]>,
}

impl Qam {
    /// For `symbol_bits` bits a symbol, and a linear Ec/N0 for each bit sent.
    pub fn new(symbol_bits: usize, ecn0: f64) -> Self {
        let (bits, scale) = (symbol_bits / 2, libm::sqrt(1.5 / f64::from((1 << symbol_bits) - 1)));
        let deviation = libm::sqrt(0.5 / (ecn0 * symbol_bits as f64));
        let end = f64::from(1 << bits) * scale + REACH * deviation;
        let step = 2.0 * end / POINTS as f64;
        let level = |label: usize| {
            let sign = |bit: usize| 1.0 - 2.0 * (label >> bit & 1) as f64;
            let magnitude = (1..bits)
                .rev()
                .fold(1.0, |inner, bit| f64::from(1 << (bits - bit)) - sign(bit) * inner);
            (sign(0) * magnitude * scale + end) / step
        };
        let llr = |point: usize, bit: usize| {
            let side = |value: usize| {
                let distances = (0..1 << bits)
                    .filter(move |label| label >> bit & 1 == value)
                    .map(|label| (point as f64 - level(label)) * step / deviation);
                log_sum(distances.map(|distance| -0.5 * distance * distance))
            };
            if bit < bits { (side(0) - side(1)) as f32 } else { 0.0 }
        };
        Self {
            bits,
            levels: std::array::from_fn(|label| level(label) as f32),
            deviation: (deviation / step) as f32,
            llrs: (0..=POINTS).map(|point| std::array::from_fn(|bit| llr(point, bit))).collect(),
        }
    }

    /// `llrs` come as standard normal values. A last symbol is filled with zeros.
    pub fn transmit(&self, bits: &[u8], llrs: &mut [f32]) {
        for (bits, llrs) in bits.chunks(2 * self.bits).zip(llrs.chunks_mut(2 * self.bits)) {
            for axis in 0..llrs.len().min(2) {
                let received = self.levels[label_of(&bits[axis..])] + self.deviation * llrs[axis];
                let point = (received as usize).min(POINTS - 1);
                let (low, high) = (self.llrs[point], self.llrs[point + 1]);
                for (bit, llr) in llrs[axis..].iter_mut().step_by(2).enumerate() {
                    *llr = low[bit] + (high[bit] - low[bit]) * (received - point as f32);
                }
            }
        }
    }

    /// The same with a gain for each symbol, whose two parts are standard normal values. No table serves
    /// all gains, so the LLRs are worked out.
    pub fn transmit_faded(&self, bits: &[u8], gains: &[[f32; 2]], llrs: &mut [f32]) {
        let symbols = bits.chunks(2 * self.bits).zip(llrs.chunks_mut(2 * self.bits));
        for ((bits, llrs), [real, imaginary]) in symbols.zip(gains) {
            let gain = (0.5 * (real * real + imaginary * imaginary)).sqrt();
            // In deviations of the noise. Only their differences matter.
            let levels = self.levels.map(|level| gain * level / self.deviation);
            for axis in 0..llrs.len().min(2) {
                let received = levels[label_of(&bits[axis..])] + llrs[axis];
                let logs = levels.map(|level| -0.5 * (received - level) * (received - level));
                for (bit, llr) in llrs[axis..].iter_mut().step_by(2).enumerate() {
                    let side = |value: usize| {
                        let labels = (0..1 << self.bits)
                            .filter(move |label: &usize| label >> bit & 1 == value);
                        log_sum(labels.map(|label| f64::from(logs[label])))
                    };
                    *llr = (side(0) - side(1)) as f32;
                }
            }
        }
    }
}

/// The label on the axis whose first bit is the first of `bits`.
fn label_of(bits: &[u8]) -> usize {
    bits.iter().step_by(2).rev().fold(0, |label, &bit| label << 1 | usize::from(bit))
}

/// The logarithm of the sum of what has these `logs`.
fn log_sum(logs: impl Iterator<Item = f64> + Clone) -> f64 {
    let most = logs.clone().fold(f64::MIN, f64::max);
    most + libm::log(logs.map(|log| libm::exp(log - most)).sum())
}
