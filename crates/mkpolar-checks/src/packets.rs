//! The error rates of packets, and the chart of their goodput.

use crate::crossing::crossing;
use crate::tools::project;
use anyhow::{Context, Result, ensure};
use mkpolar_sim::{
    Channel, Limits, LlrType, PacketSimulation, Receiver, Retry, Simulation, plot_goodput,
};
use mkpolar_std::packet::Link;
use mkpolar_std::{Algorithm, Code, Construction, Crc, T2};

/// A size and a rate, whose blocks are close to (1024,512), (1024,683) and so on.
const PACKETS: [(usize, &str); 6] =
    [(61, "1/2"), (82, "2/3"), (103, "5/6"), (34, "1/2"), (47, "2/3"), (59, "5/6")];
const CODES: [(usize, usize); 7] =
    [(100, 50), (300, 200), (600, 500), (1000, 500), (2400, 2000), (4500, 1125), (12_000, 6000)];
/// The most that the instant construction may lose to the Gaussian approximation, in dB.
const MOST_LOSS: f64 = 0.1;

/// The Eb/N0 at which a sweep starts, and its step.
const SWEEP: (f64, f64) = (0.5, 0.25);

/// The instant construction beside the binary `ga` design at each point.
fn designs() -> Result<()> {
    println!(
        "| (N,K) | Adaptive L = 8 with CRC16: instant | ga | SC: instant | ga |\n|---|--:|--:|--:|--:|"
    );
    let (crc, mut worst) = (Crc::named("16-5G").context("a known name")?, 0f64);
    for (length, bits) in CODES {
        print!("| {length},{bits} |");
        let plain = Code::builder().length(length).message_bits(bits).kernel_set(&[T2]);
        for (builder, algorithm) in
            [(plain.clone().crc(crc), Algorithm::Adaptive(8)), (plain, Algorithm::Fast)]
        {
            let needed = |construction| {
                let simulation =
                    Simulation::redesigning(&builder.clone().construction(construction))?
                        .receiver(Receiver::new(algorithm, LlrType::I8));
                crossing(1e-3, 100, SWEEP, |ebn0_db, limits| {
                    Ok(simulation.clone().limits(limits).measure(ebn0_db)?.fer())
                })
            };
            let (instant, gaussian) = (needed(Construction::Instant)?, needed(Construction::Ga)?);
            print!(" {instant:.2} | {gaussian:.2} |");
            worst = worst.max(instant - gaussian);
        }
        println!();
    }
    ensure!(worst <= MOST_LOSS, "the instant construction loses {worst:.2} dB");
    Ok(())
}

/// The Eb/N0 at which one packet in 100 is lost. It counts the energy of all transmissions that arrive.
fn needed(simulation: &PacketSimulation) -> Result<f64> {
    let count =
        10.0 * ((simulation.transmissions - usize::from(simulation.loses_first)) as f64).log10();
    crossing(1e-2, 100, SWEEP, |ebn0_db, limits| {
        let mut simulation = simulation.clone();
        simulation.limits = limits;
        simulation.measure(ebn0_db - count)?.error_rates().pop().context("there is no transmission")
    })
}

/// A row of a table, with a cell for each of so many `transmissions`, of which the first may be lost.
fn print_row(
    (size, rate): (usize, &str),
    channel: Channel,
    transmissions: &[(usize, bool)],
) -> Result<()> {
    let mut simulation = PacketSimulation::new(size, rate.parse()?);
    (simulation.link, simulation.llr_type, simulation.channel) =
        (Link::new().header_length(0), LlrType::I8, channel);
    for &own in transmissions {
        (simulation.transmissions, simulation.loses_first) = own;
        print!(" {:.2} |", needed(&simulation)?);
    }
    println!();
    Ok(())
}

fn retransmissions() -> Result<()> {
    let columns = [(1, false), (2, false), (3, false), (4, false), (2, true), (3, true)];
    println!("| Bytes | Rate | First | Second | Third |\n|--:|---|--:|--:|--:|");
    for packet @ (size, rate) in PACKETS {
        print!("| {size} | {rate} |");
        print_row(packet, Channel::Awgn, &columns[..3])?;
    }
    println!(
        "\n| Channel | First | Second | Third | Fourth | Second alone | Second and third |\n|---|{}",
        "--:|".repeat(columns.len())
    );
    for channel in [Channel::Awgn, Channel::Rayleigh, Channel::Awgn16Qam] {
        print!("| `{}` |", channel.name());
        print_row(PACKETS[4], channel, &columns)?;
    }
    Ok(())
}

fn goodput() -> Result<()> {
    let mut simulation = PacketSimulation::new(250, "7/8".parse()?);
    (simulation.limits, simulation.llr_type) = (Limits::frames(200), LlrType::I8);
    let (rate, mut curves) = (simulation.net_rate()?, Vec::new());
    for (label, retry) in [
        ("Incremental redundancy", Retry::Incremental),
        ("Repeats", Retry::Repeat),
        ("Plain retries", Retry::Plain),
    ] {
        simulation.retry = retry;
        let places =
            (-32..=20).map(|quarters| Channel::Awgn.ebn0_at(f64::from(quarters) / 4.0, rate));
        curves.push((
            label,
            places.map(|ebn0_db| simulation.measure(ebn0_db)).collect::<Result<Vec<_>, _>>()?,
        ));
    }
    let curves = Vec::from_iter(curves.iter().map(|(label, points)| (*label, &points[..])));
    let chart = plot_goodput("250 bytes at rate 7/8, in up to four transmissions", &curves)?;
    Ok(std::fs::write(project("docs/goodput.svg"), chart)?)
}

pub fn run() -> Result<()> {
    designs()?;
    println!();
    retransmissions()?;
    goodput()
}
