//! The codes of the images, with their frames.

use crate::reference::by_firmware;
use anyhow::{Context, Result};
use mkpolar_sim::{Channel, Transmitter};
use mkpolar_std::{Algorithm, Code, Crc, Dynamic, Encoder, Quantizer, T2, T3, files, nr};
use std::collections::BTreeMap;
use std::path::Path;

/// The frames at 2 dB, where some decode wrongly and so show any difference from the host.
pub const NOISY_FRAMES: usize = 24;
/// The others are pure noise.
const FRAMES: usize = 40;

pub struct Link {
    pub code: Code,
    llrs: Vec<i8>,
}

/// Makes them by name, and writes their constants and frames to `folder`.
pub fn all(folder: &Path) -> Result<BTreeMap<&'static str, Link>> {
    let on = |kernels: &[_], bits: usize| {
        Code::builder().kernels(kernels).message_bits(bits).design_ebn0(3.0)
    };
    let crc = |name: &str| Crc::named(name).context("there is no such CRC");
    let codes = [
        ("long", on(&[T2, T2, T3, T3, T3, T3, T3], 486).build()?),
        ("short", on(&[T2; 7], 64).crc(crc("8-DVB-S2")?).build()?),
        ("medium", on(&[T2; 9], 256).crc(crc("16-5G")?).build()?),
        ("dynamic", on(&[T2; 7], 64).dynamic(Dynamic::Subcode { late: 6, early: 16 }).build()?),
        ("mixed", on(&[T2, T2, T2, T3, T3], 36).build()?),
        ("bch", Code::nr(nr::Format::BCH)?),
    ];
    let (mut rust, mut c) =
        (String::new(), format!("#include <stdint.h>\n#define FRAMES {FRAMES}\n"));
    let mut links = BTreeMap::new();
    for (name, code) in codes {
        if code.nr_format().is_none() {
            write_if_new(&folder.join(format!("{name}.rs")), &files::write_rust(&code))?;
            write_if_new(&folder.join(format!("{name}.h")), &files::write_c(&code, name)?)?;
        }
        let link = Link::of(code)?;
        let (length, list) = (link.code.length(), format!("{:?}", link.llrs));
        let frames = Vec::from_iter(link.llrs.chunks(length));
        rust += &format!(
            "pub static {}: [[i8; {length}]; {FRAMES}] = {frames:?};\n",
            name.to_uppercase()
        );
        c += &format!(
            "static const int8_t {name}_frames[] = {{{}}};\n",
            list.trim_matches(['[', ']'])
        );
        links.insert(name, link);
    }
    write_if_new(&folder.join("frames.rs"), &rust)?;
    write_if_new(&folder.join("frames.h"), &c)?;
    Ok(links)
}

/// Cargo builds again whatever reads a file that was touched.
pub fn write_if_new(path: &Path, text: &str) -> Result<()> {
    if std::fs::read_to_string(path).ok().as_deref() != Some(text) {
        std::fs::write(path, text)?;
    }
    Ok(())
}

impl Link {
    fn of(code: Code) -> Result<Self> {
        let mut llrs = Vec::new();
        for (ebn0_db, frames) in [(2.0, NOISY_FRAMES), (-60.0, FRAMES - NOISY_FRAMES)] {
            let mut transmitter =
                Transmitter::new(&code, Channel::Awgn, ebn0_db, Quantizer::new())?;
            llrs.extend_from_slice(transmitter.frames(0, 0, frames)?.1);
        }
        Ok(Self { code, llrs })
    }

    /// What the host makes of each frame, in hex. The encoder takes its first bytes as a message.
    pub fn expected(&self, algorithm: Option<Algorithm>) -> Result<Vec<String>> {
        let code = &self.code;
        let result = |llrs: &[i8]| {
            let mut bytes = vec![0; code.codeword_bytes()];
            let message = Vec::from_iter(llrs[..code.message_bytes()].iter().map(|&llr| llr as u8));
            match algorithm {
                Some(algorithm) => bytes = by_firmware(code, algorithm, llrs)?.0,
                None => Encoder::new(code).encode_packed(&message, &mut bytes)?,
            }
            Ok(bytes.iter().map(|byte| format!("{byte:02x}")).collect())
        };
        self.llrs.chunks(code.length()).map(result).collect()
    }
}
