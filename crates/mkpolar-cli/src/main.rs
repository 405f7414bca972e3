//! The `mkpolar` program. It parses and prints; the libraries do the work.

#![forbid(unsafe_code)]

mod bit_stream;
mod choice;
mod claims;
mod code_args;
mod commands;
mod decoder_args;
mod firmware;
mod input;
mod link_args;
mod llr_source;
mod messages;
mod output;
mod packet_sweep;
mod provenance;
mod read_ahead;
mod report;
mod results_file;
mod soft_args;
mod stream_args;
mod strength_args;
mod sweep;
mod syndromes;
mod verilog_args;
mod wording;

use clap::{CommandFactory, Parser, Subcommand};
use commands::{
    bench, construct, decode, demo, encode, kernel, memory, merge, nr, packet, simulate, trace,
};
use messages::note;
use std::io::ErrorKind;
use std::process::ExitCode;

/// Multi-kernel polar codes of any length.
///
/// An LLR is ln P(0)/P(1), so below zero means 1. Data goes to standard output, and messages to
/// standard error.
#[derive(Parser)]
#[command(
    name = "mkpolar",
    version,
    after_help = "Examples:
  mkpolar demo
  mkpolar construct -n 1000 -k 500 -o link.toml
  mkpolar encode --code link.toml messages.txt -o codewords.txt
  mkpolar decode --code link.toml llrs.npy
  mkpolar simulate --code link.toml --ebn0 1:3:0.5 --plot fer.svg"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Demo(demo::Demo),
    Encode(encode::Encode),
    Decode(decode::Decode),
    Construct(construct::Construct),
    #[command(subcommand)]
    Nr(nr::Nr),
    #[command(subcommand)]
    Packet(packet::Packet),
    Simulate(Box<simulate::Simulate>),
    Merge(merge::Merge),
    Bench(bench::Bench),
    Memory(memory::Memory),
    Trace(trace::Trace),
    Kernel(kernel::Analyse),
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(mkpolar completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

fn run(command: Command) -> anyhow::Result<()> {
    match command {
        Command::Demo(command) => command.run(),
        Command::Encode(command) => command.run(),
        Command::Decode(command) => command.run(),
        Command::Construct(command) => command.run(),
        Command::Simulate(command) => command.run(),
        Command::Nr(command) => command.run(),
        Command::Packet(command) => command.run(),
        Command::Merge(command) => command.run(),
        Command::Bench(command) => command.run(),
        Command::Memory(command) => command.run(),
        Command::Trace(command) => command.run(),
        Command::Kernel(command) => command.run(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "mkpolar", &mut script);
            output::print(&String::from_utf8_lossy(&script))
        }
    }
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let io = match error.downcast_ref() {
        Some(mkpolar_std::Error::Io(io)) => Some(io),
        _ => error.downcast_ref(),
    };
    io.is_some_and(|io| io.kind() == ErrorKind::BrokenPipe)
}

fn main() -> ExitCode {
    match run(Cli::parse().command) {
        Err(error) if !is_closed_pipe(&error) => {
            note!("error: {error:#}");
            ExitCode::from(if error.is::<simulate::Interrupted>() { 130 } else { 1 })
        }
        _ => ExitCode::SUCCESS,
    }
}
