//! Running the SC core under Verilator, beside the library.

use super::design::Design;
use crate::tools::{output_of, project};
use anyhow::{Context, Result, ensure};
use mkpolar_sim::{Channel, LlrType, Receiver, Transmitter};
use mkpolar_std::{Algorithm, Cell, DecoderOptions, Quantizer, trace};

const FRAMES: usize = 1000;

/// Whether it is to Π, and its stage, column, row and value.
type Write = (bool, usize, usize, usize, i16);

/// A compiled core in its test bench.
pub struct Model<'a>(&'a Design);

impl<'a> Model<'a> {
    pub fn new(design: &'a Design, is_traced: bool) -> Result<Self> {
        let mut verilator = design.command("verilator");
        verilator.args(
            "--cc --exe --build --x-initial unique -o bench -MAKEFLAGS OPT_GLOBAL=-O0 core.v"
                .split(' '),
        );
        output_of(
            verilator
                .args(is_traced.then_some("-DMKPOLAR_TRACE"))
                .arg(project("crates/mkpolar-checks/rtl/bench.cpp")),
        )?;
        Ok(Self(design))
    }

    /// Frames at 2 dB, of which many decode wrongly. With a `gain` they saturate, down to −2^(Q−1).
    fn frames(&self, count: usize, gain: i32) -> Result<Vec<i16>> {
        let Design { code, q_bits, .. } = self.0;
        let mut transmitter = Transmitter::<i16>::new(
            code,
            Channel::Awgn,
            2.0,
            Quantizer::with_bits(*q_bits, *q_bits)?,
        )?;
        let end = 1 << (q_bits - 1);
        Ok(transmitter
            .frames(gain as u64, 0, count)?
            .1
            .iter()
            .map(|&llr| (i32::from(llr) * gain).clamp(-end, end - 1) as i16)
            .collect())
    }

    fn run(&self, llrs: &[i16], stall_percent: usize, resets: bool) -> Result<String> {
        let Design { code, q_bits, folder, .. } = self.0;
        std::fs::write(
            folder.join("frames"),
            llrs.iter().flat_map(|llr| llr.to_ne_bytes()).collect::<Vec<_>>(),
        )?;
        let line = format!(
            "obj_dir/bench {} {q_bits} {stall_percent} {} < frames",
            code.length(),
            u8::from(resets)
        );
        self.0.run(&line)
    }

    /// Holds the messages against SC's: back to back, and saturating under stalls and resets. Returns
    /// the cycles of one frame.
    pub fn check_bits(&self) -> Result<u64> {
        let Design { code, q_bits, lanes, .. } = self.0;
        let mut decoder =
            Receiver::new(DecoderOptions::from(Algorithm::Sc).q_bits(*q_bits), LlrType::I16)
                .decoder::<i16>(code)?;
        let mut cycles = 0;
        for (gain, stall_percent, resets) in [(1, 0, false), (9, 40, true)] {
            let llrs = self.frames(FRAMES, gain)?;
            let text = self.run(&llrs, stall_percent, resets)?;
            let messages: Vec<_> =
                text.lines().filter(|line| line.starts_with("message")).collect();
            ensure!(
                messages.len() == FRAMES,
                "{code} at P = {lanes} gives the wrong number of messages"
            );
            for (frame, (llrs, line)) in llrs.chunks(code.length()).zip(messages).enumerate() {
                let bits: String =
                    decoder.decode(llrs)?.bits.iter().map(|bit| char::from(b'0' + bit)).collect();
                let taken = line.strip_prefix(&format!("message {bits} ")).with_context(|| format!("{code} at P = {lanes} differs in frame {frame}, with {stall_percent}% stalls"))?;
                cycles = cycles.max(taken.parse()?);
            }
        }
        Ok(cycles)
    }

    /// The cycles from one message to the next in a stream, with input and output counted.
    pub fn period(&self) -> Result<u64> {
        let text = self.run(&self.frames(4, 1)?, 0, false)?;
        let period = text.lines().find_map(|line| line.strip_prefix("period "));
        Ok(period.context("the bench gave no period")?.parse()?)
    }

    /// Holds each write to Λ and Π against the trace, and counts them. A step writes its rows in
    /// natural order, and the trace in the paper's, so they are sorted within each step.
    pub fn check_trace(&self) -> Result<usize> {
        let Design { code, q_bits, .. } = self.0;
        let (llrs, mut expected) = ([self.frames(2, 9)?, self.frames(3, 1)?].concat(), Vec::new());
        for frame in llrs.chunks(code.length()) {
            trace(code, frame, Some(*q_bits), |event| match event.cell {
                Cell::Llr { stage, row, value } => expected.push((false, stage, 0, row, value)),
                Cell::PartialSum { stage, row, column, value } => {
                    expected.push((true, stage, column, row, value.into()))
                }
                Cell::Decision { .. } => {}
            })?;
        }
        let text = self.run(&llrs, 0, false)?;
        // Before the first reset the core may write anything, and after the last frame it starts another.
        let lines = text.lines().skip_while(|line| *line != "reset");
        let mut found: Vec<_> = lines.filter_map(|line| self.write_of(line)).collect();
        ensure!(
            found.len() <= expected.len() + code.punctured(),
            "{code} writes more than the trace"
        );
        found.truncate(expected.len());
        for writes in [&mut found, &mut expected] {
            writes
                .chunk_by_mut(|a, b| (a.0, a.1, a.2) == (b.0, b.1, b.2))
                .for_each(<[Write]>::sort_unstable);
        }
        ensure!(found == expected, "{code} differs from the trace");
        Ok(found.len())
    }

    /// Reads a memory's path, an address and a value.
    fn write_of(&self, line: &str) -> Option<Write> {
        let (kernels, sign) = (self.0.code.kernels(), 1 << (self.0.q_bits - 1));
        let [path, address, value] = line.split(' ').collect::<Vec<_>>()[..] else { return None };
        let index = |name: &str| path.split_once(name)?.1.split_once(']')?.0.parse::<usize>().ok();
        let (depth, bank) =
            (index("stages[").unwrap_or(kernels.len()), index("banks[").unwrap_or(0));
        let (address, value) = (address.parse::<usize>().ok()?, value.parse::<i32>().ok()?);
        let reversed = |stage: usize, natural: usize| {
            kernels[stage..]
                .iter()
                .rev()
                .fold((0, natural), |(row, rest), kernel| {
                    (row * kernel.size() + rest % kernel.size(), rest / kernel.size())
                })
                .0
        };
        match path.rsplit('.').next()? {
            "pi" => Some((true, depth + 1, bank, reversed(depth + 1, address), value as i16)),
            "lambda" => {
                let row: usize =
                    kernels.iter().skip(depth + 1).map(|kernel| kernel.size()).product();
                Some((
                    false,
                    depth,
                    0,
                    reversed(depth, bank * row + address),
                    if value < sign { value } else { sign - value } as i16,
                ))
            }
            _ => None,
        }
    }
}
