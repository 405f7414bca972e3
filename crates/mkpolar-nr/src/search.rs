//! Blind search: which of many candidates hold a DCI, and for whom.

use crate::bits;
use crate::code::Code;
use crate::decoder::{Algorithm, Decoder};
use crate::error::Error;
use crate::format::{Format, MAX_SENT};
use crate::receiver::{OWN_LEEWAY, Rival, UNIT};
use core::f32::consts::LN_2;
use mkpolar_core::CrcStatus;
use mkpolar_core::engine::Survivor;
use mkpolar_simd::Precision;
use mkpolar_simd::engine::{Check, Decoders, Frames};

const MAX_PAYLOAD_BYTES: usize = 18;
/// Without an RNTI, so many bits of the CRC are left to check.
const OPEN_BITS: usize = 8;
/// Noise then passes less than once in 2^this candidates.
const DOUBT_BITS: usize = 12;
/// A monitor takes no path that the best beats by more than e to this power.
const MONITOR_LEEWAY: u32 = UNIT;

/// Whose DCI a search looks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rntis<'a> {
    /// Only a DCI for one of these RNTIs.
    Among(&'a [u16]),
    /// Anyone's, as a monitor does: the RNTI is read out of the CRC. That leaves eight bits to
    /// check, so a message must also fit its LLRs better than noise would, and nearly as well as the
    /// list's best path. A DCI of a smaller size still passes once in about 250 candidates.
    Any,
}

/// A DCI that a search found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Found<'a> {
    /// The index of its candidate.
    pub candidate: usize,
    /// Its RNTI.
    pub rnti: u16,
    /// The bits of its payload.
    pub payload_bits: usize,
    /// Its packed payload.
    pub payload: &'a [u8],
}

impl<T: Precision, const L: usize, M: AsMut<[u8]>, D: Decoders<T>, const UPLINK: bool>
    Decoder<T, L, M, D, UPLINK>
{
    /// Shows `found` each DCI of `payload_bits` bits among `candidates`, each of which is E
    /// descrambled LLRs. Those that are too short for such a DCI are skipped, and the zero word is
    /// never a DCI. Candidates of one length are best kept together.
    ///
    /// ```
    /// use mkpolar_nr::{Algorithm, Code, Decoder, Format, Rntis};
    ///
    /// let mut coded = [0; 27];
    /// Code::new(Format::dci(40, 216, 0x4601)?).encode(b"hello", &mut coded)?;
    /// let llrs: [i8; 216] = core::array::from_fn(|at| if coded[at / 8] << (at % 8) < 0x80 { 5 } else { -5 });
    ///
    /// let mut hits = Vec::new();
    /// let candidates = [&[0; 108][..], &llrs];
    /// Decoder::<i8>::new().search(40, Algorithm::List(8), candidates, Rntis::Any, |dci| {
    ///     hits.push((dci.candidate, dci.rnti, dci.payload.to_vec()));
    /// })?;
    /// assert_eq!(hits, [(1, 0x4601, b"hello".to_vec())]);
    /// # Ok::<(), mkpolar_nr::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the size is outside the standard, or the list is longer than the decoder's.
    pub fn search<'a>(
        &mut self,
        payload_bits: usize,
        algorithm: Algorithm,
        candidates: impl IntoIterator<Item = &'a [T]>,
        rntis: Rntis,
        found: impl FnMut(Found),
    ) -> Result<(), Error> {
        self.search_sizes(&[payload_bits], algorithm, candidates, rntis, found)
    }

    /// Shows `found` each DCI of any of several `sizes` among `candidates`, as [`search`](Self::search) does for
    /// one. A candidate gives at most one: that which fits its LLRs best, and among equals the shortest, since a
    /// DCI also fits the codes of longer ones.
    ///
    /// # Errors
    /// If a size is outside the standard, or the list is longer than the decoder's.
    pub fn search_sizes<'a>(
        &mut self,
        sizes: &[usize],
        algorithm: Algorithm,
        candidates: impl IntoIterator<Item = &'a [T]>,
        rntis: Rntis,
        found: impl FnMut(Found),
    ) -> Result<(), Error> {
        let listen = |format, llrs: &[T], payload: &mut [u8]| {
            self.plan(format, algorithm)?;
            let (code, mut run) = self.split(algorithm)?;
            Ok(Listener::hear(code, llrs, rntis, payload, |frames, check| {
                run.decode(code, frames, check)
            })?)
        };
        search_sizes(sizes, candidates, listen, found)
    }
}

/// What one size made of a candidate.
#[derive(Clone, Copy)]
struct Hit {
    format: Format,
    payload: [u8; MAX_PAYLOAD_BYTES],
}

impl Hit {
    fn payload(&self) -> &[u8] {
        &self.payload[..self.format.payload_bits().div_ceil(8)]
    }

    /// Lower is better.
    #[inline(never)]
    fn rank<T: Precision>(&self, llrs: &[T]) -> (Option<f32>, usize) {
        let misfit = misfit(&Code::new(self.format), self.format.rnti(), self.payload(), llrs);
        (misfit, self.format.payload_bits())
    }
}

