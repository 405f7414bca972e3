//! Building the firmware images, and reading their symbols.

use crate::tools::{output_of, project};
use anyhow::{Context, Result, ensure};
use object::{Object, ObjectSection, ObjectSymbol, SectionFlags, elf::SHF_ALLOC};
use std::path::{Path, PathBuf};
use std::process::Command;

/// A CPU, with its compilers and its emulator.
pub struct Board {
    pub name: &'static str,
    target: &'static str,
    /// Each is a command, with the Debian package that has it.
    compiler: (&'static str, &'static str),
    pub emulator: (&'static str, &'static str),
    /// Where flash and RAM start.
    memory: [u32; 2],
    /// With `-icount shift=5` an instruction takes 32 ns.
    pub nanoseconds_per_tick: f64,
}

pub const BOARDS: [Board; 3] = [
    Board {
        name: "Cortex-M4",
        target: "thumbv7em-none-eabi",
        compiler: ("arm-none-eabi-gcc -mcpu=cortex-m4 -mthumb", "gcc-arm-none-eabi"),
        emulator: ("qemu-system-arm -machine mps2-an386", "qemu-system-arm"),
        memory: [0, 0x2000_0000],
        nanoseconds_per_tick: 40.0,
    },
    Board {
        name: "Cortex-M0",
        target: "thumbv6m-none-eabi",
        compiler: ("arm-none-eabi-gcc -mcpu=cortex-m0 -mthumb", "gcc-arm-none-eabi"),
        emulator: ("qemu-system-arm -machine microbit", "qemu-system-arm"),
        memory: [0, 0x2000_0000],
        nanoseconds_per_tick: 62.5,
    },
    Board {
        name: "RV32",
        target: "riscv32imac-unknown-none-elf",
        compiler: (
            "riscv64-unknown-elf-gcc -march=rv32imac_zicsr -mabi=ilp32 -mno-relax",
            "gcc-riscv64-unknown-elf",
        ),
        emulator: ("qemu-system-riscv32 -machine virt -bios none", "qemu-system-misc"),
        memory: [0x8000_0000, 0x8010_0000],
        nanoseconds_per_tick: 1.0,
    },
];

/// A command of words.
pub fn command(line: &str) -> Command {
    let mut words = line.split(' ');
    let mut command = Command::new(words.next().unwrap_or_default());
    command.args(words);
    command
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Language {
    Rust,
    C,
}

pub struct Image {
    pub path: PathBuf,
    pub flash: u64,
    /// Each symbol's name and size.
    pub symbols: Vec<(String, u64)>,
}

/// Says what to install, if anything is missing.
pub fn require_tools() -> Result<()> {
    let mut missing = std::collections::BTreeSet::new();
    for Board { target, compiler, emulator, .. } in BOARDS {
        let libraries = output_of(command("rustc --print target-libdir --target").arg(target))?;
        if !Path::new(libraries.trim()).is_dir() {
            missing.insert(format!("rustup target add {target}"));
        }
        let lacking = [compiler, emulator]
            .into_iter()
            .filter(|(line, _)| output_of(command(line).arg("--version")).is_err());
        missing.extend(lacking.map(|(_, package)| format!("apt-get install {package}")));
    }
    let missing = Vec::from_iter(missing);
    ensure!(missing.is_empty(), "tools are missing. On Debian, run:\n  {}", missing.join("\n  "));
    Ok(())
}

fn cargo(board: &Board, folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO"));
    command
        .args(arguments.split(' '))
        .args(["--locked", "--no-default-features", "--target", board.target, "--target-dir"])
        .arg(folder);
    command.env("MKPOLAR_GENERATED", folder).env_remove("RUSTFLAGS").current_dir(project("crates"));
    command
}

impl Image {
    /// The image with only `decoders`. `folder` holds the generated sources, and takes the output.
    pub fn build(
        board: &Board,
        language: Language,
        decoders: &[&str],
        folder: &Path,
    ) -> Result<Self> {
        let path = folder
            .join(format!("{}-{language:?}-{}.elf", board.name, decoders.join("-")).to_lowercase());
        if language == Language::Rust {
            output_of(
                cargo(board, folder, "build --release --manifest-path mkpolar-firmware/Cargo.toml")
                    .args(decoders.iter().flat_map(|name| ["--features", name])),
            )?;
            std::fs::copy(folder.join(board.target).join("release/mkpolar-firmware"), &path)?;
        } else {
            output_of(&mut cargo(
                board,
                folder,
                "rustc --package mkpolar-capi --profile firmware --crate-type staticlib",
            ))?;
            let mut compiler = command(board.compiler.0);
            compiler.arg(format!(
                "-Wl,--defsym=flash_start={},--defsym=ram_start={},--defsym=ram_bytes={}",
                board.memory[0],
                board.memory[1],
                if decoders.contains(&"bch") { 64 << 10 } else { 16 << 10 }
            ));
            compiler.current_dir(project("crates/mkpolar-capi/examples/firmware"));
            compiler.args("-Os -std=c11 -Wall -Wextra -Werror -ffreestanding -nostdlib".split(' '));
            compiler.args("-ffunction-sections -fdata-sections -Wl,--gc-sections,-z,noexecstack -T link.ld -I ../../include -I".split(' ')).arg(folder);
            compiler.args(decoders.iter().map(|name| format!("-DWITH_{}", name.to_uppercase())));
            output_of(
                compiler
                    .args(["main.c", "board.c"])
                    .arg(folder.join(board.target).join("firmware/libmkpolar.a"))
                    .arg("-o")
                    .arg(&path),
            )?;
        }
        let bytes = std::fs::read(&path)?;
        let file = object::File::parse(&bytes[..])?;
        let is_loaded = |section: &object::Section| matches!(section.flags(), SectionFlags::Elf { sh_flags, .. } if sh_flags.contains(SHF_ALLOC));
        let flash: u64 = file
            .sections()
            .filter(is_loaded)
            .filter_map(|section| section.file_range())
            .map(|(_, size)| size)
            .sum();
        let linked = file.symbols().filter(|symbol| symbol.section_index().is_some());
        let symbols: Vec<(String, u64)> = linked
            .map(|symbol| (symbol.name().unwrap_or_default().to_owned(), symbol.size()))
            .collect();
        Ok(Self { path, flash, symbols })
    }

    /// The size of the variable whose name contains `name`.
    pub fn size_of(&self, name: &str) -> Result<u64> {
        let sizes =
            self.symbols.iter().filter(|(symbol, _)| symbol.contains(name)).map(|(_, size)| *size);
        sizes.reduce(|a, b| a + b).with_context(|| format!("{} has no {name}", self.path.display()))
    }
}
