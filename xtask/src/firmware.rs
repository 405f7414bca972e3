//! Running the Cortex-M4 images, and holding their costs to the budget.

use crate::images::{Image, Language, require_tools};
use crate::tools::{output_of, project};
use anyhow::{Context, Result, bail, ensure};
use mkpolar_sim::{Channel, Transmitter};
use mkpolar_std::{Algorithm, Code, Decoder, Kernel, Quantizer, T2, T3, files};
use std::path::{Path, PathBuf};
use std::process::Command;

const FRAMES: usize = 8;
/// With `-icount shift=5` an instruction takes 32 ns, and the board's clock ticks every 40.
const INSTRUCTIONS_PER_TICK: f64 = 40.0 / 32.0;
const FORBIDDEN_SYMBOLS: [&str; 6] = ["panic", "alloc", "fmt", "printf", "unwind", "_fail"];

/// The most bytes of RAM, flash and stack, for (972,486) in `i8`.
const SC_BUDGET: [u64; 3] = [1822 + 167 + 122 + 32, 3 << 10, 512];
/// The C function checks and serves any table, so it carries the CRC, systematic and puncturing
/// code that the Rust compiler drops for a code that it knows.
const C_SC_BUDGET: [u64; 3] = [SC_BUDGET[0], 5 << 10, SC_BUDGET[2]];
const FAST_BUDGET: [u64; 3] = [850 + 122 + 32, 8 << 10, 512];

/// A code with noisy frames.
struct Link {
    code: Code,
    llrs: Vec<i8>,
}

impl Link {
    /// Writes the code's constants. The noise is such that some frames decode wrongly, which
    /// shows any difference from the host.
    fn new(name: &str, kernels: &[Kernel], bits: usize, folder: &Path) -> Result<Self> {
        let code = Code::builder().kernels(kernels).message_bits(bits).design_ebn0(3.0).build()?;
        std::fs::write(folder.join(format!("{name}.rs")), files::write_rust(&code))?;
        std::fs::write(folder.join(format!("{name}.h")), files::write_c(&code, name)?)?;
        let llrs: Vec<i8> = Transmitter::new(&code, Channel::Awgn, 2.0, Quantizer::new())?
            .frames(0, 0, FRAMES)?
            .1
            .to_vec();
        Ok(Self { code, llrs })
    }

    /// The host's messages, in hex.
    fn expected(&self, algorithm: Algorithm) -> Result<Vec<String>> {
        let mut messages: Vec<u8> = vec![0; FRAMES * self.code.message_bytes()];
        Decoder::with_options(&self.code, algorithm)?.decode_batch(
            &self.llrs,
            &mut messages,
            &mut [],
        )?;
        Ok(messages
            .chunks(self.code.message_bytes())
            .map(|bytes| bytes.iter().map(|byte| format!("{byte:02x}")).collect())
            .collect())
    }
}

fn write_frames(links: [(&str, &Link); 2], folder: &Path) -> Result<()> {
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

/// Boots the image and checks one decoder's messages. Returns its peak stack and mean instructions.
fn boot(image: &Image, decoder: &str, expected: &[String]) -> Result<(u64, f64)> {
    let options = "-machine mps2-an386 -nographic -nic none -icount shift=5 -semihosting-config enable=on,target=native -kernel";
    let text =
        output_of(Command::new("qemu-system-arm").args(options.split(' ')).arg(&image.path))?;
    let (mut ticks, mut stack, mut messages): (u64, u64, Vec<&str>) = Default::default();
    for fields in text.lines().filter_map(|line| line.strip_prefix(decoder)) {
        let [time, depth, message] = fields.split_whitespace().collect::<Vec<&str>>()[..] else {
            bail!("the image printed {fields:?}")
        };
        ticks += u64::from_str_radix(time, 16)?;
        stack = stack.max(u64::from_str_radix(depth, 16)?);
        messages.push(message);
    }
    ensure!(
        messages == expected,
        "{decoder} in {} does not give the host's bits",
        image.path.display()
    );
    Ok((stack, ticks as f64 * INSTRUCTIONS_PER_TICK / FRAMES as f64))
}

pub fn run() -> Result<()> {
    require_tools()?;
    let folder = project("target/cortex-m4");
    std::fs::create_dir_all(&folder).context("cannot make the build folder")?;
    let long = Link::new("long", &[T2, T2, T3, T3, T3, T3, T3], 486, &folder)?;
    let short = Link::new("short", &[T2, T2, T2, T3, T3], 36, &folder)?;
    write_frames([("long", &long), ("short", &short)], &folder)?;

    println!("| Image | Decoder | RAM | Flash | Stack | Instructions |\n|---|---|--:|--:|--:|--:|");
    let mut faults = Vec::new();
    for language in [Language::Rust, Language::C] {
        let (empty, whole) = (
            Image::build(language, &[], &folder)?,
            Image::build(language, &["sc", "fast", "list"], &folder)?,
        );
        let mut counts = Vec::new();
        for (name, link, algorithm, budget) in [
            (
                "sc",
                &long,
                Algorithm::Sc,
                if language == Language::C { C_SC_BUDGET } else { SC_BUDGET },
            ),
            ("fast", &long, Algorithm::Fast, FAST_BUDGET),
            ("list", &short, Algorithm::List(4), [u64::MAX; 3]),
        ] {
            // A decoder costs what it adds to an image that has none.
            let (image, expected) =
                (Image::build(language, &[name], &folder)?, link.expected(algorithm)?);
            let (stack, instructions) =
                boot(&whole, name, &expected).and(boot(&image, name, &expected))?;
            let (ram, flash) = (
                image.size_of(&format!("{}_MEMORY", name.to_uppercase()))?,
                image.flash - empty.flash,
            );
            let (length, bits) = (link.code.length(), link.code.message_bits());
            println!(
                "| {language:?} | ({length},{bits}) {algorithm} | {ram} | {flash} | {stack} | {instructions:.0} |"
            );
            let costs = [("RAM", ram), ("flash", flash), ("stack", stack)].into_iter().zip(budget);
            faults.extend(
                costs
                    .filter(|((_, cost), most)| cost > most)
                    .map(|((what, _), most)| format!("{language:?} {name}: {what} is over {most}")),
            );
            counts.push(instructions);
        }
        if 3.0 * counts[1] > counts[0] {
            faults.push(format!("{language:?}: fast takes more than a third of SC's instructions"));
        }
        let forbidden = whole
            .symbols
            .iter()
            .filter(|(symbol, _)| FORBIDDEN_SYMBOLS.iter().any(|word| symbol.contains(word)));
        faults
            .extend(forbidden.map(|(symbol, _)| format!("{language:?}: the image links {symbol}")));
    }
    ensure!(faults.is_empty(), "{}", faults.join("\n"));
    println!(
        "\nBoth images give the host's bits, keep to the budget, and link no allocator, panic or formatting code."
    );
    Ok(())
}
