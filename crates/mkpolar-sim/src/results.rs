//! Measured points, their stored form, and adding up shards.

use crate::Channel;
use crate::chain::Counts;
use mkpolar_std::Setting;
use mkpolar_std::files::read_text;
use mkpolar_std::{Error, Kernel, Result};
use serde::{Deserialize, Serialize};
use std::io::Read;

const FORMAT_VERSION: u32 = 1;
/// A reader that knows nothing of pooled seeds would count their frames twice.
const POOLED_VERSION: u32 = 2;
/// Ends the name of an adaptive decoder with soft output, unless it stopped on the risk of one path alone.
pub(crate) const GUARDED_STOP: &str = ", guarded stop";
/// The normal quantile of a two-sided 95% interval.
const QUANTILE: f64 = 1.959_963_984_540_054;

/// What was simulated. Counts add up only if this is the same.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Setup {
    /// The code's sizes, kernels and CRC width.
    pub code: String,
    /// How its frozen set is found, and a checksum of its definition.
    pub design: String,
    /// K.
    pub message_bits: u64,
    /// The decoder and its precision.
    pub decoder: String,
    /// The channel.
    pub channel: Channel,
    /// The seed.
    pub seed: u64,
    /// The shares into which the frames are divided.
    pub shard_count: u32,
}

/// `text` without what a terminal would obey or XML refuses.
#[doc(hidden)]
pub fn printable(text: &str) -> String {
    let is_hidden = |symbol: char| {
        symbol.is_control()
            || matches!(symbol, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    text.replace(is_hidden, " ")
}

/// Writes the code, the decoder and the channel.
impl std::fmt::Display for Setup {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&printable(&format!(
            "{}; {}; {}",
            self.code,
            self.decoder,
            self.channel.name()
        )))
    }
}

impl Setup {
    /// Refuses `other` unless it is the same, and names the difference.
    pub(crate) fn check(&self, other: &Self) -> Result<()> {
        let fields = |setup: &Self| {
            [
                ("code", setup.code.clone()),
                ("code", format!("{} with K = {}", setup.design, setup.message_bits)),
                ("decoder", setup.decoder.clone()),
                ("channel", setup.channel.name().to_owned()),
                ("seed", setup.seed.to_string()),
                ("number of shards", setup.shard_count.to_string()),
            ]
        };
        match fields(self).into_iter().zip(fields(other)).find(|(ours, theirs)| ours != theirs) {
            Some(((_, ours), (_, theirs)))
                if ours.trim_end_matches(GUARDED_STOP) == theirs.trim_end_matches(GUARDED_STOP) =>
            {
                Err(Error::Options(
                    "an earlier release began some of these results, and its adaptive decoder let more wrong frames through; keep them apart, or measure them afresh".into(),
                ))
            }
            Some(((what, ours), (_, theirs))) => Err(Error::Options(format!(
                "the results are for another {what}: {theirs}, not {ours}"
            ))),
            None => Ok(()),
        }
    }
}

/// The counts at one Eb/N0.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Point {
    /// Eb/N0 in dB.
    pub ebn0_db: f64,
    /// The channel's erasure or crossover probability, if it has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub probability: Option<f64>,
    /// Es/N0 in dB, if the point was set by that.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub esn0_db: Option<f64>,
    /// The frames sent.
    pub frames: u64,
    /// The frames with a wrong message.
    pub frame_errors: u64,
    /// The wrong message bits.
    pub bit_errors: u64,
    /// The frames that failed their CRC or the limit on their risk. It is unknown for results that were begun
    /// without this count.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rejected_frames: Option<u64>,
    /// The frames with a wrong message that were not rejected.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub undetected_errors: Option<u64>,
    /// The sum of all risks, if the decoder has soft output. It foretells `frame_errors`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expected_errors: Option<f64>,
    /// The time taken, summed over shards.
    pub seconds: f64,
    /// The shards that these counts include.
    pub shards: Vec<u32>,
    /// What was simulated.
    pub setup: Setup,
    /// The runs with other seeds that these counts include too.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) pooled: Vec<Seeded>,
}

/// The shards of one seed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Seeded {
    seed: u64,
    shard_count: u32,
    shards: Vec<u32>,
}

