//! What no core can be built for, and the way out.

use crate::{Core, names};
use mkpolar_core::engine::{Action, leaf};
use mkpolar_std::Setting::*;
use mkpolar_std::{Code, Error, Order, PlanKind, Result, T2};

/// The code's masks are constants, which tools take up to 2^16 bits of.
const MAX_INPUTS: usize = 1 << 15;
const MAX_ELEMENTS: usize = 256;

fn first_of<const COUNT: usize>(obstacles: [(bool, String); COUNT]) -> Result<()> {
    let cause = obstacles.into_iter().find(|(applies, _)| *applies).map(|(_, cause)| cause);
    cause.map_or(Ok(()), |cause| {
        Err(Error::Options(format!("no Verilog core can be built: {cause}")))
    })
}

/// Whether encoding, freezing and encoding again makes a binary code systematic. It does unless a frozen
/// input lies between two open ones, in the order of their binary digits' inclusion.
fn encodes_in_two_passes(frozen: &[bool]) -> bool {
    let mut above_open = Vec::from_iter(frozen.iter().map(|frozen| !frozen));
    let mut below_open = above_open.clone();
    for digit in (0..frozen.len().ilog2()).map(|digit| 1 << digit) {
        for low in (0..frozen.len()).filter(|low| low & digit == 0) {
            above_open[low | digit] |= above_open[low];
            below_open[low] |= below_open[low | digit];
        }
    }
    !(0..frozen.len()).any(|input| frozen[input] && above_open[input] && below_open[input])
}

impl Core {
    /// Refuses faulty options, and a code of at least so many `inputs`, before time is spent on its design.
    ///
    /// # Errors
    /// If an option is out of range, or the code would be too long.
    pub fn check(&self, inputs: usize) -> Result<()> {
        let name = &self.name;
        first_of([
            (
                !names::is_identifier(name),
                format!(
                    "{name:?} cannot name a module; give {CoreName} letters, digits and _ that are no keyword"
                ),
            ),
            (!(4..=16).contains(&self.q_bits), format!("{CoreQBits} must be from 4 to 16")),
            (
                !(1..=MAX_ELEMENTS).contains(&self.elements),
                format!("{CoreElements} must be from 1 to {MAX_ELEMENTS}"),
            ),
            (
                self.port_width.is_some_and(|width| !(1..=MAX_ELEMENTS).contains(&width)),
                format!("{CorePortWidth} must be from 1 to {MAX_ELEMENTS}"),
            ),
            (
                self.port_width.is_some() && !self.is_pruned,
                format!("{CorePortWidth} needs {PrunedCore}"),
            ),
            (
                self.is_pruned && !self.skips,
                format!(
                    "a pruned tree always skips its frozen subtrees; leave out {PrunedCore} to visit them"
                ),
            ),
            (inputs > MAX_INPUTS, format!("it takes at most {MAX_INPUTS} inputs; lower {Length}")),
        ])
    }

    pub(crate) fn check_code(&self, code: &Code) -> Result<()> {
        self.check(code.layout().length)?;
        let (core, is_sc) = (code.core(), !self.is_pruned);
        let is_binary = code.kernels().iter().all(|kernel| *kernel == T2);
        first_of([
            (code.nr_format().is_some(), format!("it has no rate matching for 5G; leave out {Nr}")),
            (
                code.kernels().iter().any(|kernel| !kernel.is_standard()),
                format!("it has the rules of T2, T3 and T5 alone; take {StandardKernelSet}"),
            ),
            (
                !code.constraints().is_empty() || code.parts().convolution.is_some(),
                "it has no dynamic frozen bits, which gain nothing under SC; leave them out".into(),
            ),
            (
                code.order() != Order::Natural,
                format!(
                    "it takes its LLRs in the natural order; leave out {Interleave} and {BitReversed}, and reorder them in front of it"
                ),
            ),
            (
                is_sc && core.is_systematic(),
                format!(
                    "it gives the inputs, and not the codeword; take {PrunedCore}, or leave out {Systematic}"
                ),
            ),
            (
                is_sc && code.crc().is_some(),
                format!(
                    "it checks no CRC; take {PrunedCore}, or leave out {Crc} and add its width to {MessageBits}"
                ),
            ),
            (code.message_bits() == 0, format!("the code has no message; raise {MessageBits}")),
            (
                core.is_systematic() && !is_binary,
                format!(
                    "it is systematic on T2 alone; take {BinaryKernelSet}, or leave out {Systematic}"
                ),
            ),
            (
                core.is_systematic()
                    && is_binary
                    && (core.has_precoder() || !encodes_in_two_passes(code.frozen())),
                format!(
                    "its encoder cannot make this frozen set systematic; take a designed one, or leave out {Systematic}"
                ),
            ),
            (
                !is_sc && leaf(&core, PlanKind::Fast, 0, 0) == Some(Action::Parity),
                format!(
                    "a single parity check has no tree to prune; leave out {PrunedCore}, or lower {MessageBits}"
                ),
            ),
        ])
    }
}
