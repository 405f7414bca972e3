//! Holding a given frozen set against the designed one.

use super::brief::Brief;
use super::frame::Frame;
use super::screen::{SCREEN, Screen};
use crate::code::Parts;
use crate::{Order, Setting, T2};

/// A set is far worse if it needs this much more Eb/N0 under SC, in dB.
const FAR_DB: f64 = 0.75;
/// The same for a set with dynamic frozen bits, which may be made for a long list.
const FAR_FOR_LISTS_DB: f64 = 3.0;

/// If the set needs `far_db` more: the design point, and there its predicted FER and the designed set's.
fn shortfall(frame: &Frame, frozen: &[bool], crc_bits: usize, far_db: f64) -> Option<[f64; 3]> {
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
    (given(brief.ebn0_db + far_db).1 > log_bound)
        .then(|| [brief.ebn0_db, given(brief.ebn0_db).0, designed])
}

/// Says if the frozen set is far worse than the designed one, and which slip may explain that. With dynamic
/// frozen bits the set is for a list, which the judge knows nothing of, so then it tells only of a slip.
pub fn judge(parts: &Parts) -> Option<String> {
    let Parts { frame, frozen, crc, constraints, order, .. } = parts;
    let crc_bits = crc.map_or(0, |crc| crc.width());
    let [ebn0_db, given, designed] = shortfall(frame, frozen, crc_bits, FAR_DB)?;
    let lacks_reversal =
        *order == Order::Natural && frame.kernels.iter().all(|&kernel| kernel == T2);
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
            format!(
                "It would be good with its indices bit-reversed: inputs count in the order that they are decoded in, so reverse the digits of each{}",
                if lacks_reversal { format!(", and give {} to keep the codewords", Setting::BitReversed) } else { String::new() }
            ),
        ),
    ];
    let is_whole = frame.length() == frame.inputs();
    let slip_within = |far_db: f64| {
        let is_good = |frame: &Frame, frozen: &[bool]| {
            frozen.contains(&false) && shortfall(frame, frozen, crc_bits, far_db).is_none()
        };
        let may_be_slip = is_whole && !is_good(frame, frozen);
        slips.iter().find(|(frame, frozen, _)| may_be_slip && is_good(frame, frozen))
    };
    let cure = match slip_within(FAR_DB) {
        Some(slip) => slip.2.clone(),
        None if !constraints.is_empty() => slip_within(FAR_FOR_LISTS_DB)?.2.clone(),
        None => format!(
            "Unless it was made for a long list, it belongs to other kernels; leave out {frozen} or {reliability} to design one",
            frozen = Setting::Frozen,
            reliability = Setting::Reliability
        ),
    };
    Some(format!(
        "the given frozen set is far worse than a designed one: at {ebn0_db} dB, SC should lose {given:.1e} of its frames, and not {designed:.1e}. {cure}"
    ))
}