impl Point {
    fn seeds(&self) -> Vec<Seeded> {
        let own = Seeded {
            seed: self.setup.seed,
            shard_count: self.setup.shard_count,
            shards: self.shards.clone(),
        };
        [&[own], &self.pooled[..]].concat()
    }

    /// The shards that are included and all that there are, for a seed that lacks some.
    pub fn missing_shards(&self) -> Option<(usize, u32)> {
        self.seeds()
            .iter()
            .map(|run| (run.shards.len(), run.shard_count))
            .find(|&(included, all)| included < all as usize)
    }

    fn add(&mut self, other: &Self) -> Result<()> {
        let mut seeds = self.seeds();
        for Seeded { seed, shard_count, shards } in other.seeds() {
            let Some(run) = seeds.iter_mut().find(|run| run.seed == seed) else {
                seeds.push(Seeded { seed, shard_count, shards });
                continue;
            };
            if run.shard_count != shard_count {
                return Err(Error::Options(format!(
                    "the results are for another number of shards: {shard_count}, not {}, so their frames overlap; give each run its own {seed}",
                    run.shard_count,
                    seed = Setting::Seed
                )));
            }
            if let Some(shard) = shards.iter().find(|shard| run.shards.contains(shard)) {
                return Err(Error::Options(format!(
                    "shard {shard}/{shard_count} is given twice; runs add up only with their own {share} or {seed}",
                    share = Setting::Shard,
                    seed = Setting::Seed
                )));
            }
            run.shards.extend(shards);
            run.shards.sort_unstable();
        }
        (self.shards, self.pooled) = (seeds.remove(0).shards, seeds);
        self.frames = self.frames.saturating_add(other.frames);
        self.frame_errors = self.frame_errors.saturating_add(other.frame_errors);
        self.bit_errors = self.bit_errors.saturating_add(other.bit_errors);
        let sum = |own: Option<u64>, other: Option<u64>| Some(own?.saturating_add(other?));
        self.rejected_frames = sum(self.rejected_frames, other.rejected_frames);
        self.undetected_errors = sum(self.undetected_errors, other.undetected_errors);
        self.expected_errors =
            self.expected_errors.zip(other.expected_errors).map(|(own, other)| own + other);
        self.seconds += other.seconds;
        Ok(())
    }

    /// Adds the counts of more frames of its own run.
    pub(crate) fn count(&mut self, counts: Counts) {
        self.frames += counts.frames;
        self.frame_errors += counts.frame_errors;
        self.bit_errors += counts.bit_errors;
        self.rejected_frames = self.rejected_frames.map(|sum| sum + counts.rejected_frames);
        self.undetected_errors = self.undetected_errors.map(|sum| sum + counts.undetected_errors);
        self.expected_errors = self.expected_errors.map(|sum| sum + counts.expected_errors);
    }

    /// The errors that end a point. In noise alone, every frame is wrong and only false alarms count.
    #[doc(hidden)]
    pub fn counted_errors(&self) -> u64 {
        let false_alarms = self.undetected_errors.filter(|_| self.setup.channel == Channel::Noise);
        false_alarms.unwrap_or(self.frame_errors)
    }

    /// The frame error rate.
    pub fn fer(&self) -> f64 {
        self.frame_errors as f64 / self.frames.max(1) as f64
    }

    /// The bit error rate.
    pub fn ber(&self) -> f64 {
        self.bit_errors as f64 / self.message_bits().max(1.0)
    }

    /// Wilson's 95% confidence interval of the frame error rate.
    pub fn fer_interval(&self) -> [f64; 2] {
        self.interval_of(self.frame_errors)
    }

    /// The same for the rate of any `count` of frames.
    pub(crate) fn interval_of(&self, count: u64) -> [f64; 2] {
        let (errors, square) = (count as f64, QUANTILE * QUANTILE);
        let rate = errors / self.frames.max(1) as f64;
        let spread = QUANTILE * (errors * (1.0 - rate) + square / 4.0).sqrt();
        let bound = |spread: f64| (errors + square / 2.0 + spread) / (self.frames as f64 + square);
        [bound(-spread).clamp(0.0, rate), bound(spread).min(1.0).max(rate)]
    }

    /// The message bits simulated per second, in millions.
    pub fn info_mbps(&self) -> f64 {
        self.message_bits() / self.seconds.max(1e-9) / 1e6
    }

