//! A whole code as TOML.

use crate::constraints::{read_constraints, write_constraints};
use crate::lines::{quoted, read_text_unless};
use mkpolar_codec::engine::Frame;
use mkpolar_codec::engine::bit_string;
use mkpolar_codec::engine::{Parts, stored_kernels};
use mkpolar_codec::nr;
use mkpolar_codec::{Code, CodeError, Crc, Design, Error, MAX_LIST, Result, parse_kernels};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::io::Read;

const FORMAT_VERSION: u32 = 1;
/// Only dynamic frozen bits and 5G channels need it.
const DYNAMIC_VERSION: u32 = 2;
/// Only a design for a list needs it.
const LATEST_VERSION: u32 = 3;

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
    frozen: String,
    carriers: Option<String>,
    constraints: Option<String>,
    design: Option<Design>,
}

/// Reads a CRC's name or `WIDTH:POLYNOMIAL`, either with an optional `:START`, as in
/// `16:0x1021:0xFFFF`. The polynomial may include its leading term.
pub fn parse_crc(text: &str) -> Result<Crc> {
    let number = |field: &str| match field.strip_prefix("0x").or(field.strip_prefix("0X")) {
        Some(digits) => u64::from_str_radix(digits, 16).ok(),
        None => field.parse().ok(),
    };
    let narrow = |value: u64| u32::try_from(value).map_err(|_| CodeError::CrcParameters);
    let unknown = || {
        let names = Crc::names().collect::<Vec<&str>>().join(", ");
        Error::options(format!(
            "{} is no CRC: give WIDTH:POLYNOMIAL[:START], such as 16:0x1021, or one of {names}",
            quoted(text)
        ))
    };
    let mut fields = text.split(':').map(str::trim);
    let first = fields.next().unwrap_or_default();
    let named = |name: &str| {
        Crc::named(name).or_else(|| {
            Crc::named(&format!("16-{name}")).filter(|_| name.eq_ignore_ascii_case("ccitt"))
        })
    };
    let crc = match named(first) {
        Some(crc) => crc,
        None => {
            let (width, polynomial) =
                number(first).zip(fields.next().and_then(number)).ok_or_else(unknown)?;
            Crc::new(narrow(width)?, narrow(polynomial & !(1 << width.min(32)))?)?
        }
    };
    match (fields.next().map(number), fields.next()) {
        (None, _) => Ok(crc),
        (Some(Some(start)), None) => Ok(crc.with_start(narrow(start)?)?),
        _ => Err(unknown()),
    }
}

/// Where [`parse_crc`] may have read `text` otherwise than it was meant, with the cure.
pub fn crc_notes(text: &str) -> Vec<String> {
    let Ok(crc) = parse_crc(text) else { return Vec::new() };
    let is_decimal =
        |field: &&str| field.len() > 1 && field.bytes().all(|digit| digit.is_ascii_digit());
    let mut notes: Vec<String> = (text.split(':').skip(1).map(str::trim).filter(is_decimal))
        .map(|field| format!("{field} was read as decimal, which gives the CRC {}; write 0x{field} if it is hexadecimal", format_crc(&crc)))
        .collect();
    if crc.polynomial() & 1 == 0 {
        notes.push(format!(
            "the polynomial of {} lacks the term 1, which weakens the CRC; give its usual form, such as 0x1021, and not a reflected or Koopman's form",
            format_crc(&crc)
        ));
    }
    notes
}

/// Writes what [`parse_crc`] reads.
pub fn format_crc(crc: &Crc) -> String {
    let start = if crc.start() == 0 { String::new() } else { format!(":{:#X}", crc.start()) };
    format!("{}:{:#X}{start}", crc.width(), crc.polynomial())
}

/// The code as TOML. It lists the frozen set in full, so it means the same in every release.
pub fn write_code(code: &Code) -> String {
    if let Some(format) = code.nr_format() {
        let (length, message_bits, nr) =
            (code.length(), code.message_bits(), format.channel().name().into());
        return to_toml(&NrFile {
            format_version: DYNAMIC_VERSION,
            nr,
            length,
            message_bits,
            rnti: format.rnti(),
        });
    }
    let Parts { frame, frozen, constraints, crc, systematic, carriers, design } = code.parts();
    let file = CodeFile {
        format_version: match design.and_then(|design| design.list) {
            Some(_) => LATEST_VERSION,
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

/// Reads what [`write_code`] writes.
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
    })?;
    if (code.length(), code.message_bits()) != (file.length, file.message_bits) {
        return Err(Error::format(format!(
            "the file says ({},{}), but its kernels and frozen set make {code}",
            file.length, file.message_bits
        )));
    }
    Ok(code)
}
