//! The encoder and a decoder of one polar code as two files of C99, which need no library, no heap
//! and no toolchain but the firmware's own.
//!
//! Start with a [`Source`], whose [`write`](Source::write) gives the [`Files`]. The C takes *LLRs*, which are
//! ln P(0)/P(1) as `int8_t`, and its bits are *packed*, with the first in the highest place of byte 0.
//!
//! ```
//! use mkpolar_codec::{Algorithm, Code};
//!
//! let files = mkpolar_csource::Source::new("link").decoder(Algorithm::List(8)).write(&Code::new(72, 36)?)?;
//! assert!(files.header.contains("int link_decode("));
//! # Ok::<(), mkpolar_codec::Error>(())
//! ```
//!
//! The C is in this crate's `c` folder, as templates that are filled in with the facts of a code.

#![forbid(unsafe_code)]

mod facts;
mod layout;
mod render;
mod tree;

use facts::Facts;
use mkpolar_codec::{Algorithm, Code, Crc, Error, Result, Setting};

/// The most paths of a list in C.
pub const MAX_PATHS: usize = 32;

/// Writes a code as plain C. Its methods set the options.
#[derive(Clone, Debug)]
#[must_use]
pub struct Source {
    name: String,
    header_name: String,
    algorithm: Option<Algorithm>,
    has_hard_bits: bool,
}

/// The C for one code.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Files {
    /// The text of the `.h`.
    pub header: String,
    /// The text of the `.c`.
    pub source: String,
    /// The bytes of the decoder's state.
    pub ram_bytes: usize,
    /// The bytes of the tables that the encoder and the decoder keep in flash. A compiler may drop some.
    pub table_bytes: usize,
}

impl Source {
    /// C whose identifiers start with `name`, and whose header is called after it.
    pub fn new(name: &str) -> Self {
        Self {
            name: name.into(),
            header_name: format!("{name}.h"),
            algorithm: None,
            has_hard_bits: false,
        }
    }

    /// The name by which the source includes the header.
    pub fn header_name(self, header_name: &str) -> Self {
        Self { header_name: header_name.into(), ..self }
    }

    /// Picks the decoder: SC, fast, or a list of up to [`MAX_PATHS`]. Without this, it is the code's own
    /// [`algorithm`](Code::algorithm).
    pub fn decoder(self, algorithm: Algorithm) -> Self {
        Self { algorithm: Some(algorithm), ..self }
    }

    /// With `true` the decoder is `NAME_decode_bits`, which takes packed hard bits and a mask of erasures in place of
    /// LLRs.
    pub fn hard_bits(self, has_hard_bits: bool) -> Self {
        Self { has_hard_bits, ..self }
    }

    /// Writes the header and the source for `code`.
    ///
    /// # Errors
    /// If the name is no identifier of C, or the code or the algorithm is one that the C does not serve.
    pub fn write(&self, code: &Code) -> Result<Files> {
        let algorithm = self.algorithm.unwrap_or(code.algorithm());
        code.check_plain("written as C")?;
        self.check()?;
        if let Some(cause) = Self::obstacle(code).or(Self::unserved(algorithm)) {
            return Err(Error::options(cause));
        }
        let mut facts = Facts::new(code, algorithm, self);
        let render = |facts: &Facts| {
            render::files(facts).map_err(|fault| {
                Error::options(format!("a template of the C is faulty: {fault:#}"))
            })
        };
        let unmarked = render(&facts)?.concat();
        facts.fingerprint =
            Crc::new(32, 0x04C1_1DB7)?.checksum(unmarked.as_bytes(), 8 * unmarked.len());
        let [header, source] = render(&facts)?;
        let tables = facts.tables().into_iter().filter(|(name, _)| render::defines(&source, name));
        let table_bytes = tables.map(|(_, bytes)| bytes).sum();
        Ok(Files { header, source, ram_bytes: facts.ram_bytes(), table_bytes })
    }

    /// Refuses the options that no code can be written with.
    ///
    /// # Errors
    /// If the name is no identifier of C, or the algorithm is one that the C does not serve.
    pub fn check(&self) -> Result<()> {
        mkpolar_codec::engine::check_c_name(&self.name)?;
        let header_name = &self.header_name;
        let is_plain = |symbol: char| symbol.is_ascii_graphic() && !"\"'\\".contains(symbol);
        if header_name.is_empty()
            || !header_name.chars().all(|symbol| symbol == ' ' || is_plain(symbol))
        {
            return Err(Error::options(format!(
                "C cannot include a file called {header_name:?}; take a name in ASCII, without quotes"
            )));
        }
        self.algorithm.and_then(Self::unserved).map_or(Ok(()), |cause| Err(Error::options(cause)))
    }

    fn obstacle(code: &Code) -> Option<String> {
        Some(match () {
            _ if code.kernels().iter().any(|kernel| !kernel.is_standard()) => format!(
                "C source serves the kernels T2, T3 and T5; design the code with {}, or write it as constants for the C library, which serves any kernel",
                Setting::StandardKernelSet
            ),
            _ if code.parts().convolution.is_some() => format!(
                "C source has the message after a PAC code's convolution; leave out {}, or write the code as constants for the C library",
                Setting::PacMessage
            ),
            _ if code.message_bits() == 0 => {
                "C source needs a code with at least one message bit".into()
            }
            _ => return None,
        })
    }

    fn unserved(algorithm: Algorithm) -> Option<String> {
        Some(match algorithm {
            Algorithm::Sc | Algorithm::Fast | Algorithm::List(1..=MAX_PATHS) => return None,
            Algorithm::List(paths) => format!(
                "a list in C source has from 1 to {MAX_PATHS} paths, not {paths}; choose them with {}",
                Setting::List
            ),
            other => format!("C source decodes by sc, fast or list, and not by {other}"),
        })
    }
}