/// The search of [`Decoder::search_sizes`]. `listen` decodes a candidate in one format, and gives the RNTI
/// of any DCI that it takes.
pub fn search_sizes<'a, T: Precision, E: From<Error>>(
    sizes: &[usize],
    candidates: impl IntoIterator<Item = &'a [T]>,
    mut listen: impl FnMut(Format, &[T], &mut [u8]) -> Result<Option<u16>, E>,
    mut found: impl FnMut(Found),
) -> Result<(), E> {
    let shortest = |size: usize| Format::dci(size, MAX_SENT, 0).map(|format| format.block_bits());
    sizes.iter().try_for_each(|&size| shortest(size).map(drop))?;
    for (candidate, llrs) in candidates.into_iter().enumerate() {
        let mut best: Option<Hit> = None;
        for &size in sizes {
            if llrs.len() < shortest(size)? {
                continue;
            }
            let (format, mut payload) = (Format::dci(size, llrs.len(), 0)?, [0; MAX_PAYLOAD_BYTES]);
            if let Some(rnti) = listen(format, llrs, &mut payload[..size.div_ceil(8)])? {
                let hit = Hit { format: Format::dci(size, llrs.len(), rnti)?, payload };
                if best.is_none_or(|best| hit.rank(llrs) < best.rank(llrs)) {
                    best = Some(hit);
                }
            }
        }
        if let Some(hit @ Hit { format, .. }) = &best {
            let (rnti, payload_bits) = (format.rnti().unwrap_or(0), format.payload_bits());
            found(Found { candidate, rnti, payload_bits, payload: hit.payload() });
        }
    }
    Ok(())
}

/// The check of one candidate.
#[derive(Debug)]
pub struct Listener<'a, T> {
    code: &'a Code,
    llrs: &'a [T],
    rntis: Rntis<'a>,
    rival: Rival,
    /// Whatever ranks behind the zero word is no message either.
    is_behind_zero: bool,
    /// Whose the latest message is.
    rnti: u16,
}

impl<'a, T: Precision> Listener<'a, T> {
    /// Has `decode` turn `llrs` into `payload` under this check, and gives the RNTI if that passes.
    pub fn hear<E>(
        code: &'a Code,
        llrs: &'a [T],
        rntis: Rntis<'a>,
        payload: &mut [u8],
        decode: impl FnOnce(Frames<T>, &mut Self) -> Result<(), E>,
    ) -> Result<Option<u16>, E> {
        let mut listener =
            Self { code, llrs, rntis, rival: Rival::default(), is_behind_zero: false, rnti: 0 };
        let mut status = [CrcStatus::Failed];
        decode(Frames { llrs, messages: payload, statuses: &mut status }, &mut listener)?;
        Ok((status == [CrcStatus::Passed]).then_some(listener.rnti))
    }

    fn wants(&self, rnti: u16, message: &[u8]) -> bool {
        match self.rntis {
            Rntis::Among(rntis) => rntis.contains(&rnti),
            Rntis::Any => beats_noise(self.code, rnti, message, self.llrs),
        }
    }
}

impl<T: Precision> Check<T> for Listener<'_, T> {
    fn picks(&mut self, path: &Survivor, llrs: &[T]) -> bool {
        self.rival.see(path);
        self.is_behind_zero = self.is_behind_zero && !path.is_best || is_zero(path.message);
        match (self.code.rnti_of(path.message), self.rntis) {
            _ if self.is_behind_zero => {}
            (Some(_), Rntis::Any) => return !self.rival.beats(path, llrs, MONITOR_LEEWAY),
            (Some(rnti), Rntis::Among(rntis)) if rntis.contains(&rnti) => {
                return !self.rival.beats(path, llrs, OWN_LEEWAY);
            }
            // Polar codes are nested, so the best path may be a DCI of a smaller size.
            (Some(_), _) | (None, Rntis::Any) => self.rival.enter(path),
            (None, _) => {}
        }
        false
    }

    fn settle(&mut self, _: usize, _: &[T], message: &mut [u8], _: CrcStatus) -> CrcStatus {
        let rnti = self
            .code
            .rnti_of(message)
            .filter(|&rnti| !is_zero(message) && self.wants(rnti, message));
        self.rnti = rnti.unwrap_or(0);
        if rnti.is_some() { CrcStatus::Passed } else { CrcStatus::Failed }
    }
}

fn is_zero(message: &[u8]) -> bool {
    message.iter().all(|&byte| byte == 0)
}

/// The sum of the magnitudes of the `llrs` that speak against a DCI.
fn misfit<T: Precision>(code: &Code, rnti: Option<u16>, payload: &[u8], llrs: &[T]) -> Option<f32> {
    let coded = &mut [0; MAX_SENT / 8][..llrs.len().div_ceil(8)];
    code.encode_for(rnti, payload, coded).ok()?;
    let values = llrs.iter().map(|llr| llr.cleaned(T::LIMIT).to_f32()).enumerate();
    let against = values.filter(|&(at, llr)| u8::from(llr < 0.0) != bits::bit(coded, at));
    Some(against.map(|(_, llr)| llr.abs()).sum())
}

/// Whether noise would hardly come as close to any DCI as `llrs` come to `message`.
///
/// It is Chernoff's bound for random signs on these magnitudes, so it needs no scale and holds
/// under fading.
fn beats_noise<T: Precision>(code: &Code, rnti: u16, message: &[u8], llrs: &[T]) -> bool {
    let format = code.format;
    let payload = &mut [0; MAX_PAYLOAD_BYTES][..format.payload_bits().div_ceil(8)];
    code.deliver::<false>(0, message, payload);
    let Some(against) = misfit(code, Some(rnti), payload, llrs) else { return false };
    let values = || llrs.iter().map(|llr| llr.cleaned(T::LIMIT).to_f32());
    let mean = values().map(f32::abs).sum::<f32>() / llrs.len() as f32;
    let words = format.payload_bits() + 24 - OPEN_BITS;
    [2.0, 1.0, 4.0, 0.5, 8.0, 64.0].into_iter().any(|steepness| {
        let slope = steepness / mean;
        let surprise: f32 =
            values().map(|llr| LN_2 - libm::log1pf(libm::expf(-slope * llr.abs()))).sum();
        // The bound is loose by about three bits.
        surprise - slope * against > (words + DOUBT_BITS - 3) as f32 * LN_2
    })
}
