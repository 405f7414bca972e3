//! One machine's share of a simulation.

use mkpolar_std::{Error, Result};
use std::str::FromStr;

/// Share `index` of `count`: every `count`-th block of frames, from block `index`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: u32,
    count: u32,
}

/// The variables in which launchers give a process its rank, and the number of ranks.
const RANK_VARIABLES: [[&str; 2]; 4] = [
    ["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"],
    ["PMI_RANK", "PMI_SIZE"],
    ["MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"],
    ["SLURM_PROCID", "SLURM_NTASKS"],
];

impl Shard {
    /// The whole simulation.
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    /// Share `index`, counted from 0, of `count`.
    pub fn new(index: u32, count: u32) -> Result<Self> {
        match index < count {
            true => Ok(Self { index, count }),
            false => Err(Error::Options(format!(
                "there is no shard {index}/{count}: the first number runs from 0 to one less than the second"
            ))),
        }
    }

    /// Which share this is.
    pub fn index(self) -> u32 {
        self.index
    }

    /// How many shares there are.
    pub fn count(self) -> u32 {
        self.count
    }

    /// The share that an MPI launcher, `srun` or a Slurm array gives this process. `variable`
    /// looks up the environment. Ranks inside an array task divide that task's share.
    pub fn from_environment(variable: impl Fn(&str) -> Option<String>) -> Result<Self> {
        let number = |name: &str| -> Result<Option<u32>> {
            let parse = |text: String| {
                text.trim()
                    .parse()
                    .map_err(|_| Error::Options(format!("{name} is {text:?}, not a number")))
            };
            variable(name).map(parse).transpose()
        };
        // A batch script has Slurm's variables too, but runs only once.
        let in_batch_script: bool =
            variable("SLURM_JOB_ID").is_some() && variable("SLURM_STEP_ID").is_none();
        let mut rank: Self = Self::WHOLE;
        for [index, count] in RANK_VARIABLES.iter().rev().skip(usize::from(in_batch_script)) {
            if let (Some(index), Some(count)) = (number(index)?, number(count)?) {
                rank = Self::new(index, count)?;
            }
        }
        let (Some(id), Some(tasks)) =
            (number("SLURM_ARRAY_TASK_ID")?, number("SLURM_ARRAY_TASK_COUNT")?)
        else {
            return Ok(rank);
        };
        let (first, step): (u32, u32) = (
            number("SLURM_ARRAY_TASK_MIN")?.unwrap_or(0),
            number("SLURM_ARRAY_TASK_STEP")?.unwrap_or(1),
        );
        let task: Self = Self::new(id.wrapping_sub(first) / step.max(1), tasks)?;
        Self::new(
            task.index.saturating_mul(rank.count).saturating_add(rank.index),
            tasks.saturating_mul(rank.count),
        )
    }

    /// This share of the first `total` frames, in blocks of `block` frames.
    pub(crate) fn frames_of(self, total: u64, block: u64) -> u64 {
        let round: u64 = block * u64::from(self.count);
        total / round * block
            + (total % round).saturating_sub(block * u64::from(self.index)).min(block)
    }
}

/// Reads `I/N`.
impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.split_once('/').map(|(index, count)| (index.parse(), count.parse())) {
            Some((Ok(index), Ok(count))) => Self::new(index, count),
            _ => Err(Error::Options(format!("{text:?} is no shard: write I/N, such as 0/4"))),
        }
    }
}
