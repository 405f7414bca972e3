//! Building the firmware images, and reading their symbols.

use crate::c_source::WARNINGS;
use crate::tools::{output_of, project};
use anyhow::{Context, Result, ensure};
use mkpolar_csource::Files;
use object::{Object, ObjectSection, ObjectSymbol, SectionFlags, SymbolKind, elf::SHF_ALLOC};
use std::path::{Path, PathBuf};
use std::process::Command;

const FREESTANDING: &str = "-Os -ffreestanding -ffunction-sections -fdata-sections";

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

pub static BOARDS: [Board; 3] = [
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

/// The Cortex-M4's board, with a compiler that leaves its DSP instructions alone.
pub static WITHOUT_DSP: Board = Board {
    name: "Cortex-M3",
    compiler: ("arm-none-eabi-gcc -mcpu=cortex-m3 -mthumb", "gcc-arm-none-eabi"),
    ..BOARDS[0]
};

/// A command of words.
pub fn command(line: &str) -> Command {
    let mut words = line.split_whitespace();
    let mut command = Command::new(words.next().unwrap_or_default());
    command.args(words);
    command
}

pub struct Image {
    pub path: PathBuf,
    pub flash: u64,
    /// The bytes of all named constants and variables.
    pub data_bytes: u64,
    /// The bytes of the section of constants.
    pub read_only_bytes: u64,
    /// Each symbol's name and size.
    pub symbols: Vec<(String, u64)>,
}

/// Says what to install, if anything is missing.
pub fn require_tools() -> Result<()> {
    let mut missing = std::collections::BTreeSet::new();
    for Board { target, compiler, emulator, .. } in &BOARDS {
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

/// Builds images.
pub struct Builder {
    /// Holds the generated sources, and takes the output.
    pub folder: PathBuf,
}

impl Builder {
    fn cargo(&self, board: &Board, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO"));
        command.args(arguments.split(' ')).args(["--locked", "--no-default-features"]);
        command.args(["--target", board.target, "--target-dir"]).arg(&self.folder);
        command
            .env("MKPOLAR_GENERATED", &self.folder)
            .env_remove("RUSTFLAGS")
            .current_dir(project("crates"));
        command
    }

    fn path(&self, board: &Board, door: &str, jobs: &[&str]) -> PathBuf {
        self.folder.join(format!("{}-{door}-{}.elf", board.name, jobs.join("-")).to_lowercase())
    }

    /// The compiler, about to link an image of the C examples with only `jobs`.
    fn linker(&self, board: &Board, path: &Path, jobs: &[&str]) -> Command {
        let ([flash, ram], mut compiler) = (board.memory, command(board.compiler.0));
        let ram_bytes = if board.name == BOARDS[1].name { 16 << 10 } else { 64 << 10 };
        compiler.current_dir(project("crates/mkpolar-capi/examples/firmware"));
        compiler.arg(format!("-Wl,--defsym=flash_start={flash},--defsym=ram_start={ram},--defsym=ram_bytes={ram_bytes}"));
        compiler
            .args(FREESTANDING.split(' '))
            .args("-std=c11 -Wall -Wextra -Werror -nostdlib".split(' '));
        compiler.args(
            "-Wl,--gc-sections,-z,noexecstack -T link.ld board.c -I ../../include -I".split(' '),
        );
        compiler.arg(&self.folder).arg("-o").arg(path);
        compiler.args(jobs.iter().map(|name| format!("-DWITH_{}", name.to_uppercase())));
        compiler
    }

    /// The Rust image with only `jobs`.
    pub fn rust(&self, board: &Board, jobs: &[&str]) -> Result<Image> {
        self.rust_in("release", board, jobs)
    }

    /// The same in Cargo's `profile`.
    pub fn rust_in(&self, profile: &str, board: &Board, jobs: &[&str]) -> Result<Image> {
        let mut cargo = self.cargo(board, "build --manifest-path mkpolar-firmware/Cargo.toml");
        cargo.args(["--profile", profile]);
        output_of(cargo.args(jobs.iter().flat_map(|name| ["--features", name])))?;
        let path = self.path(board, &format!("rust-{profile}"), jobs);
        let built = self.folder.join(board.target).join(profile.replace("dev", "debug"));
        std::fs::copy(built.join("mkpolar-firmware"), &path)?;
        Image::read(path)
    }

    /// The image of a C `program` with only `jobs`, on the C library. Its object file must define nothing but its own functions, and the
    /// archive stands in for the C runtime.
    pub fn library(&self, board: &Board, program: &str, jobs: &[&str]) -> Result<Image> {
        let built = self.folder.join(board.target).join("firmware");
        let mut cargo = self
            .cargo(board, "rustc --package mkpolar-capi --profile firmware --crate-type staticlib");
        output_of(
            cargo.arg("--").arg(format!("--emit=obj={}", built.join("mkpolar.o").display())),
        )?;
        let object = std::fs::read(built.join("mkpolar.o"))?;
        for symbol in object::File::parse(&object[..])?.symbols() {
            let is_shown = symbol.is_global() && symbol.is_definition();
            let name = symbol.name()?;
            ensure!(
                !is_shown || name.starts_with("mkpolar_") || name.contains("rust"),
                "the library defines {name}"
            );
        }
        let path = self.path(board, program.trim_end_matches(".c"), jobs);
        output_of(
            self.linker(board, &path, jobs)
                .arg(program)
                .args([built.join("mkpolar.o"), built.join("libmkpolar.a")]),
        )?;
        Image::read(path)
    }

    /// The image with one `part` of the generated C, on the frames of `link`. It has no library at all.
    pub fn source(&self, board: &Board, files: &Files, link: &str, part: &str) -> Result<Image> {
        std::fs::write(self.folder.join("link.h"), &files.header)?;
        std::fs::write(self.folder.join("link.c"), &files.source)?;
        let compiler = format!("{} {FREESTANDING} {WARNINGS} -c link.c", board.compiler.0);
        output_of(command(&compiler).current_dir(&self.folder))?;
        let path = self.path(board, "source", &[link, part]);
        let mut linker = self.linker(board, &path, &[part]);
        output_of(
            linker
                .arg(format!("-DSTORED={link}_frames"))
                .arg("source.c")
                .arg(self.folder.join("link.o")),
        )?;
        Image::read(path)
    }
}

impl Image {
    pub fn read(path: PathBuf) -> Result<Self> {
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
        let data = file.symbols().filter(|symbol| symbol.kind() == SymbolKind::Data);
        let data_bytes = data.map(|symbol| symbol.size()).sum();
        let read_only_bytes = file.section_by_name(".rodata").map_or(0, |section| section.size());
        Ok(Self { path, flash, data_bytes, read_only_bytes, symbols })
    }

    /// The size of the variable whose name contains `name`.
    pub fn size_of(&self, name: &str) -> Result<u64> {
        let sizes =
            self.symbols.iter().filter(|(symbol, _)| symbol.contains(name)).map(|(_, size)| *size);
        sizes.reduce(|a, b| a + b).with_context(|| format!("{} has no {name}", self.path.display()))
    }
}
