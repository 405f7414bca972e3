//! Square QAM with the Gray mapping of 3GPP TS 38.211, and its exact LLRs.
//!
//! A symbol's even bits set its real part and its odd bits the imaginary one, the sign first.

/// The most bits on one axis.
const MOST: usize = 3;

/// One axis of a constellation with unit energy.
#[derive(Clone, Debug)]
pub struct Qam {
    bits: usize,
    /// The level of each label, whose lowest bit is the first.
    levels: [f32; 1 << MOST],
    /// The noise's deviation on one axis.
    deviation: f32,
}

impl Qam {
    /// For `symbol_bits` bits a symbol, and a linear Ec/N0 for each bit sent.
    pub fn new(symbol_bits: usize, ecn0: f64) -> Self {
        let bits = symbol_bits / 2;
        let scale = libm::sqrt(1.5 / f64::from((1 << symbol_bits) - 1));
        let level = |label: usize| {
            let sign = |bit: usize| 1.0 - 2.0 * (label >> bit & 1) as f64;
            let magnitude = (1..bits)
                .rev()
                .fold(1.0, |inner, bit| f64::from(1 << (bits - bit)) - sign(bit) * inner);
            (sign(0) * magnitude * scale) as f32
        };
        Self {
            bits,
            levels: std::array::from_fn(level),
            deviation: libm::sqrt(0.5 / (ecn0 * symbol_bits as f64)) as f32,
        }
    }

    /// `llrs` come as standard normal values. A last symbol is filled with zeros.
    pub fn transmit(&self, bits: &[u8], llrs: &mut [f32]) {
        let levels = &self.levels[..1 << self.bits];
        for (bits, llrs) in bits.chunks(2 * self.bits).zip(llrs.chunks_mut(2 * self.bits)) {
            for axis in 0..llrs.len().min(2) {
                let label = bits[axis..]
                    .iter()
                    .step_by(2)
                    .rev()
                    .fold(0, |label, &bit| label << 1 | usize::from(bit));
                let mut logs = [0.0; 1 << MOST];
                for (log, level) in logs.iter_mut().zip(levels) {
                    let distance = (levels[label] - level) / self.deviation + llrs[axis];
                    *log = -0.5 * distance * distance;
                }
                for (bit, llr) in llrs[axis..].iter_mut().step_by(2).enumerate() {
                    let side = |value: usize| {
                        let own = || {
                            (0..levels.len())
                                .filter(|label| label >> bit & 1 == value)
                                .map(|label| logs[label])
                        };
                        let most = own().fold(f32::MIN, f32::max);
                        most + libm::logf(own().map(|log| libm::expf(log - most)).sum())
                    };
                    *llr = side(0) - side(1);
                }
            }
        }
    }
}
