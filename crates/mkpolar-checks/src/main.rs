//! The project's checks and measurements.

mod aff3ct;
mod c_source;
mod captures;
mod compare;
mod conformance;
mod crossing;
mod curves;
mod error_rates;
mod firmware;
mod fixed;
mod header;
mod images;
mod ldpc;
mod losses;
mod nr;
mod nr_speed;
mod packets;
mod reference;
mod rtl;
mod scaling;
mod tools;

use clap::Parser;
use std::path::PathBuf;
use std::process::ExitCode;

/// The project's checks and measurements.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Check the paper's memory table against real decoders
    Verify,
    /// Run every case under a folder of test vectors, on every back end
    Conformance { folder: PathBuf },
    /// Simulate the AFF3CT reference curves under a folder, and fail beyond 0.1 dB
    Curves { folder: PathBuf },
    /// Time an AFF3CT binary and our decoders in turn
    Compare {
        /// The AFF3CT 3.0.2 program
        #[arg(long)]
        aff3ct: PathBuf,
        /// Our back end, if not the best
        #[arg(long)]
        backend: Option<String>,
        /// Only the cases whose names contain one of these, or `nr` for 5G
        cases: Vec<String>,
    },
    /// Time lengths of every kind against powers of two
    Scaling,
    /// Measure what integer LLRs and pruned lists lose, in dB
    Losses,
    /// Simulate the best codes against 5G's, and write docs/error-rates.md
    ErrorRates,
    /// Simulate our codes against a model of 5G's LDPC code, for docs/error-rates.md and the README's chart
    Ldpc,
    /// Hold the 5G chain to published error rates, and count its false alarms
    Nr,
    /// Measure packets and the instant construction, and draw docs/goodput.svg
    Packets,
    /// Build the firmware images, run them and check their costs
    Firmware {
        /// Only these, and not all
        doors: Vec<firmware::Door>,
        /// Only on the Cortex-M4
        #[arg(long)]
        quick: bool,
    },
    /// Compile the generated C of random codes under the sanitizers, and compare it with the library
    CSource {
        #[arg(long, default_value_t = 60)]
        codes: u64,
    },
    /// Simulate the Verilog cores against the library, and place them on an ECP5
    Rtl {
        /// Only small codes, and no placing
        #[arg(long)]
        quick: bool,
        /// Only the placing, and its table
        #[arg(long, conflicts_with = "quick")]
        place: bool,
    },
    /// Write the C header
    Header {
        /// Only check that it is current
        #[arg(long)]
        check: bool,
    },
}

fn main() -> ExitCode {
    let result = match Task::parse() {
        Task::Verify => {
            Err(anyhow::anyhow!("`cargo xtask verify` runs this itself, and takes no arguments"))
        }
        Task::Conformance { folder } => conformance::run(&folder),
        Task::Curves { folder } => curves::run(&folder),
        Task::Compare { aff3ct, backend, cases } => {
            compare::run(&aff3ct, backend.as_deref(), &cases)
        }
        Task::Scaling => scaling::run(),
        Task::Losses => losses::run(),
        Task::ErrorRates => error_rates::run(),
        Task::Ldpc => ldpc::run(),
        Task::Nr => nr::run(),
        Task::Packets => packets::run(),
        Task::Firmware { doors, quick } => firmware::run(&doors, quick),
        Task::CSource { codes } => c_source::run(codes),
        Task::Rtl { quick, place } => rtl::run(quick, place),
        Task::Header { check } => header::run(check),
    };
    result.map_or_else(
        |error| {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
