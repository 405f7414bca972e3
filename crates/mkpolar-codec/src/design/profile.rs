//! Telling when a PAC code would do far better on the Reed–Muller profile.

use super::brief::Brief;
use super::construction::Construction;
use super::dynamic::Dynamic;
use crate::kernel::distances::input_distances;
use crate::{Code, CodeBuilder, Setting};

/// A CRC of this many bits already removes most of the lightest codewords.
const HELPFUL_CRC: usize = 4;
/// Where SC loses more of its frames on that profile, a list of 32 no longer makes up for it.
const MOST_SC_FER: f64 = 0.1;

impl CodeBuilder {
    /// Says if the PAC `code` that these choices made has light rows which the Reed–Muller profile avoids.
    #[doc(hidden)]
    pub fn profile_note(&self, code: &Code) -> Option<String> {
        let is_default_pac = matches!(self.dynamic, Some(Dynamic::Pac(_)))
            && self.construction.is_none()
            && self.crc.is_none_or(|crc| crc.width() < HELPFUL_CRC);
        code.design().filter(|_| is_default_pac)?;
        let frame = &code.parts().frame;
        let mut brief = Brief::gaussian(code.message_bits(), code.core().payload_bits());
        brief.ebn0_db = brief.default_ebn0(frame).ok()?;
        let rival = Brief { construction: Construction::Rm, ..brief }.design(frame).ok()?;
        let weights = input_distances(&frame.kernels);
        let distance = |frozen: &[bool]| {
            weights
                .iter()
                .zip(frozen)
                .filter(|(_, frozen)| !**frozen)
                .map(|(weight, _)| *weight)
                .min()
        };
        let (own, other) = (distance(code.frozen())?, distance(&rival.frozen)?);
        (other > own && rival.design.predicted_fer < MOST_SC_FER).then(|| format!(
            "this frozen set is for SC, and its rows of weight {own} hold a PAC code back; under a list of 32 or more, {} has the weight {other} and loses far fewer frames",
            Setting::RmConstruction
        ))
    }
}
