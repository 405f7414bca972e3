//! Running the firmware images, and holding their costs on a Cortex-M4 to the budget.

use crate::images::{BOARDS, Board, Image, Language, command, require_tools};
use crate::tools::{output_of, project};
use anyhow::{Context, Result, bail, ensure};
use mkpolar_sim::{Channel, LlrType, Receiver, Transmitter};
use mkpolar_std::{Algorithm, Code, Encoder, Kernel, Quantizer, T2, T3, files, nr};
use std::path::Path;

/// The frames at 2 dB, where some decode wrongly and so show any difference from the host.
const NOISY_FRAMES: usize = 8;
/// As many again, several times over, are pure noise.
const FRAMES: usize = 5 * NOISY_FRAMES;
const FORBIDDEN_SYMBOLS: [&str; 6] = ["panic", "alloc", "fmt", "printf", "unwind", "_fail"];

/// Bytes of RAM, flash and stack, and the mean instructions for a noisy frame.
type Costs = [u64; 4];
const COSTS: [&str; 4] = ["RAM", "flash", "stack", "instructions"];

/// What an image can run, in `i8`. Each pair is for Rust and for C.
struct Job {
    name: &'static str,
    /// None for the encoder.
    algorithm: Option<Algorithm>,
    budgets: [Costs; 2],
}

const NO_BUDGET: Costs = [u64::MAX; 4];

#[rustfmt::skip]
const JOBS: [Job; 6] = [
    Job { name: "small", algorithm: Some(Algorithm::Fast),
        budgets: [[1004, 3500, 344, 206_000], [1004, 5720, 448, 210_000]] },
    Job { name: "quick", algorithm: Some(Algorithm::Fast),
        budgets: [[1250, 5120, 384, 122_000], [1250, 6480, 512, 133_000]] },
    Job { name: "fast", algorithm: Some(Algorithm::Fast),
        budgets: [[1004, 8192, 512, 262_000], [1004, 8192, 512, 295_000]] },
    Job { name: "sc", algorithm: Some(Algorithm::Sc),
        budgets: [[2143, 2560, 384, 555_000], [2143, 5120, 384, 670_000]] },
    Job { name: "list", algorithm: Some(Algorithm::List(4)),
        budgets: [[400, 8400, 992, 83_500], [400, 11_650, 1216, 85_000]] },
    Job { name: "encode", algorithm: None, budgets: [NO_BUDGET; 2] },
];
/// It plans at run time, and so may link a bounds check. Only the Cortex-M4 has the RAM for it.
const BCH: Job = Job { name: "bch", algorithm: Some(Algorithm::List(8)), budgets: [NO_BUDGET; 2] };

/// A code with its frames.
struct Link {
    code: Code,
    llrs: Vec<i8>,
}

impl Link {
    /// Also writes the code's constants.
    fn new(name: &str, kernels: &[Kernel], bits: usize, folder: &Path) -> Result<Self> {
        let code = Code::builder().kernels(kernels).message_bits(bits).design_ebn0(3.0).build()?;
        std::fs::write(folder.join(format!("{name}.rs")), files::write_rust(&code))?;
        std::fs::write(folder.join(format!("{name}.h")), files::write_c(&code, name)?)?;
        Self::of(code)
    }

    fn of(code: Code) -> Result<Self> {
        let mut llrs = Vec::new();
        for (ebn0_db, frames) in [(2.0, NOISY_FRAMES), (-60.0, FRAMES - NOISY_FRAMES)] {
            llrs.extend_from_slice(
                Transmitter::new(&code, Channel::Awgn, ebn0_db, Quantizer::new())?
                    .frames(0, 0, frames)?
                    .1,
            );
        }
        Ok(Self { code, llrs })
    }

    /// What the host makes of each frame, in hex. The encoder takes its first bytes as a message.
    fn expected(&self, algorithm: Option<Algorithm>) -> Result<Vec<String>> {
        let code = &self.code;
        let result = |llrs: &[i8]| {
            let mut bytes =
                vec![
                    0;
                    if algorithm.is_some() { code.message_bytes() } else { code.codeword_bytes() }
                ];
            let message: Vec<u8> =
                llrs[..code.message_bytes()].iter().map(|&llr| llr as u8).collect();
            match algorithm {
                Some(algorithm) => {
                    _ = Receiver::new(algorithm, LlrType::I8)
                        .decoder(code)?
                        .decode_packed(llrs, &mut bytes)?
                }
                None => Encoder::new(code).encode_packed(&message, &mut bytes)?,
            }
            Ok(bytes.iter().map(|byte| format!("{byte:02x}")).collect())
        };
        self.llrs.chunks(code.length()).map(result).collect()
    }
}

