//! Finding out whether frames fail because their LLRs have the opposite sign.

use crate::{Algorithm, Code, CrcStatus, Decoder, Precision, Result, Setting};

/// So many failed frames are tried with the other sign, and from then on one in `SPARSE`.
const FIRST_TRIES: u64 = 32;
const SPARSE: u64 = 64;
/// The other sign must mend more frames than noise would with this chance.
const DOUBT: f64 = 0.005;

/// Decodes some of the frames that fail again, with the other sign.
#[derive(Clone, Debug, Default)]
pub struct SignProbe {
    frames: u64,
    failed: u64,
    tried: u64,
    mended: u64,
}

impl SignProbe {
    /// Takes note of the `statuses` that `decoder` gave `llrs`.
    pub fn observe<T: Precision>(
        &mut self,
        decoder: &mut Decoder<T>,
        llrs: &[T],
        statuses: &[CrcStatus],
    ) -> Result<()> {
        if decoder.code().crc().is_none() {
            return Ok(());
        }
        self.frames += statuses.len() as u64;
        let frames = llrs.chunks(decoder.code().length()).zip(statuses);
        for (llrs, _) in frames.filter(|(_, status)| **status == CrcStatus::Failed) {
            self.failed += 1;
            // Where most frames pass, the sign is right.
            let is_suspect = 2 * self.failed > self.frames - statuses.len() as u64;
            if is_suspect && (self.tried < FIRST_TRIES || self.failed.is_multiple_of(SPARSE)) {
                let mut negated = llrs.to_vec();
                super::negate(&mut negated);
                self.mended += u64::from(decoder.decode(&negated)?.crc == CrcStatus::Passed);
                self.tried += 1;
            }
        }
        Ok(())
    }

    /// Adds what another has seen.
    #[cfg(feature = "arrays")]
    pub fn add(&mut self, other: &Self) {
        self.frames += other.frames;
        self.failed += other.failed;
        self.tried += other.tried;
        self.mended += other.mended;
    }

    /// The advice, if the other sign would pass more frames. `is_flipped` if the sign has been changed.
    pub fn hint(&self, code: &Code, algorithm: Algorithm, is_flipped: bool) -> Option<String> {
        let Self { frames, failed, tried, mended } = *self;
        let crc_bits = code.crc().filter(|_| mended != 0)?.width();
        let by_chance = algorithm.paths() as f64 / (1u64 << crc_bits) as f64;
        // A bound on the chance that any `mended` of the tries pass by luck.
        let log_luck: f64 =
            (0..mended).map(|at| (by_chance * (tried - at) as f64 / (at + 1) as f64).ln()).sum();
        let would_pass = failed as f64 * mended as f64 / tried as f64;
        let is_dci = code.nr_format().is_some_and(|format| format.rnti().is_some());
        (log_luck < DOUBT.ln() && would_pass > (frames - failed) as f64).then(|| {
            format!(
                "with the opposite sign, {mended} of {tried} failed frames pass. Positive must mean 0, unlike in GNU Radio and Sionna, so {} {}{}",
                if is_flipped { "leave out" } else { "add" },
                Setting::FlipSign,
                if is_dci { ", unless the RNTI's last bit is wrong" } else { "" }
            )
        })
    }
}
