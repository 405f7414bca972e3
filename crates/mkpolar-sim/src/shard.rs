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
const RANK_VARIABLES: [[&str; 2]; 5] = [
    ["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"],
    ["PMI_RANK", "PMI_SIZE"],
    ["MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"],
    ["SLURM_PROCID", "SLURM_STEP_NUM_TASKS"],
    ["SLURM_PROCID", "SLURM_NTASKS"],
];
/// Slurm numbers its batch and interactive steps from here. They run once, whatever the job's tasks.
const SPECIAL_STEPS: u32 = u32::MAX - 15;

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
        Ok(Self::inferred(variable)?.0)
    }

    /// [`from_environment`](Self::from_environment), and the variables that it went by.
    ///
    /// An array that runs from 0 or 1 without gaps has one share per task. Any other is taken as
    /// some tasks of the array from 0 to its last, as when failed ones are run again.
    pub fn inferred(variable: impl Fn(&str) -> Option<String>) -> Result<(Self, Vec<String>)> {
        let number = |name: &str| -> Result<Option<u32>> {
            let parse = |text: String| {
                text.trim().parse().map_err(|_| {
                    Error::Options(format!(
                        "{name} is {text:?}, not a number; give --shard I/N or --shard none"
                    ))
                })
            };
            variable(name).map(parse).transpose()
        };
        let step = variable("SLURM_STEP_ID").and_then(|id| id.parse::<u32>().ok());
        let runs_once =
            variable("SLURM_JOB_ID").is_some() && step.is_none_or(|id| id >= SPECIAL_STEPS);
        let (mut rank, mut names) = (Self::WHOLE, Vec::new());
        for [index, count] in
            RANK_VARIABLES.into_iter().filter(|names| !runs_once || !names[0].starts_with("SLURM"))
        {
            if let (Some(own), Some(all)) = (number(index)?, number(count)?) {
                rank = Self::new(own, all).map_err(|error| {
                    Error::Options(format!(
                        "{index} and {count}: {error}; give --shard I/N or --shard none"
                    ))
                })?;
                names.extend([index, count]);
                break;
            }
        }
        let mut task = Self::WHOLE;
        if let (Some(id), Some(tasks)) =
            (number("SLURM_ARRAY_TASK_ID")?, number("SLURM_ARRAY_TASK_COUNT")?)
        {
            let (first, step) = (
                number("SLURM_ARRAY_TASK_MIN")?.unwrap_or(0),
                number("SLURM_ARRAY_TASK_STEP")?.unwrap_or(1),
            );
            let span = tasks.saturating_sub(1);
            let last = number("SLURM_ARRAY_TASK_MAX")?
                .unwrap_or(first.saturating_add(span.saturating_mul(step)));
            task = match first <= 1 && last == first.saturating_add(span) {
                true => Self::new(id.wrapping_sub(first), tasks)?,
                false => Self::new(id, last.saturating_add(1))?,
            };
            names.extend([
                "SLURM_ARRAY_TASK_ID",
                "SLURM_ARRAY_TASK_COUNT",
                "SLURM_ARRAY_TASK_MIN",
                "SLURM_ARRAY_TASK_MAX",
            ]);
        }
        let shard = Self::new(
            task.index.saturating_mul(rank.count).saturating_add(rank.index),
            task.count.saturating_mul(rank.count),
        )?;
        Ok((
            shard,
            names
                .iter()
                .filter_map(|name| Some(format!("{name}={}", variable(name)?.trim())))
                .collect(),
        ))
    }

    /// This share of the first `total` frames, in blocks of `block` frames.
    pub(crate) fn frames_of(self, total: u64, block: u64) -> u64 {
        let round = block * u64::from(self.count);
        total / round * block
            + (total % round).saturating_sub(block * u64::from(self.index)).min(block)
    }
}

/// Reads `I/N`, or `none` for the whole.
impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if ["none", "off"].contains(&text) {
            return Ok(Self::WHOLE);
        }
        match text.split_once('/').map(|(index, count)| (index.parse(), count.parse())) {
            Some((Ok(index), Ok(count))) => Self::new(index, count),
            _ => Err(Error::Options(format!(
                "{text:?} is no shard: write I/N, such as 0/4, or none"
            ))),
        }
    }
}
