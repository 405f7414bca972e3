//! Holding a given frozen set against the designed one.

use super::brief::Brief;
use super::frame::Frame;
use super::screen::{SCREEN, Screen};
use crate::Setting;

/// A set is far worse if it needs this much more Eb/N0 under SC, in dB.
const FAR_DB: f64 = 0.75;

/// If the set is far worse: the design point, and there its predicted FER and the designed set's.
fn shortfall(frame: &Frame, frozen: &[bool], crc_bits: usize) -> Option<[f64; 3]> {
    let payload = frozen.iter().filter(|frozen| !**frozen).count();
    let mut brief = Brief::gaussian(payload.saturating_sub(crc_bits), payload);
    brief.ebn0_db = brief.default_ebn0(frame).ok()?;
    let (designed, log_bound) = SCREEN.best_errors(frame, brief.esn0(frame), payload)?;
    let given = |ebn0_db: f64| {
        let log_means = SCREEN.log_means(frame, Brief { ebn0_db, ..brief }.esn0(frame));
        Screen::errors(
            log_means
                .iter()
                .zip(frozen)
                .filter(|(_, frozen)| !**frozen)
                .map(|(log_mean, _)| *log_mean),
        )
    };
    (given(brief.ebn0_db + FAR_DB).1 > log_bound)
        .then(|| [brief.ebn0_db, given(brief.ebn0_db).0, designed])
}

/// Says if `frozen` is far worse than the designed set, and which slip may explain that.
pub fn judge(frame: &Frame, frozen: &[bool], crc_bits: usize) -> Option<String> {
    let [ebn0_db, given, designed] = shortfall(frame, frozen, crc_bits)?;
    let turned = Frame { kernels: frame.kernels.iter().rev().copied().collect(), ..frame.clone() };
    let digits_reversed = |input: usize| {
        let digit = |(at, rest), kernel: &mkpolar_core::Kernel| {
            (at * kernel.size() + rest % kernel.size(), rest / kernel.size())
        };
        frozen[turned.kernels.iter().fold((0, input), digit).0]
    };
    let slips = [
        (
            frame,
            frozen.iter().map(|frozen| !frozen).collect(),
            "It would be good inverted: a 1 or an index must mark a frozen input, and an order starts with the best".to_owned(),
        ),
        (
            frame,
            frozen.iter().rev().copied().collect(),
            "It would be good from its other end: input 0 comes first".to_owned(),
        ),
        (
            &turned,
            frozen.to_vec(),
            format!(
                "It would be good on the kernels in reverse: {kernels} takes them in Kronecker order",
                kernels = Setting::Kernels
            ),
        ),
        (
            frame,
            (0..frozen.len()).map(digits_reversed).collect(),
            "It would be good with its indices bit-reversed: mkpolar has no bit reversal".to_owned(),
        ),
    ];
    let is_whole = frame.length() == frame.inputs();
    let cure = (slips.iter())
        .find(|(frame, frozen, _)| is_whole && frozen.contains(&false) && shortfall(frame, frozen, crc_bits).is_none())
        .map_or_else(|| format!(
            "Unless it was made for a long list, it belongs to other kernels; leave out {frozen} or {reliability} to design one",
            frozen = Setting::Frozen,
            reliability = Setting::Reliability
        ), |slip| slip.2.clone());
    Some(format!(
        "the given frozen set is far worse than a designed one: at {ebn0_db} dB, SC should lose {given:.1e} of its frames, and not {designed:.1e}. {cure}"
    ))
}
