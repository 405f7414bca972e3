//! Error-rate curves, ours or AFF3CT's.

use crate::tables::{self, Table};
use crate::{Point, read_results};
use mkpolar_std::Result;
use std::io::Read;

/// What a curve counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorRate {
    /// Frames with a wrong message.
    #[default]
    Frame,
    /// Wrong message bits.
    Bit,
}

/// A named curve.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Curve {
    /// What the legend says.
    pub label: String,
    /// What it counts.
    pub rate: ErrorRate,
    /// Whether it runs over a channel's probability, instead of Eb/N0 in dB.
    pub over_probability: bool,
    /// Each point's place and error rate, in order of place. Points without errors are left out.
    pub points: Vec<(f64, f64)>,
    /// Each point's confidence interval, if known. A bit error rate's has no width.
    pub intervals: Vec<[f64; 2]>,
}

impl Curve {
    /// The frame error rates of a simulation.
    pub fn of(points: &[Point]) -> Self {
        Self::of_rate(points, ErrorRate::Frame)
    }

    /// The frame or bit error rates of a simulation.
    pub fn of_rate(points: &[Point], rate: ErrorRate) -> Self {
        let row = |point: &Point| {
            let (value, interval) = match rate {
                ErrorRate::Frame => (point.fer(), point.fer_interval()),
                ErrorRate::Bit => (point.ber(), [point.ber(); 2]),
            };
            (point.probability.unwrap_or(point.ebn0_db), value, Some(interval))
        };
        let table = Table {
            label: points.first().map(|point| point.setup.to_string()).unwrap_or_default(),
            over_probability: points.iter().any(|point| point.probability.is_some()),
            rows: points.iter().filter(|point| point.frame_errors != 0).map(row).collect(),
        };
        Self::of_table(table, rate)
    }

    /// The rates of rejected frames and of undetected errors, if any frame was rejected.
    pub fn of_checks(points: &[Point]) -> Vec<Self> {
        let curve = |label: &str, count: fn(&Point) -> Option<u64>| {
            let row = |point: &Point| {
                let count = count(point).filter(|&count| count != 0)?;
                let place = point.probability.unwrap_or(point.ebn0_db);
                Some((place, count as f64 / point.frames as f64, Some(point.interval_of(count))))
            };
            let over_probability = points.iter().any(|point| point.probability.is_some());
            let rows = points.iter().filter_map(row).collect();
            Self::of_table(Table { label: label.into(), over_probability, rows }, ErrorRate::Frame)
        };
        let rejected = curve("rejected frames", |point| point.rejected_frames);
        match rejected.points.is_empty() {
            true => Vec::new(),
            false => vec![rejected, curve("undetected errors", |point| point.undetected_errors)],
        }
    }

    fn of_table(Table { label, over_probability, mut rows }: Table, rate: ErrorRate) -> Self {
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        let points = rows.iter().map(|row| (row.0, row.1)).collect();
        let intervals = rows.iter().map(|row| row.2).collect::<Option<_>>().unwrap_or_default();
        Self { label, rate, over_probability, points, intervals }
    }

    /// Reads the frame error rates of our JSON, CSV or table, or of AFF3CT's output.
    ///
    /// # Errors
    /// If reading fails, or the input is malformed or could be read in two ways.
    pub fn read(source: impl Read) -> Result<Self> {
        Self::read_rate(source, ErrorRate::Frame)
    }

    /// Reads the frame or the bit error rates of our JSON, CSV or table, or of AFF3CT's output.
    ///
    /// # Errors
    /// If reading fails, or the input is malformed or could be read in two ways.
    pub fn read_rate(source: impl Read, rate: ErrorRate) -> Result<Self> {
        let text = tables::read_log(source)?;
        let inside = text.trim_start().strip_prefix('[');
        if inside.is_some_and(|rest| rest.trim_start().starts_with(['{', ']'])) {
            return Ok(Self::of_rate(&read_results(text.as_bytes())?, rate));
        }
        Ok(Self::of_table(tables::parse(&text, rate == ErrorRate::Bit)?, rate))
    }

    /// Where the curve first crosses `fer`, by straight lines on a log scale.
    pub fn crossing(&self, fer: f64) -> Option<f64> {
        let pair = self.points.windows(2).find(|pair| (pair[0].1 > fer) != (pair[1].1 > fer))?;
        Some(
            pair[0].0
                + (pair[1].0 - pair[0].0) * (fer / pair[0].1).ln() / (pair[1].1 / pair[0].1).ln(),
        )
    }
}
