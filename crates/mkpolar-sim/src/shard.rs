//! One machine's share of a simulation.

use mkpolar_std::Setting;
use mkpolar_std::{Error, Result};
use std::str::FromStr;

/// Share `index` of `count`: every `count`-th block of frames, from block `index`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: u32,
    count: u32,
}

/// The variables in which launchers give a process its rank, and the number of ranks.
const RANK_VARIABLES: [[&str; 2]; 7] = [
    ["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"],
    ["PMI_RANK", "PMI_SIZE"],
    ["PMI_ID", "PMI_SIZE"],
    ["PMIX_RANK", "PMIX_SIZE"],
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
    ///
    /// # Errors
    /// If `index` is not below `count`.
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
    ///
    /// # Errors
    /// If the launcher's variables are malformed, or contradict each other.
    pub fn from_environment(variable: impl Fn(&str) -> Option<String>) -> Result<Self> {
        Ok(Self::inferred(variable)?.0)
    }

    /// The share that [`from_environment`](Self::from_environment) finds, with the variables that it went by.
    ///
    /// An array must run from 0 or 1 without gaps, and then has one share per task. Any other may be
    /// some tasks of a larger one that are run again, so it is refused. So is a rank whose launcher
    /// does not say how many there are.
    ///
    /// # Errors
    /// If the launcher's variables are malformed, or contradict each other.
    pub fn inferred(variable: impl Fn(&str) -> Option<String>) -> Result<(Self, Vec<String>)> {
        let mut environment = Environment { variable: &variable, seen: Vec::new() };
        let (rank, task) = (environment.rank()?, environment.task()?);
        let shard = Self::new(
            task.index.saturating_mul(rank.count).saturating_add(rank.index),
            task.count.saturating_mul(rank.count),
        )?;
        Ok((shard, environment.seen))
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

/// A launcher's variables.
struct Environment<'a> {
    variable: &'a dyn Fn(&str) -> Option<String>,
    /// Those that a share was taken from, with their values.
    seen: Vec<String>,
}

impl Environment<'_> {
    fn number(&self, name: &str) -> Result<Option<u32>> {
        let parse = |text: String| {
            text.trim()
                .parse()
                .map_err(|_| unknown_share(format!("{name} is {text:?}, not a number")))
        };
        (self.variable)(name).map(parse).transpose()
    }

    fn go_by(&mut self, names: &[&str]) {
        let value = |name: &&str| Some(format!("{name}={}", (self.variable)(name)?.trim()));
        let values: Vec<_> = names.iter().filter_map(value).collect();
        self.seen.extend(values);
    }

    fn rank(&mut self) -> Result<Shard> {
        let step = (self.variable)("SLURM_STEP_ID").and_then(|id| id.parse::<u32>().ok());
        let runs_once =
            (self.variable)("SLURM_JOB_ID").is_some() && step.is_none_or(|id| id >= SPECIAL_STEPS);
        let mut lone_rank = None;
        for [index, count] in RANK_VARIABLES {
            match (self.number(index)?, self.number(count)?) {
                _ if runs_once && index.starts_with("SLURM") => {}
                (Some(own), Some(all)) => {
                    self.go_by(&[index, count]);
                    return Shard::new(own, all)
                        .map_err(|error| unknown_share(format!("{index} and {count}: {error}")));
                }
                (Some(own), None) => lone_rank = lone_rank.or(Some((index, own))),
                (None, _) => {}
            }
        }
        lone_rank.map_or(Ok(Shard::WHOLE), |(name, own)| {
            Err(unknown_share(format!(
                "{name} says that this is rank {own}, but nothing says of how many"
            )))
        })
    }

    fn task(&mut self) -> Result<Shard> {
        let names =
            ["ID", "COUNT", "MIN", "MAX", "STEP"].map(|name| format!("SLURM_ARRAY_TASK_{name}"));
        let [id, count, min, max, step] = names.each_ref().map(|name| self.number(name));
        let Some(id) = id? else { return Ok(Shard::WHOLE) };
        let count = count?.ok_or_else(|| {
            unknown_share(format!(
                "this is task {id} of a Slurm array, but nothing says of how many"
            ))
        })?;
        let (first, span) = (min?.unwrap_or(0), count.saturating_sub(1));
        let last = max?.unwrap_or(first.saturating_add(span.saturating_mul(step?.unwrap_or(1))));
        if first > 1 || last != first.saturating_add(span) {
            return Err(unknown_share(format!(
                "this Slurm array has {count} of the tasks from {first} to {last}, as when failed ones are run again, so the number of shares is unknown"
            )));
        }
        self.go_by(&names.each_ref().map(String::as_str)[..4]);
        Shard::new(id.wrapping_sub(first), count)
    }
}

fn unknown_share(cause: String) -> Error {
    Error::Options(format!("{cause}; give {} or {}", Setting::Shard, Setting::NoShard))
}
