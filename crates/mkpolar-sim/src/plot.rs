//! Drawing curves to SVG.

use crate::{Curve, ErrorRate, PacketPoint, printable};
use mkpolar_std::{Error, Result};
use plotters::prelude::*;

const WIDTH: u32 = 760;
const CHART_HEIGHT: u32 = 470;
const LEGEND_ROW: i32 = 20;
const FONT: &str = "sans-serif";
/// Okabe and Ito's colours, which readers with any colour vision can tell apart.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];

/// An SVG chart of error rates on a log scale. Curves with confidence intervals show them
/// as bars, and others are dashed.
///
/// # Errors
/// If the curves differ in what they count or run over.
pub fn plot(title: &str, curves: &[Curve]) -> Result<String> {
    if curves.iter().any(|curve| curve.over_probability != curves[0].over_probability) {
        return Err(Error::Options(
            "curves over Eb/N0 and over a probability cannot share a chart".into(),
        ));
    }
    if curves.iter().any(|curve| curve.rate != curves[0].rate) {
        return Err(Error::Options("frame and bit error rates cannot share a chart".into()));
    }
    let is_over_probability = curves.iter().any(|curve| curve.over_probability);
    let counts_bits = curves.iter().any(|curve| curve.rate == ErrorRate::Bit);
    let axes = Axes {
        x: if is_over_probability { "Channel probability" } else { "Eb/N0 (dB)" },
        y: if counts_bits { "Bit error rate" } else { "Frame error rate" },
        is_logarithmic: true,
    };
    chart(title, &axes, curves)
}

/// An SVG chart of goodput against Es/N0, with one curve for each label and its points.
///
/// # Errors
/// If the chart cannot be drawn.
pub fn plot_goodput(title: &str, links: &[(&str, &[PacketPoint])]) -> Result<String> {
    let curve = |(label, points): &(&str, &[PacketPoint])| {
        let points = Vec::from_iter(points.iter().map(|point| (point.esn0_db, point.goodput())));
        let intervals = points.iter().map(|point| [point.1; 2]).collect();
        Curve {
            label: label.to_string(),
            rate: ErrorRate::Frame,
            over_probability: false,
            points,
            intervals,
        }
    };
    let axes =
        Axes { x: "Es/N0 (dB)", y: "Goodput (bits for each bit sent)", is_logarithmic: false };
    chart(title, &axes, &Vec::from_iter(links.iter().map(curve)))
}

/// What a chart's axes say, and whether the upright one is in decades.
struct Axes {
    x: &'static str,
    y: &'static str,
    is_logarithmic: bool,
}

fn chart(title: &str, axes: &Axes, curves: &[Curve]) -> Result<String> {
    let mut svg = String::new();
    draw(&mut svg, title, axes, curves)
        .map_err(|error| Error::Options(format!("the chart cannot be drawn: {error}")))?;
    Ok(svg)
}

fn draw(
    svg: &mut String,
    title: &str,
    axes: &Axes,
    curves: &[Curve],
) -> std::result::Result<(), DrawingAreaErrorKind<std::io::Error>> {
    let points = || curves.iter().flat_map(|curve| &curve.points);
    let places = || points().map(|point| point.0);
    let (left, right) =
        (places().reduce(f64::min).unwrap_or(0.0), places().reduce(f64::max).unwrap_or(1.0));
    let margin = if right - left > 1e-9 { (right - left) * 0.02 } else { 0.1 };
    // Decades are drawn as a linear axis of exponents, which gives each one a label.
    let decades = points().map(|point| -point.1.log10()).fold(1.0, f64::max).ceil();

    let tenths = points().map(|point| 10.0 * point.1).fold(1.0, f64::max).ceil();
    let (bottom, top, steps) =
        if axes.is_logarithmic { (-decades, 0.0, decades) } else { (0.0, tenths / 10.0, tenths) };
    let level = |value: f64| if axes.is_logarithmic { value.log10().max(bottom) } else { value };
    let height = CHART_HEIGHT + LEGEND_ROW as u32 * curves.len() as u32 + 10;
    let root = SVGBackend::with_string(svg, (WIDTH, height)).into_drawing_area();
    root.fill(&WHITE)?;
    let (upper, legend) = root.split_vertically(CHART_HEIGHT);
    let mut chart = ChartBuilder::on(&upper)
        .caption(printable(title), (FONT, 20))
        .margin(14)
        .x_label_area_size(44)
        .y_label_area_size(64)
        .build_cartesian_2d(left - margin..right + margin, bottom..top)?;
    let label = |exponent: &f64| {
        if !axes.is_logarithmic {
            format!("{exponent:.1}")
        } else if (exponent - exponent.round()).abs() < 1e-6 {
            format!("1e{}", exponent.round() as i32)
        } else {
            String::new()
        }
    };
    chart
        .configure_mesh()
        .max_light_lines(0)
        .y_labels(steps as usize + 1)
        .y_label_formatter(&label)
        .x_label_formatter(&|place| format!("{}", (place * 1e6).round() / 1e6 + 0.0))
        .x_desc(axes.x)
        .y_desc(axes.y)
        .label_style((FONT, 16))
        .draw()?;
    let minor = (1..=-bottom as i32)
        .flat_map(|decade| (2..10).map(move |step| f64::from(step).log10() - f64::from(decade)));
    chart.draw_series(
        minor.map(|y| PathElement::new([(left - margin, y), (right + margin, y)], BLACK.mix(0.06))),
    )?;

    for (index, curve) in curves.iter().enumerate() {
        let colour = COLOURS[index % COLOURS.len()];
        let (line, dot) = (colour.stroke_width(2), colour.filled());
        let logs: Vec<(f64, f64)> =
            curve.points.iter().map(|&(place, fer)| (place, level(fer))).collect();
        let (y, gap) =
            (LEGEND_ROW * index as i32 + 8, if curve.intervals.is_empty() { 5 } else { 0 });
        if curve.intervals.is_empty() {
            chart.draw_series(DashedLineSeries::new(logs.clone(), 7, 5, line))?;
        } else {
            chart.draw_series(LineSeries::new(logs.clone(), line))?;
        }
        chart.draw_series(logs.iter().map(|&point| Circle::new(point, 3, dot)))?;
        let bar = |(point, bounds): (&(f64, f64), &[f64; 2])| {
            PathElement::new(bounds.map(|fer| (point.0, level(fer))), colour)
        };
        chart.draw_series(logs.iter().zip(&curve.intervals).map(bar))?;
        legend.draw(&PathElement::new([(30, y), (46 - gap, y)], line))?;
        legend.draw(&PathElement::new([(46 + gap, y), (62, y)], line))?;
        legend.draw(&Text::new(printable(&curve.label), (70, y - 6), (FONT, 15)))?;
    }
    root.present()
}
