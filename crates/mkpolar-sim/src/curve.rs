//! Frame-error curves, ours or AFF3CT's.

use crate::{Point, read_results};
use mkpolar_std::files::read_text;
use mkpolar_std::{Error, Result};
use std::io::Read;

/// A named frame-error curve.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Curve {
    /// What the legend says.
    pub label: String,
    /// Whether it runs over a channel's probability, instead of Eb/N0 in dB.
    pub over_probability: bool,
    /// Each point's place and frame error rate, in order of place. Points without errors are left out.
    pub points: Vec<(f64, f64)>,
    /// Each point's confidence interval, if known.
    pub intervals: Vec<[f64; 2]>,
}

impl Curve {
    /// The curve of a simulation.
    pub fn of(points: &[Point]) -> Self {
        let place = |point: &Point| point.probability.unwrap_or(point.ebn0_db);
        let mut kept: Vec<&Point> = points.iter().filter(|point| point.frame_errors != 0).collect();
        kept.sort_by(|a, b| place(a).total_cmp(&place(b)));
        Self {
            label: points
                .first()
                .map(|Point { setup, .. }| {
                    format!("{}; {}; {}", setup.code, setup.decoder, setup.channel.name())
                })
                .unwrap_or_default(),
            over_probability: points.iter().any(|point| point.probability.is_some()),
            points: kept.iter().map(|point| (place(point), point.fer())).collect(),
            intervals: kept.iter().map(|point| point.fer_interval()).collect(),
        }
    }

    /// Reads results in JSON, or AFF3CT's output or one of its reference curves.
    pub fn read(source: impl Read) -> Result<Self> {
        let text: String = read_text(source)?;
        if text
            .trim_start()
            .strip_prefix('[')
            .is_some_and(|rest| rest.trim_start().starts_with(['{', ']']))
        {
            return Ok(Self::of(&read_results(text.as_bytes())?));
        }
        let mut curve: Self = Self {
            label: "AFF3CT".into(),
            over_probability: false,
            points: Vec::new(),
            intervals: Vec::new(),
        };
        let mut columns: Option<(usize, usize)> = None;
        for (number, line) in (1..).zip(text.lines()) {
            let fields: Vec<&str> =
                line.split('|').map(|field| field.trim_matches(['#', ' ', '\t'])).collect();
            let column = |name: &str| fields.iter().position(|field| *field == name);
            if let Some(title) = line.strip_prefix("title=") {
                curve.label = format!("AFF3CT: {}", title.trim());
            } else if let Some(found) = column("Eb/N0").or(column("EP")).zip(column("FER")) {
                (columns, curve.over_probability) = (Some(found), column("EP").is_some());
            } else if let Some((place, fer)) =
                columns.filter(|_| !line.trim().is_empty() && !line.trim_start().starts_with('#'))
            {
                let value = |column: usize| {
                    fields
                        .get(column)
                        .and_then(|field| field.parse::<f64>().ok())
                        .filter(|value| value.abs() <= 1e3)
                };
                match value(place).zip(value(fer)) {
                    Some((_, 0.0)) => {}
                    Some((place, fer @ 1e-30..=1.0)) => curve.points.push((place, fer)),
                    _ => {
                        return Err(Error::Format {
                            line: Some(number),
                            cause: "the row lacks a noise level or a FER".into(),
                        });
                    }
                }
            }
        }
        curve.points.sort_by(|a, b| a.0.total_cmp(&b.0));
        match columns {
            Some(_) => Ok(curve),
            None => Err(Error::Format {
                line: None,
                cause: "this is neither results in JSON nor a table with Eb/N0 and FER columns"
                    .into(),
            }),
        }
    }

    /// Where the curve first crosses `fer`, by straight lines on a log scale.
    pub fn crossing(&self, fer: f64) -> Option<f64> {
        let pair: &[(f64, f64)] =
            self.points.windows(2).find(|pair| (pair[0].1 > fer) != (pair[1].1 > fer))?;
        Some(
            pair[0].0
                + (pair[1].0 - pair[0].0) * (fer / pair[0].1).ln() / (pair[1].1 / pair[0].1).ln(),
        )
    }
}
