//! Building the Cortex-M4 images, and reading their symbols.

use crate::tools::{output_of, project};
use anyhow::{Context, Result, ensure};
use object::{Object, ObjectSection, ObjectSymbol, SectionFlags, elf::SHF_ALLOC};
use std::path::{Path, PathBuf};
use std::process::Command;

const TARGET: &str = "thumbv7em-none-eabi";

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
    let runs = |program: &str| output_of(Command::new(program).arg("--version")).is_ok();
    let libraries =
        output_of(Command::new("rustc").args(["--print", "target-libdir", "--target", TARGET]))?;
    let needs = [
        (Path::new(libraries.trim()).is_dir(), format!("rustup target add {TARGET}")),
        (runs("arm-none-eabi-gcc"), "apt-get install gcc-arm-none-eabi".into()),
        (runs("qemu-system-arm"), "apt-get install qemu-system-arm".into()),
    ];
    let missing: Vec<String> =
        needs.into_iter().filter(|(present, _)| !present).map(|(_, remedy)| remedy).collect();
    ensure!(missing.is_empty(), "tools are missing. On Debian, run:\n  {}", missing.join("\n  "));
    Ok(())
}

fn cargo(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO"));
    command
        .args(arguments.split(' '))
        .args(["--locked", "--no-default-features", "--target", TARGET, "--target-dir"])
        .arg(folder);
    command.env("MKPOLAR_GENERATED", folder).env_remove("RUSTFLAGS").current_dir(project("crates"));
    command
}

impl Image {
    /// The image with only `decoders`. `folder` holds the generated sources, and takes the output.
    pub fn build(language: Language, decoders: &[&str], folder: &Path) -> Result<Self> {
        let path = folder.join(format!("{language:?}-{}.elf", decoders.join("-")).to_lowercase());
        if language == Language::Rust {
            output_of(
                cargo(folder, "build --release --manifest-path mkpolar-firmware/Cargo.toml")
                    .args(decoders.iter().flat_map(|name| ["--features", name])),
            )?;
            std::fs::copy(folder.join(TARGET).join("release/mkpolar-firmware"), &path)?;
        } else {
            output_of(&mut cargo(
                folder,
                "rustc --package mkpolar-capi --profile firmware --crate-type staticlib",
            ))?;
            let mut compiler = Command::new("arm-none-eabi-gcc");
            compiler.current_dir(project("crates/mkpolar-capi/examples/firmware"));
            compiler.args("-mcpu=cortex-m4 -mthumb -Os -std=c11 -Wall -Wextra -Werror -ffreestanding -nostdlib".split(' '));
            compiler.args("-ffunction-sections -fdata-sections -Wl,--gc-sections,-z,noexecstack -T link.ld -I ../../include -I".split(' ')).arg(folder);
            compiler.args(decoders.iter().map(|name| format!("-DWITH_{}", name.to_uppercase())));
            output_of(
                compiler
                    .args(["main.c", "board.c"])
                    .arg(folder.join(TARGET).join("firmware/libmkpolar.a"))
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
