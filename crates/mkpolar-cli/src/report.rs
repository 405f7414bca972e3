//! Showing measured points: as a table, CSV or JSON, and as a chart.

use crate::input::read_file;
use crate::output::{Output, note_misnamed};
use anyhow::Result;
use clap::{Args, ValueEnum};
use mkpolar_sim::{Curve, ErrorRate, Point, write_results};
use std::path::{Path, PathBuf};

/// How a command prints its few figures.
#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Style {
    #[default]
    #[value(alias = "text")]
    Table,
    Json,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Layout {
    Table,
    Csv,
    Json,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Output")]
pub struct ReportArgs {
    /// Where to write the points [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Their form; merge reads json [default: by extension, else table, or json for merge]
    #[arg(long)]
    format: Option<Layout>,
    /// Draw the frame error rate, and any rejected frames and undetected errors, to an SVG file
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
    /// Draw the bit error rate (BER) instead
    #[arg(long, requires = "plot")]
    ber: bool,
    /// Add the curve of our JSON, CSV or table, or of AFF3CT's output; may be repeated
    #[arg(long, value_name = "FILE", requires = "plot")]
    overlay: Vec<PathBuf>,
}

pub struct Report {
    pub layout: Layout,
    pub output: Output,
    pub plot: Option<Output>,
    rate: ErrorRate,
    overlays: Vec<Curve>,
}

impl ReportArgs {
    /// Checks all files before any work is done.
    pub fn open(&self, in_use: &[&Path], usual: Layout) -> Result<Report> {
        let mut in_use: Vec<&Path> =
            in_use.iter().copied().chain(self.overlay.iter().map(PathBuf::as_path)).collect();
        let output = Output::new(self.output.as_deref(), &in_use)?;
        in_use.extend(self.output.as_deref());
        let by_name = || Layout::from_str(self.output.as_ref()?.extension()?.to_str()?, true).ok();
        if self.format.or_else(by_name).is_none() {
            let form = if usual == Layout::Json { "JSON" } else { "a table" };
            note_misnamed(
                self.output.as_deref(),
                form,
                "txt",
                "--format csv or json chooses another form",
            );
        }
        note_misnamed(
            self.plot.as_deref(),
            "an SVG chart",
            "svg",
            "give --plot a name that ends in .svg, and convert that file",
        );
        let rate = if self.ber { ErrorRate::Bit } else { ErrorRate::Frame };
        let overlay = |path: &PathBuf| -> Result<Curve> {
            let mut curve = read_file(path, |file| Curve::read_rate(file, rate))?;
            if curve.label.is_empty() {
                curve.label = path.display().to_string();
            }
            Ok(curve)
        };
        Ok(Report {
            layout: self.format.or_else(by_name).unwrap_or(usual),
            rate,
            output,
            plot: self.plot.as_deref().map(|path| Output::new(Some(path), &in_use)).transpose()?,
            overlays: self.overlay.iter().map(overlay).collect::<Result<_>>()?,
        })
    }
}

impl Layout {
    pub fn heading(self, first: &Point) -> String {
        let (setup, probability) = (&first.setup, first.probability.is_some());
        let optional = |is_there: bool, name: &'static str| if is_there { name } else { "" };
        match self {
            Self::Csv => format!(
                "ebn0_db,frames,frame_errors,bit_errors,fer,ber,fer_low,fer_high,seconds{},rejected_frames,undetected_errors{}\n",
                optional(probability, ",probability"),
                optional(first.esn0_db.is_some(), ",esn0_db")
            ),
            _ => format!(
                "# {setup}\n# Eb/N0       frames  frame errors    bit errors        FER   FER, 95% interval        BER      Mb/s{}    rejected  undetected{}\n",
                optional(probability, "  probability"),
                optional(first.esn0_db.is_some(), "   Es/N0")
            ),
        }
    }

    pub fn row(self, point: &Point) -> String {
        let Point { ebn0_db, frames, frame_errors, bit_errors, seconds, probability, .. } = point;
        let ([low, high], fer, ber, speed) =
            (point.fer_interval(), point.fer(), point.ber(), point.info_mbps());
        let [rejected, undetected] = [point.rejected_frames, point.undetected_errors]
            .map(|count| count.map(|count| count.to_string()).unwrap_or_default());
        match self {
            Self::Csv => {
                let mut last = probability.map(|value| format!(",{value:e}")).unwrap_or_default();
                last += &format!(",{rejected},{undetected}");
                last.extend(point.esn0_db.map(|value| format!(",{value}")));
                format!(
                    "{ebn0_db},{frames},{frame_errors},{bit_errors},{fer:e},{ber:e},{low:e},{high:e},{seconds:.3}{last}\n"
                )
            }
            _ => {
                let mut last =
                    probability.map(|value| format!(" {value:12.3e}")).unwrap_or_default();
                last += &format!(" {rejected:>11} {undetected:>11}");
                last.extend(point.esn0_db.map(|value| format!(" {value:7.2}")));
                format!(
                    "{ebn0_db:7.2} {frames:12} {frame_errors:13} {bit_errors:13} {fer:10.2e} {low:9.2e} {high:9.2e} {ber:10.2e} {speed:9.1}{last}\n"
                )
            }
        }
    }
}

impl Report {
    pub fn write(&mut self, points: &[Point]) -> Result<()> {
        let rows = || {
            points
                .first()
                .map(|first| self.layout.heading(first))
                .into_iter()
                .chain(points.iter().map(|point| self.layout.row(point)))
        };
        self.output.replace(&if self.layout == Layout::Json {
            write_results(points)
        } else {
            rows().collect()
        })
    }

    pub fn draw(&mut self, points: &[Point]) -> Result<()> {
        let Some(plot) = &mut self.plot else { return Ok(()) };
        let curves: Vec<Curve> = [Curve::of_rate(points, self.rate)]
            .into_iter()
            .chain(Curve::of_checks(points).into_iter().filter(|checks| checks.rate == self.rate))
            .chain(self.overlays.iter().cloned())
            .collect();
        plot.replace(&mkpolar_sim::plot("", &curves)?)
    }
}