fn write_frames(links: [(&str, &Link); 3], folder: &Path) -> Result<()> {
    let (mut rust, mut c) =
        (String::new(), format!("#include <stdint.h>\n#define FRAMES {FRAMES}\n"));
    for (name, Link { code, llrs }) in links {
        let frames: Vec<&[i8]> = llrs.chunks(code.length()).collect();
        rust += &format!(
            "pub static {}: [[i8; {}]; {FRAMES}] = {frames:?};\n",
            name.to_uppercase(),
            code.length()
        );
        c += &format!(
            "static const int8_t {name}_frames[] = {{{}}};\n",
            format!("{llrs:?}").trim_matches(['[', ']'])
        );
    }
    std::fs::write(folder.join("frames.rs"), rust)?;
    Ok(std::fs::write(folder.join("frames.h"), c)?)
}

/// What one job took.
struct Run {
    stack: u64,
    /// The mean over the noisy frames, and the most for any frame.
    instructions: [u64; 2],
}

/// Boots the image, and checks one job's results.
fn boot(board: &Board, image: &Image, job: &str, expected: &[String]) -> Result<Run> {
    let options =
        "-nographic -nic none -icount shift=5 -semihosting-config enable=on,target=native -kernel";
    let text = output_of(command(&format!("{} {options}", board.emulator.0)).arg(&image.path))?;
    let (mut counts, mut stack, mut results) = (Vec::new(), 0, Vec::new());
    for fields in text.lines().filter_map(|line| line.strip_prefix(job)) {
        let [ticks, depth, result] = fields.split_whitespace().collect::<Vec<&str>>()[..] else {
            bail!("the image printed {fields:?}")
        };
        counts.push(
            (u64::from_str_radix(ticks, 16)? as f64 * board.nanoseconds_per_tick / 32.0) as u64,
        );
        stack = stack.max(u64::from_str_radix(depth, 16)?);
        results.push(result);
    }
    ensure!(results == expected, "{job} in {} does not give the host's bits", image.path.display());
    let mean = counts[..NOISY_FRAMES].iter().sum::<u64>() / NOISY_FRAMES as u64;
    Ok(Run { stack, instructions: [mean, counts.into_iter().max().unwrap_or(0)] })
}

pub fn run() -> Result<()> {
    require_tools()?;
    let folder = project("target/images");
    std::fs::create_dir_all(&folder).context("cannot make the build folder")?;
    let long = Link::new("long", &[T2, T2, T3, T3, T3, T3, T3], 486, &folder)?;
    let short = Link::new("short", &[T2, T2, T2, T3, T3], 36, &folder)?;
    let bch = Link::of(Code::nr(nr::Format::BCH)?)?;
    write_frames([("long", &long), ("short", &short), ("bch", &bch)], &folder)?;

    println!(
        "| Image | Decoder | RAM | Flash | Stack | Instructions | Worst | Worst on Cortex-M0 | Worst on RV32 |"
    );
    println!("|---|---|{}", "--:|".repeat(7));
    let mut faults = Vec::new();
    for language in [Language::Rust, Language::C] {
        let build = |board, jobs: &[&str]| Image::build(board, language, jobs, &folder);
        let wholes = BOARDS
            .iter()
            .map(|board| build(board, &JOBS.map(|job| job.name)))
            .collect::<Result<Vec<_>>>()?;
        let (m4, empty) = (&BOARDS[0], build(&BOARDS[0], &[])?);
        for Job { name, algorithm, budgets } in JOBS.into_iter().chain([BCH]) {
            let link = match name {
                "list" => &short,
                "bch" => &bch,
                _ => &long,
            };
            // A job costs what it adds to an image that has none.
            let (image, expected) = (build(m4, &[name])?, link.expected(algorithm)?);
            let Run { stack, instructions: [mean, worst] } = boot(m4, &image, name, &expected)?;
            let (ram, flash) = (
                image.size_of(&format!("{}_MEMORY", name.to_uppercase()))?,
                image.flash - empty.flash,
            );
            let (length, bits) = (link.code.length(), link.code.message_bits());
            print!("| {language:?} | ({length},{bits}) {name} |");
            for (index, cost) in [ram, flash, stack, mean].into_iter().enumerate() {
                let most = budgets[language as usize][index];
                print!(" {cost} |");
                faults.extend(
                    (cost > most)
                        .then(|| format!("{language:?} {name}: {} is over {most}", COSTS[index])),
                );
            }
            print!(" {worst} |");
            for (board, whole) in BOARDS.iter().zip(&wholes).filter(|_| name != BCH.name) {
                let run = boot(board, whole, name, &expected)?;
                if board.name != m4.name {
                    print!(" {} |", run.instructions[1]);
                }
            }
            println!("{}", if name == BCH.name { " | |" } else { "" });
        }
        let symbols = wholes.iter().flat_map(|image| &image.symbols).map(|(symbol, _)| symbol);
        let forbidden =
            symbols.filter(|symbol| FORBIDDEN_SYMBOLS.iter().any(|word| symbol.contains(word)));
        faults.extend(forbidden.map(|symbol| format!("{language:?}: an image links {symbol}")));
    }
    ensure!(faults.is_empty(), "{}", faults.join("\n"));
    println!(
        "\nAll images give the host's bits, and no figure has grown. Those of fixed codes link no allocator, panic or formatting code."
    );
    Ok(())
}
