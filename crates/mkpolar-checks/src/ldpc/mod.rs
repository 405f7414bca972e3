//! Our codes beside 5G's LDPC code: a table of the manual, and the README's chart.

mod base_graph;
mod model;

use crate::crossing::crossing;
use crate::tools::{project, write_tables};
use anyhow::{Context, Result};
use mkpolar_sim::{Curve, Limits, LlrType, Receiver, Simulation, plot};
use mkpolar_std::nr::Format;
use mkpolar_std::{Algorithm, Code, Construction, Crc};
use model::Ldpc;

/// N, the Eb/N0 from which the sweep at rate 1/2 starts, and its step.
const CASES: [(usize, f64, f64); 6] = [
    (128, 2.5, 0.25),
    (256, 2.0, 0.25),
    (1024, 1.3, 0.15),
    (2048, 1.1, 0.1),
    (4096, 1.0, 0.1),
    (7168, 0.9, 0.1),
];
/// The longest list of the adaptive decoder, and a CRC that suits it.
const LISTS: [(usize, &str); 3] = [(32, "16-5G"), (128, "16-5G"), (1024, "24C-5G")];
const CHARTED_LENGTH: usize = 1024;

/// The frame error rate at an Eb/N0.
type Rates = Box<dyn Fn(f64, Limits) -> Result<f64>>;

fn of_polar(code: &Code, algorithm: Algorithm) -> Rates {
    let simulation = Simulation::new(code).receiver(Receiver::new(algorithm, LlrType::I8));
    Box::new(move |ebn0_db, limits| Ok(simulation.clone().limits(limits).measure(ebn0_db)?.fer()))
}

fn of_ours(length: usize, (paths, crc): (usize, &str)) -> Result<Rates> {
    let builder =
        Code::builder().length(length).message_bits(length / 2).construction(Construction::Instant);
    Ok(of_polar(
        &builder.crc(Crc::named(crc).context("a known name")?).build()?,
        Algorithm::Adaptive(paths),
    ))
}

fn of_ldpc(length: usize) -> Result<Rates> {
    let code = Ldpc::new(length)?;
    Ok(Box::new(move |ebn0_db, limits| Ok(code.frame_error_rate(ebn0_db, limits))))
}

fn table() -> Result<String> {
    let mut table = String::from(
        "| (N,K) | 5G's LDPC | Up to 32 paths | Up to 128 | Up to 1024 |\n|---|--:|--:|--:|--:|\n",
    );
    for (length, start, step) in CASES {
        let mut row = format!("| {length},{} |", length / 2);
        for rates in [of_ldpc(length)].into_iter().chain(LISTS.map(|list| of_ours(length, list))) {
            row += &format!(" {:.2} |", crossing(1e-3, 100, (start, step), rates?)?);
        }
        eprintln!("{row}");
        table += &(row + "\n");
    }
    Ok(table)
}

fn chart() -> Result<String> {
    let (length, limits) = (CHARTED_LENGTH, Limits { frame_errors: 100, max_frames: 1_000_000 });
    let mut curves = Vec::new();
    for (label, rates) in [
        ("mkpolar with CRC24, adaptive list of up to 1024", of_ours(length, LISTS[2])?),
        ("mkpolar with CRC16, adaptive list of up to 32", of_ours(length, LISTS[0])?),
        (
            "5G's polar code with CRC11, list of 8",
            of_polar(&Code::nr(Format::uci(length / 2, length)?)?, Algorithm::List(8)),
        ),
        ("5G's LDPC code with CRC16, 25 iterations", of_ldpc(length)?),
    ] {
        let mut points = vec![];
        while points.last().is_none_or(|&(_, fer)| fer > 1e-3) {
            let ebn0_db = 1.0 + 0.2 * points.len() as f64;
            points.push((ebn0_db, rates(ebn0_db, limits)?));
        }
        let mut curve = Curve::of(&[]);
        curve.intervals = points.iter().map(|&(_, fer)| [fer; 2]).collect();
        (curve.label, curve.points) = (label.into(), points);
        curves.push(curve);
    }
    Ok(plot(&format!("{} bits in {length}, BPSK on AWGN", length / 2), &curves)?)
}

pub fn run() -> Result<()> {
    write_tables("docs/error-rates.md", "ldpc", &[table()?])?;
    Ok(std::fs::write(project("docs/error-rates.svg"), chart()?)?)
}
