//! The codes of 5G formats, which are kept for the next time.

use crate::cache::Cache;
use crate::code::{Code, Parts, Shared};
use crate::design::dynamic;
use crate::design::frame::Frame;
use crate::{Result, T2, nr};
use mkpolar_core::engine::CrcTable;
use std::sync::{Arc, OnceLock};

/// The budget that a process starts with.
const USUAL_CACHE_BYTES: usize = 32 << 20;

/// The channel, the payload bits and the length. Formats that differ only in their RNTI share a code.
type Key = (nr::Channel, usize, usize);

static FORMATS: Cache<Key, Arc<Shared>> = Cache::new(USUAL_CACHE_BYTES, |shared| shared.bytes());

fn key(format: nr::Format) -> Key {
    (format.channel(), format.payload_bits(), format.length())
}

impl Code {
    /// A control channel of 5G NR. The message is its payload, and the codeword its bits before
    /// scrambling. The kernels, the frozen set, the table and the plans are those of one block.
    ///
    /// A format that was seen lately, with any RNTI, is not planned again, and nor are its decoders. See
    /// [`set_nr_cache_budget`](Self::set_nr_cache_budget).
    ///
    /// ```
    /// use mkpolar_codec::{Code, CrcStatus, Decoder, Encoder, nr::Format};
    ///
    /// let code = Code::nr(Format::dci(40, 432, 0x4601)?)?;
    /// let bits = Encoder::new(&code).encode(&[1; 40])?;
    /// let llrs: Vec<i8> = bits.iter().map(|&bit| 9 - 18 * bit as i8).collect();
    /// assert_eq!(Decoder::new(&code).decode(&llrs)?.crc, CrcStatus::Passed);
    /// # Ok::<(), mkpolar_codec::Error>(())
    /// ```
    ///
    /// # Errors
    /// None at present, since a `Format` has had its sizes checked already.
    pub fn nr(format: nr::Format) -> Result<Self> {
        let make = || Ok::<_, crate::Error>(Arc::new(Shared::of_chain(Chain::new(format))));
        Ok(Self::of_format(FORMATS.get_or_make(key(format), make)?, format))
    }

    /// Limits the memory in which the process keeps the plans and the machine code of 5G formats. It starts
    /// as 32 MiB. The formats that were used least recently go first, but stay with any code or decoder that
    /// still has them.
    pub fn set_nr_cache_budget(bytes: usize) {
        FORMATS.set_budget(bytes);
    }

    /// The bytes that the cache of 5G formats holds now. See [`set_nr_cache_budget`](Self::set_nr_cache_budget).
    pub fn nr_cache_bytes() -> usize {
        FORMATS.weight()
    }
}

/// Counts what the code of `format` holds by now against the budget.
pub fn weigh_again(format: nr::Format) {
    FORMATS.get(&key(format));
}

/// The 5G chain around a code.
pub struct Chain {
    pub code: nr::Code,
    /// Where it puts the LLRs of a block, if a table of that saves time.
    pub places: Vec<u16>,
    pub crc_table: Option<&'static CrcTable>,
}

impl Chain {
    fn new(format: nr::Format) -> Box<Self> {
        // Only the two CRCs of UCI are checked within a block.
        static CRC_TABLES: [OnceLock<Box<CrcTable>>; 2] = [const { OnceLock::new() }; 2];
        let code = nr::Code::new(format);
        let crc_table = code.block().crc().map(|crc| {
            let kept = &CRC_TABLES[usize::from(crc.width() == 6)];
            &**crate::once::get_or_make(kept, || Box::new(CrcTable::new(&crc)))
        });
        let mut places = Vec::new();
        code.each_place(|place| {
            if places.is_empty() {
                places.reserve_exact(format.block_length());
            }
            places.push(place);
        });
        Box::new(Self { code, places, crc_table })
    }

    /// The definition of one block.
    pub fn parts(&self) -> Parts {
        let block = self.code.block();
        let constraints = (0..block.inputs())
            .filter_map(|input| Some((input, self.code.parity_sources(input)?.collect())));
        let frozen = (0..block.inputs()).map(|input| !block.is_information(input)).collect();
        let mut parts = Parts {
            constraints: constraints.collect(),
            crc: block.crc(),
            ..Parts::plain(Frame::whole(&vec![T2; block.stage_count()]), frozen)
        };
        dynamic::settle(&parts.frame, &parts.frozen, &mut parts.constraints)
            .expect("parity-check bits are frozen, and sum earlier inputs");
        parts
    }
}
