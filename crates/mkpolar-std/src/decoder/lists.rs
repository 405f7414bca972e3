//! A decoder's lists.

use super::{Decoder, unpacked};
use crate::{Algorithm, Code, CrcStatus, Error, Plan, PlanKind, Precision, Result};
use mkpolar_core::engine::{Output, Survivor as Path};

/// One path of a list decoder at the end of a frame.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Survivor {
    /// The message, one bit per byte.
    pub bits: Vec<u8>,
    /// What its CRC said.
    pub crc: CrcStatus,
    /// The sum of |LLR| over its decisions that went against their sign.
    pub metric: f32,
}

impl<T: Precision> Decoder<T> {
    /// Decodes one frame with the whole list, and returns every path, best first.
    pub fn survivors(&mut self, llrs: &[T]) -> Result<Vec<Survivor>> {
        self.code.check_plain("decoded into survivors")?;
        let longest = self
            .lists
            .len()
            .checked_sub(1)
            .ok_or_else(|| Error::options("only a list decoder has survivors"))?;
        let (mut packed, mut survivors) = (vec![0; self.code.message_bytes()], Vec::new());
        self.by_list(longest, llrs, &mut packed, |code, path| {
            survivors.push(Survivor {
                bits: unpacked(code, path.message),
                crc: path.crc,
                metric: path.metric,
            });
            false
        })?;
        Ok(survivors)
    }

    /// Tries the lists in turn, until the CRC passes.
    pub(super) fn by_lists(&mut self, llrs: &[T], message: &mut [u8]) -> Result<CrcStatus> {
        for index in 0..self.lists.len() {
            let mut verdict = CrcStatus::Failed;
            self.by_list(index, llrs, message, |code, path| {
                verdict = code.verdict(path.message, path.crc);
                verdict != CrcStatus::Failed
            })?;
            if verdict != CrcStatus::Failed {
                return Ok(verdict);
            }
        }
        Ok(CrcStatus::Failed)
    }

    pub(super) fn by_list_batch(
        &mut self,
        llrs: &[T],
        message: &mut [u8],
        statuses: &mut [CrcStatus],
    ) -> Result<()> {
        let (code, Some(list)) = (&self.code, &self.list_batch) else { return Ok(()) };
        statuses.copy_from_slice(&list.decode_together(
            &code.core(),
            &list_plan(code, self.algorithm)?,
            self.buffer.carve(list.needs)?,
            llrs,
            Output { message, crc_table: code.crc_table() },
            &mut |path| code.verdict(path.message, path.crc) != CrcStatus::Failed,
        )?);
        Ok(())
    }

    fn by_list(
        &mut self,
        index: usize,
        llrs: &[T],
        message: &mut [u8],
        mut wanted: impl FnMut(&Code, &Path) -> bool,
    ) -> Result<CrcStatus> {
        let (list, plan, output) = (
            &self.lists[index],
            list_plan(&self.code, self.algorithm)?,
            Output { message, crc_table: self.code.crc_table() },
        );
        Ok(list.decode(
            &self.code.core(),
            &plan,
            self.buffer.carve(list.needs)?,
            llrs,
            output,
            &mut |path| wanted(&self.code, path),
        )?)
    }
}

fn list_plan(code: &Code, algorithm: Algorithm) -> Result<Plan<'_>> {
    Ok(Plan::new(code.plan(algorithm.list().map_or(PlanKind::List, |(_, kind)| kind)))?)
}
