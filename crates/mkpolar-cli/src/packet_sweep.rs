//! `mkpolar simulate --packet`.

use crate::choice::one_of;
use crate::link_args::LinkArgs;
use crate::messages::Progress;
use crate::report::{Layout, Report};
use anyhow::Result;
use clap::Args;
use mkpolar_sim::{PacketPoint, PacketSimulation, Retry, plot_goodput};
use mkpolar_std::packet::Rate;
use std::ops::ControlFlow;

/// The options that mean something only for a fixed code.
const NOT_FOR_PACKETS: [&str; 36] = [
    "length",
    "message_bits",
    "kernels",
    "cde",
    "code",
    "frozen",
    "reliability",
    "construction",
    "design_ebn0",
    "design_frames",
    "crc",
    "systematic",
    "interleave",
    "bit_reversed",
    "fit",
    "kernel_set",
    "rank_by",
    "nr",
    "best",
    "max_cost",
    "subcode",
    "pac",
    "pac_message",
    "constraints",
    "results",
    "shard",
    "ber",
    "overlay",
    "decoder",
    "exact",
    "max_risk",
    "q_bits",
    "channel_bits",
    "scale",
    "backend",
    "rnti",
];

const ONLY_FOR_PACKETS: [&str; 7] =
    ["rate", "transmissions", "retry", "lose_first", "header_length", "no_header", "longest_block"];

#[derive(Args)]
#[command(next_help_heading = "Packets")]
#[command(group = clap::ArgGroup::new("link").args(ONLY_FOR_PACKETS).multiple(true).requires("packet").conflicts_with_all(NOT_FOR_PACKETS))]
pub struct PacketArgs {
    /// Simulate a link with packets of this size instead of a code; --plot then draws its goodput
    #[arg(long, value_name = "BYTES", requires = "rate", conflicts_with_all = NOT_FOR_PACKETS)]
    packet: Option<usize>,
    /// Their code rate, a fraction from 1/8 to 7/8
    #[arg(long)]
    rate: Option<Rate>,
    /// The most transmissions of each [default: 4]
    #[arg(long, value_name = "COUNT")]
    transmissions: Option<usize>,
    /// After a failure: start afresh, add up repeats, or send new bits [default: incremental]
    #[arg(long, value_name = "WAY", value_parser = one_of(Retry::NAMED))]
    retry: Option<Retry>,
    /// Let the first transmission of each packet never arrive
    #[arg(long)]
    lose_first: bool,
    #[command(flatten)]
    link: LinkArgs,
}

impl PacketArgs {
    /// That of these options, if they ask for one.
    pub fn simulation(&self) -> Option<PacketSimulation> {
        let mut simulation = PacketSimulation::new(self.packet?, self.rate?);
        (simulation.link, simulation.loses_first) = (self.link.link(), self.lose_first);
        simulation.retry = self.retry.unwrap_or_default();
        simulation.transmissions = self.transmissions.unwrap_or(simulation.transmissions);
        Some(simulation)
    }
}

/// Measures the points at these `places` of Eb/N0. A file is brought up to date after each.
pub fn sweep(simulation: &PacketSimulation, places: &[f64], mut report: Report) -> Result<()> {
    let PacketSimulation { size, rate, paths, llr_type, channel, retry, .. } = simulation;
    let retry = Retry::NAMED.iter().find(|(_, own)| own == retry).map_or("", |(name, _)| name);
    let title = format!(
        "{size} bytes at rate {rate}, {retry}, list L={paths}, {}, {}",
        llr_type.name(),
        channel.name()
    );
    let mut points = Vec::new();
    for &ebn0_db in places {
        let progress = Progress::new("starting");
        points.push(simulation.run(ebn0_db, &mut |point| {
            progress.line.set_message(format!("{ebn0_db:.2} dB: {} packets", point.packets));
            ControlFlow::Continue(())
        })?);
        drop(progress);
        if report.output.plain_file().is_some() || points.len() == places.len() {
            report.output.replace(&written(report.layout, &title, &points)?)?;
        }
    }
    report.plot.map_or(Ok(()), |mut plot| plot.replace(&plot_goodput("", &[(&title, &points)])?))
}

fn written(layout: Layout, title: &str, points: &[PacketPoint]) -> Result<String> {
    let numbers = 1..=points[0].failures.len();
    let row = |point: &PacketPoint| {
        let PacketPoint { ebn0_db, esn0_db, packets, undetected_errors, .. } = point;
        let (rates, goodput) = (point.error_rates().into_iter(), point.goodput());
        match layout {
            Layout::Csv => {
                let rates: String = rates.map(|rate| format!(",{rate:e}")).collect();
                format!("{ebn0_db},{esn0_db},{packets},{goodput},{undetected_errors}{rates}\n")
            }
            _ => {
                let rates: String = rates.map(|rate| format!(" {rate:12.2e}")).collect();
                format!(
                    "{ebn0_db:7.2} {esn0_db:7.2} {packets:10} {goodput:8.4} {undetected_errors:11}{rates}\n"
                )
            }
        }
    };
    let heading = match layout {
        Layout::Json => {
            return Ok(serde_json::to_string_pretty(
                &points.iter().map(as_json).collect::<Result<Vec<_>>>()?,
            )? + "\n");
        }
        Layout::Csv => {
            let rates: String = numbers.map(|number| format!(",per_{number}")).collect();
            format!("ebn0_db,esn0_db,packets,goodput,undetected_errors{rates}\n")
        }
        Layout::Table => {
            let rates: String =
                numbers.map(|number| format!(" {:>12}", format!("PER after {number}"))).collect();
            format!("# {title}\n# Eb/N0   Es/N0    packets  goodput  undetected{rates}\n")
        }
    };
    Ok(heading + &points.iter().map(row).collect::<String>())
}

fn as_json(point: &PacketPoint) -> Result<serde_json::Value> {
    let mut value = serde_json::to_value(point)?;
    value["format_version"] = 1.into();
    value["error_rates"] = point.error_rates().into();
    value["goodput"] = point.goodput().into();
    Ok(value)
}
