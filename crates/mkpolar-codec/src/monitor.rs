//! Listening to a 5G cell: its MIB, and blind search for DCIs.

use crate::nr::engine::search_sizes;
use crate::nr::{Cell, Format, Mib, Rntis};
use crate::{Code, Decoder, DecoderOptions, Error, Precision, Result, Setting, unpack};

/// A DCI that a search found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Dci {
    /// The index of its candidate.
    pub candidate: usize,
    /// Its RNTI.
    pub rnti: u16,
    /// Its payload, one bit per byte.
    pub bits: Vec<u8>,
}

/// Searches 5G's downlink for MIBs and DCIs (blind decoding), with the vector decoders of a host. A format is
/// planned once, and compiled when it has become busy.
#[derive(Clone, Debug)]
pub struct Monitor<T: Precision = f32> {
    decoder: Decoder<T>,
}

impl<T: Precision> Monitor<T> {
    /// A monitor that decodes with the given [`Algorithm`](crate::Algorithm) or options.
    ///
    /// # Errors
    /// Where [`Decoder::with_options`](crate::Decoder::with_options) would fail.
    pub fn new(options: impl Into<DecoderOptions>) -> Result<Self> {
        let options = options.into();
        Decoder::with_options(&first_code(options)?, options).map(|decoder| Self { decoder })
    }

    /// The MIB in the 864 scrambled `llrs` of any SSB of `cell`, if one passes its CRC.
    ///
    /// # Errors
    /// If there are not 864 LLRs.
    pub fn find_mib(&mut self, cell: Cell, llrs: &[T]) -> Result<Option<Mib>> {
        self.decoder.find_mib(cell, llrs)
    }

    /// The DCIs of any of `sizes` among `candidates`, each of which is descrambled LLRs. See
    /// [`search_sizes`](crate::nr::Decoder::search_sizes).
    ///
    /// # Errors
    /// If a size or a candidate's length is outside the standard.
    pub fn search<'a>(
        &mut self,
        sizes: &[usize],
        candidates: impl IntoIterator<Item = &'a [T]>,
        rntis: Rntis,
    ) -> Result<Vec<Dci>> {
        self.decoder.search(sizes, candidates, rntis)
    }
}

/// The code that a monitor starts with, unless `options` do not suit one.
pub(crate) fn first_code(options: DecoderOptions) -> Result<Code> {
    let code = Code::nr(Format::BCH)?;
    if options.is_soft_for(&code) {
        return Err(Error::options(format!(
            "a search has no soft output; leave out {}",
            Setting::MaxRisk
        )));
    }
    Ok(code)
}

/// The work of a [`Monitor`].
impl<T: Precision> Decoder<T> {
    /// It turns even to the format that it has, which may have become busy.
    fn turn_to(&mut self, format: Format) -> Result<&mut Self> {
        let is_same = self.code().nr_format() == Some(format);
        let code = if is_same { self.code().clone() } else { Code::nr(format)? };
        self.set_code(&code).map(|()| self)
    }

    pub(crate) fn find_mib(&mut self, cell: Cell, llrs: &[T]) -> Result<Option<Mib>> {
        let decoder = self.turn_to(Format::BCH)?;
        cell.find_mib(llrs, |llrs, payload| decoder.decode_packed(llrs, payload))
    }

    pub(crate) fn search<'a>(
        &mut self,
        sizes: &[usize],
        candidates: impl IntoIterator<Item = &'a [T]>,
        rntis: Rntis,
    ) -> Result<Vec<Dci>> {
        let mut found = Vec::new();
        let listen = |format, llrs: &[T], payload: &mut [u8]| {
            self.turn_to(format)?.listen(llrs, rntis, payload)
        };
        search_sizes(sizes, candidates, listen, |dci| {
            let mut bits = vec![0; dci.payload_bits];
            unpack(dci.payload, &mut bits);
            found.push(Dci { candidate: dci.candidate, rnti: dci.rnti, bits });
        })?;
        Ok(found)
    }
}
