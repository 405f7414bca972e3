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

/// The searches of [`nr::Decoder`](crate::nr::Decoder), on the decoders of a host. No format is planned twice.
#[derive(Clone, Debug)]
pub struct Monitor<T: Precision = f32> {
    decoder: Decoder<T>,
}

impl<T: Precision> Monitor<T> {
    /// A monitor that decodes with the given [`Algorithm`](crate::Algorithm) or options.
    pub fn new(options: impl Into<DecoderOptions>) -> Result<Self> {
        let decoder = Decoder::with_options(&Code::nr(Format::BCH)?, options)?;
        if decoder.is_soft() {
            return Err(Error::options(format!(
                "a search has no soft output; leave out {}",
                Setting::MaxRisk
            )));
        }
        Ok(Self { decoder })
    }

    fn decoder(&mut self, format: Format) -> Result<&mut Decoder<T>> {
        if self.decoder.code().nr_format() != Some(format) {
            self.decoder.set_code(&Code::nr(format)?)?;
        }
        Ok(&mut self.decoder)
    }

    /// The MIB in the 864 scrambled `llrs` of any SSB of `cell`, if one passes its CRC.
    pub fn find_mib(&mut self, cell: Cell, llrs: &[T]) -> Result<Option<Mib>> {
        let decoder = self.decoder(Format::BCH)?;
        cell.find_mib(llrs, |llrs, payload| decoder.decode_packed(llrs, payload))
    }

    /// The DCIs of any of `sizes` among `candidates`, each of which is descrambled LLRs. See
    /// [`search_sizes`](crate::nr::Decoder::search_sizes).
    pub fn search<'a>(
        &mut self,
        sizes: &[usize],
        candidates: impl IntoIterator<Item = &'a [T]>,
        rntis: Rntis,
    ) -> Result<Vec<Dci>> {
        let mut found = Vec::new();
        let listen = |format, llrs: &[T], payload: &mut [u8]| {
            self.decoder(format)?.listen(llrs, rntis, payload)
        };
        search_sizes(sizes, candidates, listen, |dci| {
            let mut bits = vec![0; dci.payload_bits];
            unpack(dci.payload, &mut bits);
            found.push(Dci { candidate: dci.candidate, rnti: dci.rnti, bits });
        })?;
        Ok(found)
    }
}