    fn message_bits(&self) -> f64 {
        self.frames as f64 * self.setup.message_bits as f64
    }
}

/// A point as it is stored, with the figures that follow from its counts.
#[derive(Serialize)]
struct Stored<'a> {
    format_version: u32,
    fer: f64,
    fer_low: f64,
    fer_high: f64,
    ber: f64,
    info_mbps: f64,
    #[serde(flatten)]
    point: &'a Point,
}

/// Points as a JSON list.
pub fn write_results(points: &[Point]) -> String {
    let stored = |point| {
        let [fer_low, fer_high] = Point::fer_interval(point);
        Stored {
            format_version: if point.pooled.is_empty() { FORMAT_VERSION } else { POOLED_VERSION },
            fer: point.fer(),
            fer_low,
            fer_high,
            ber: point.ber(),
            info_mbps: point.info_mbps(),
            point,
        }
    };
    serde_json::to_string_pretty(&points.iter().map(stored).collect::<Vec<Stored>>())
        .expect("numbers and strings always make JSON")
        + "\n"
}

/// Reads a file of results, as [`write_results`] of any release wrote it.
///
/// # Errors
/// If reading fails, or the file is malformed or of a later format version.
pub fn read_results(source: impl Read) -> Result<Vec<Point>> {
    #[derive(Deserialize)]
    struct Version {
        format_version: u32,
    }
    let fault = |cause: String| Error::Format { line: None, cause };
    let invalid =
        |error: serde_json::Error| fault(format!("these are not results in JSON: {error}"));
    let text = read_text(source)?;
    let versions: Vec<Version> = serde_json::from_str(&text).map_err(invalid)?;
    if let Some(Version { format_version }) = versions
        .iter()
        .find(|version| ![FORMAT_VERSION, POOLED_VERSION].contains(&version.format_version))
    {
        return Err(fault(format!(
            "the results have format version {format_version}, and this release reads up to {POOLED_VERSION}"
        )));
    }
    let mut points: Vec<Point> = serde_json::from_str(&text).map_err(invalid)?;
    // Earlier releases wrote the rows of some kernels that now have names.
    for (point, kernel) in
        (0..points.len()).flat_map(|point| Kernel::LARGE.iter().map(move |kernel| (point, kernel)))
    {
        let code = &mut points[point].setup.code;
        if code.contains('/') {
            *code = code.replace(&format!("{kernel:#}"), &kernel.to_string());
        }
    }
    let is_sound = |point: &Point| {
        point.frame_errors <= point.frames.min(point.bit_errors)
            && point.bit_errors <= point.frame_errors.saturating_mul(point.setup.message_bits)
            && point.frames < 1 << 62
            && point.rejected_frames.is_none_or(|rejected| rejected <= point.frames)
            && point.undetected_errors.is_none_or(|undetected| undetected <= point.frame_errors)
            && (0.0..1e15).contains(&point.seconds)
            && point.seeds().iter().all(|run| {
                run.shards.is_sorted_by(|a, b| a < b)
                    && run.shards.last().is_some_and(|&last| last < run.shard_count)
            })
    };
    match points.iter().find(|point| !is_sound(point)) {
        Some(point) => {
            Err(fault(format!("the counts at {} dB contradict each other", point.ebn0_db)))
        }
        None => Ok(points),
    }
}

/// Adds the points of another shard or seed to `total`, and sorts it by Eb/N0. If that is refused,
/// `total` stays as it was.
///
/// # Errors
/// If the points are of another setup, or a shard would count twice.
pub fn merge(total: &mut Vec<Point>, points: &[Point]) -> Result<()> {
    let mut merged = total.clone();
    for point in points {
        if let Some(Point { setup, .. }) = merged.first() {
            setup.check(&Setup {
                seed: setup.seed,
                shard_count: setup.shard_count,
                ..point.setup.clone()
            })?;
        }
        match merged.iter_mut().find(|sum| sum.ebn0_db == point.ebn0_db) {
            Some(sum) => sum.add(point)?,
            None => merged.push(point.clone()),
        }
    }
    merged.sort_by(|a, b| a.ebn0_db.total_cmp(&b.ebn0_db));
    *total = merged;
    Ok(())
}
