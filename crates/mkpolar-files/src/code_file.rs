//! A whole code as TOML.

use crate::constraints::{read_constraints, write_constraints};
use crate::crc_text::{format_crc, parse_crc};
use crate::lines::read_text_unless;
use mkpolar_codec::engine::Frame;
use mkpolar_codec::engine::bit_string;
use mkpolar_codec::engine::{Parts, stored_kernels};
use mkpolar_codec::nr;
use mkpolar_codec::{
    Code, CodeError, Construction, Design, Error, MAX_LIST, Order, Result, parse_kernels,
    parse_taps,
};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::io::Read;

const FORMAT_VERSION: u32 = 1;
/// Only dynamic frozen bits and 5G channels need it.
const DYNAMIC_VERSION: u32 = 2;
/// Only a design for a list needs it.
const LIST_VERSION: u32 = 3;
/// Only another order, a message before a convolution, a final XOR, density evolution and the plain
/// downlink need it.
const CONVENTIONS_VERSION: u32 = 4;
/// Only the Reed–Muller and instant constructions need it.
const LATEST_VERSION: u32 = 5;

const ORDERS: [(&str, Order); 2] =
    [("interleaved", Order::Interleaved), ("bit-reversed", Order::BitReversed)];

/// Read first and alone, since a later format may differ in everything else.
#[derive(Deserialize)]
struct Version {
    format_version: u32,
    nr: Option<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct NrFile {
    format_version: u32,
    nr: String,
    length: usize,
    message_bits: usize,
    rnti: Option<u16>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct CodeFile {
    format_version: u32,
    length: usize,
    message_bits: usize,
    kernels: String,
    #[serde(default)]
    punctured: usize,
    #[serde(default)]
    shortened: usize,
    crc: Option<String>,
    #[serde(default)]
    systematic: bool,
    order: Option<String>,
    /// The taps that the message stands before.
    convolution: Option<String>,
    frozen: String,
    carriers: Option<String>,
    constraints: Option<String>,
    design: Option<Design>,
}

/// The code as TOML. It lists the frozen set in full, so it means the same in every release.
pub fn write_code(code: &Code) -> String {
    if let Some(format) = code.nr_format() {
        let (length, message_bits, nr) =
            (code.length(), code.message_bits(), format.channel().name().into());
        return to_toml(&NrFile {
            format_version: if format.channel() == nr::Channel::Downlink {
                CONVENTIONS_VERSION
            } else {
                DYNAMIC_VERSION
            },
            nr,
            length,
            message_bits,
            rnti: format.rnti(),
        });
    }
    let Parts { frame, frozen, constraints, crc, systematic, carriers, design, order, convolution } =
        code.parts();
    let order = ORDERS.iter().find(|(_, own)| own == order).map(|(name, _)| name.to_string());
    let has_conventions = order.is_some()
        || convolution.is_some()
        || crc.is_some_and(|crc| crc.final_xor() != 0)
        || design.is_some_and(|design| design.construction == Construction::De);
    let file = CodeFile {
        format_version: match design.and_then(|design| design.list) {
            _ if design.is_some_and(|design| {
                matches!(design.construction, Construction::Rm | Construction::Instant)
            }) =>
            {
                LATEST_VERSION
            }
            _ if has_conventions => CONVENTIONS_VERSION,
            Some(_) => LIST_VERSION,
            None if constraints.is_empty() => FORMAT_VERSION,
            None => DYNAMIC_VERSION,
        },
        length: code.length(),
        message_bits: code.message_bits(),
        kernels: stored_kernels(&frame.kernels),
        punctured: frame.punctured,
        shortened: frame.shortened,
        crc: crc.as_ref().map(format_crc),
        systematic: *systematic,
        order,
        convolution: convolution.map(|polynomial| format!("{polynomial:b}")),
        frozen: bit_string(frozen),
        carriers: carriers.as_deref().map(bit_string),
        constraints: (!constraints.is_empty()).then(|| write_constraints(constraints)),
        design: *design,
    };
    to_toml(&file)
}

fn to_toml(file: &impl Serialize) -> String {
    toml::to_string(file).expect("numbers and strings always make TOML")
}

fn from_toml<T: DeserializeOwned>(text: &str) -> Result<T> {
    toml::from_str(text).map_err(|error| Error::Format {
        line: error.span().map(|span| {
            1 + text.bytes().take(span.start).filter(|&byte| byte == b'\n').count() as u64
        }),
        cause: format!("this is not a valid code file: {}", error.message()),
    })
}

/// Reads a code file, as [`write_code`] of any release wrote it.
///
/// # Errors
/// If reading fails, or the file is malformed or of a later format version.
pub fn read_code(source: impl Read) -> Result<Code> {
    let text = read_text_unless(source, |start| start.contains("format_version"))?;
    let Version { format_version, nr } = from_toml(&text)?;
    if !(FORMAT_VERSION..=LATEST_VERSION).contains(&format_version) {
        return Err(Error::format(format!(
            "the file has format version {format_version}, and this release reads up to {LATEST_VERSION}"
        )));
    }
    if nr.is_some() {
        let NrFile { nr, length, message_bits, rnti, .. } = from_toml(&text)?;
        return Code::nr(nr::Format::new(nr.parse()?, message_bits, length, rnti)?);
    }
    let file: CodeFile = from_toml(&text)?;
    if let Some(size) =
        file.design.and_then(|design| design.list).filter(|size| !(1..=MAX_LIST).contains(size))
    {
        return Err(Error::format(format!("in the design, {}", CodeError::ListSize { size })));
    }
    let constraints = file
        .constraints
        .as_ref()
        .map_or(Ok(Vec::new()), |text| read_constraints(text.as_bytes()))
        .map_err(|error| Error::format(format!("in the constraints, {error}")))?;
    let bits = |text: &str| -> Result<Vec<bool>> {
        let bit = |symbol: char| {
            symbol.to_digit(2).map(|digit| digit == 1).ok_or(CodeError::FrozenSymbol.into())
        };
        text.chars().filter(|symbol| !symbol.is_whitespace()).map(bit).collect()
    };
    let order = |name: &str| {
        let known = ORDERS.iter().find(|(own, _)| *own == name).map(|(_, order)| *order);
        known.ok_or_else(|| {
            Error::format("the order must be interleaved or bit-reversed, or left out")
        })
    };
    let code = Code::from_parts(Parts {
        frame: Frame {
            kernels: parse_kernels(&file.kernels)?,
            punctured: file.punctured,
            shortened: file.shortened,
        },
        frozen: bits(&file.frozen)?,
        constraints,
        crc: file.crc.as_deref().map(parse_crc).transpose()?,
        systematic: file.systematic,
        carriers: file.carriers.as_deref().map(bits).transpose()?,
        design: file.design,
        order: file.order.as_deref().map_or(Ok(Order::Natural), order)?,
        convolution: file.convolution.as_deref().map(parse_taps).transpose()?,
    })?;
    if (code.length(), code.message_bits()) != (file.length, file.message_bits) {
        return Err(Error::format(format!(
            "the file says ({},{}), but its kernels and frozen set make {code}",
            file.length, file.message_bits
        )));
    }
    Ok(code)
}
