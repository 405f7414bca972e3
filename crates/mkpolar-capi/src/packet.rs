//! Packets of any length and rate, in the caller's memory and on any target.

use crate::context::{slice, slice_mut};
use crate::status::*;
use core::ffi::c_void;
use mkpolar_packet::engine::{Lean, Reception};
use mkpolar_packet::{Error, HardBits, Header, Input, Link, Rate, Sender};

/// For the `flags` of a link: no header is sent, so the receiver must be given one.
pub const MKPOLAR_NO_HEADER: u32 = 1;
/// For the `flags` of a link: there are only first transmissions, and no LLRs are kept. That takes the least memory.
pub const MKPOLAR_NO_RETRANSMISSIONS: u32 = 2;

/// A list's bookkeeping is on the stack.
const MOST_PATHS: usize = if cfg!(target_os = "none") { 8 } else { 128 };

type Decoders<'a> = Lean<'a, i8, MOST_PATHS, true>;
type Receiver<'a> = Reception<'a, i8, Decoders<'a>, true>;

/// The settings of a packet link. Zero asks for a default. Both ends must have the same header length and longest
/// block.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct PacketLink {
    /// The bits of a header: a multiple of 8 from 64 on, by default 256.
    pub header_length: u32,
    /// The most bits of a block: a power of two from 512 to 32768, by default 16384.
    pub longest_block: u32,
    /// The most bytes of a packet, by default 65535.
    pub longest_packet: u32,
    /// The most LLRs that a receiver keeps of a packet that failed. By default it has room for all.
    pub kept_llrs: u32,
    /// Any of `MKPOLAR_NO_HEADER` and `MKPOLAR_NO_RETRANSMISSIONS`.
    pub flags: u32,
}

/// What a receiver must know of a transmission.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct PacketHeader {
    /// The bytes of the packet.
    pub size: u32,
    /// The top of its rate, which is a fraction from 1/8 to 7/8.
    pub rate_numerator: u32,
    /// The bottom of that, up to 16.
    pub rate_denominator: u32,
    /// Which transmission this is, from 0 to 3.
    pub transmission: u32,
    /// From 0 to 4095. It must differ from that of the packet before, so count the packets.
    pub id: u32,
}

/// One end of a link, and the memory that it works in.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct PacketContext {
    /// The settings.
    pub link: PacketLink,
    /// A receiver's paths, up to 128, or 8 in firmware. Zero is one path.
    pub list_size: u32,
    /// `MKPOLAR_SENDER_BYTES` or `MKPOLAR_RECEIVER_BYTES` of memory, aligned to 8 bytes. It keeps what is known
    /// between calls, so it must start as zeros, and be zeroed again if the fields above change.
    pub work: *mut c_void,
    /// Its length in bytes.
    pub work_bytes: usize,
}

/// What was heard of a transmission. Set either `llrs` or `bits`.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct PacketInput {
    /// One LLR for each bit: `int8_t`, or the type of an `mkpolar_receiver`.
    pub llrs: *const c_void,
    /// Packed hard bits.
    pub bits: *const u8,
    /// Null, or as many bytes as `bits`, with a one for each bit that is unknown.
    pub erasures: *const u8,
    /// The number of the LLRs, or the bytes of the bits.
    pub count: usize,
}

pub(crate) fn of_packet_error(error: Error) -> Status {
    match error {
        Error::Data { .. } | Error::Length { .. } | Error::Erasures => MKPOLAR_WRONG_LENGTH,
        Error::Memory => MKPOLAR_SMALL_WORKSPACE,
        Error::Rate
        | Error::Size { .. }
        | Error::Transmission { .. }
        | Error::Id
        | Error::Version { .. } => MKPOLAR_BAD_PACKET,
        _ => MKPOLAR_BAD_OPTION,
    }
}

/// # Safety
/// `pointer` must be null or valid.
pub(crate) unsafe fn one<'a, T>(pointer: *const T) -> Result<&'a T, Status> {
    // SAFETY: the caller vouches for it.
    unsafe { slice(pointer, 1) }?.first().ok_or(MKPOLAR_NULL_POINTER)
}

/// # Safety
/// `pointer` must be null or valid.
pub(crate) unsafe fn one_mut<'a, T>(pointer: *mut T) -> Result<&'a mut T, Status> {
    // SAFETY: the caller vouches for it.
    unsafe { slice_mut(pointer, 1) }?.first_mut().ok_or(MKPOLAR_NULL_POINTER)
}

impl PacketLink {
    /// The settings, which may be out of range.
    #[inline(never)]
    pub(crate) fn link(&self) -> Result<Link, Status> {
        let given = |value: u32| (value != 0).then_some(value as usize);
        let header_length =
            if self.flags & MKPOLAR_NO_HEADER != 0 { Some(0) } else { given(self.header_length) };
        let mut link = header_length.into_iter().fold(Link::new(), Link::header_length);
        link = given(self.longest_block).into_iter().fold(link, Link::longest_block);
        link = given(self.longest_packet).into_iter().fold(link, Link::longest_packet);
        link = given(self.kept_llrs).into_iter().fold(link, Link::kept_llrs);
        match self.flags & !MKPOLAR_NO_HEADER {
            0 => Ok(link),
            MKPOLAR_NO_RETRANSMISSIONS => Ok(link.without_retransmissions()),
            _ => Err(MKPOLAR_BAD_OPTION),
        }
    }
}

impl PacketHeader {
    pub(crate) fn header(&self) -> Result<Header, Error> {
        let header =
            Header::new(self.size as usize, Rate::new(self.rate_numerator, self.rate_denominator)?);
        Ok(header
            .transmission(self.transmission as usize)
            .id(self.id.try_into().map_err(|_| Error::Id)?))
    }

    /// Takes the fields of a header that was `found`, and says whether one was.
    pub(crate) fn fill(&mut self, found: Option<Header>) -> Status {
        let Some(Header { size, rate, transmission, id, .. }) = found else {
            return MKPOLAR_CRC_FAILED;
        };
        let (rate_numerator, rate_denominator) = (rate.numerator(), rate.denominator());
        *self = Self {
            size: size as u32,
            rate_numerator,
            rate_denominator,
            transmission: transmission as u32,
            id: id.into(),
        };
        MKPOLAR_OK
    }
}

impl PacketInput {
    /// Its hard bits, unless it has LLRs.
    ///
    /// # Safety
    /// Its buffers must have their stated length.
    pub(crate) unsafe fn hard_bits<'a>(&self) -> Result<Option<HardBits<'a>>, Status> {
        // SAFETY: the caller vouches for both.
        let bytes = |pointer| unsafe { slice(pointer, self.count) };
        match (self.llrs.is_null(), self.bits.is_null(), self.erasures.is_null()) {
            (_, true, true) => Ok(None),
            (true, _, true) => Ok(Some(HardBits::new(bytes(self.bits)?))),
            (true, _, false) => {
                Ok(Some(HardBits::new(bytes(self.bits)?).erasures(bytes(self.erasures)?)))
            }
            _ => Err(MKPOLAR_BAD_OPTION),
        }
    }

    /// # Safety
    /// `input` must be null, or valid with buffers of their stated length.
    #[inline(never)]
    unsafe fn open<'a>(input: *const Self) -> Result<Input<'a, i8>, Status> {
        // SAFETY: the caller vouches for them.
        unsafe {
            let input = one(input)?;
            input.hard_bits()?.map_or_else(
                || slice(input.llrs.cast(), input.count).map(Input::Soft),
                |bits| Ok(Input::Hard(bits)),
            )
        }
    }
}

impl PacketContext {
    /// # Safety
    /// The working memory must have its stated length.
    unsafe fn memory<'a>(&self) -> Result<&'a mut [usize], Status> {
        // SAFETY: the caller vouches for it.
        unsafe { slice_mut(self.work.cast(), self.work_bytes / size_of::<usize>()) }
    }

    /// The link and the paths of a receiver, if both are in range.
    #[inline(always)]
    fn settings(&self) -> Result<(Link, usize), Status> {
        let (link, paths) = (self.link.link()?, self.list_size.max(1) as usize);
        if link.check().is_ok() && paths <= MOST_PATHS {
            Ok((link, paths))
        } else {
            Err(MKPOLAR_BAD_OPTION)
        }
    }

    /// # Safety
    /// `context` must be null, or valid with memory of its stated length.
    #[inline(never)]
    unsafe fn receiver<'a>(context: *const Self) -> Result<Receiver<'a>, Status> {
        // SAFETY: the caller vouches for both.
        let (context, mut memory) =
            unsafe { one(context).and_then(|context| Ok((context, context.memory()?))) }?;
        let (link, paths) = context.settings()?;
        let decoders = Decoders::new(link.most_inputs(), paths, &mut memory);
        Receiver::new(link, decoders, memory).map_err(of_packet_error)
    }
}

/// Gives the `bits` of a transmission that follow its header.
///
/// # Safety
/// The pointers must be valid or null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_packet_payload_length(
    link: *const PacketLink,
    header: *const PacketHeader,
    bits: *mut usize,
) -> Status {
    // SAFETY: the caller vouches for the pointers.
    let run = || unsafe {
        let (link, header) = (one(link)?.link()?, one(header)?.header());
        *one_mut(bits)? =
            header.and_then(|header| link.payload_length(header)).map_err(of_packet_error)?;
        Ok(MKPOLAR_OK)
    };
    flatten(run())
}

/// Packs one transmission of `data` into the front of `bits`, its header first unless the link has none. `length`
/// gets the bits to send. Zeros fill the last byte.
///
/// # Safety
/// The pointers must be valid or null, `data` must have the header's size, and `bits` so many `bytes`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_packet_send(
    context: *const PacketContext,
    header: *const PacketHeader,
    data: *const u8,
    bits: *mut u8,
    bytes: usize,
    length: *mut usize,
) -> Status {
    // SAFETY: the caller vouches for the pointers.
    let run = || unsafe {
        let (context, header, length) =
            (one(context)?, one(header)?.header().map_err(of_packet_error)?, one_mut(length)?);
        let (link, data, bits) =
            (context.link.link()?, slice(data, header.size)?, slice_mut(bits, bytes)?);
        let sender = <Sender>::resume(link, context.memory()?);
        *length = sender
            .and_then(|mut sender| sender.send(header, data, bits))
            .map_err(of_packet_error)?;
        Ok(MKPOLAR_OK)
    };
    flatten(run())
}

/// Reads the `header` at the front of `input`, or gives `MKPOLAR_CRC_FAILED` if it is damaged. A streaming receiver
/// then asks `mkpolar_packet_payload_length` how many bits follow.
///
/// # Safety
/// The pointers must be valid or null, and each buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_packet_read_header(
    context: *const PacketContext,
    input: *const PacketInput,
    header: *mut PacketHeader,
) -> Status {
    // SAFETY: the caller vouches for the pointers.
    let run = || unsafe {
        let (mut receiver, input) = (PacketContext::receiver(context)?, PacketInput::open(input)?);
        Ok(one_mut(header)?.fill(receiver.read_header(input).map_err(of_packet_error)?))
    };
    flatten(run())
}

/// Takes a whole transmission, or only its payload if a `header` is given. If the packet now passes, `data` leads to
/// its `size` bytes in the working memory, until the next call. Otherwise the status is `MKPOLAR_CRC_FAILED`, and the
/// LLRs are kept for the packet's next transmission.
///
/// # Safety
/// The pointers must be valid or null, and each buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_packet_receive(
    context: *const PacketContext,
    header: *const PacketHeader,
    input: *const PacketInput,
    data: *mut *const u8,
    size: *mut usize,
) -> Status {
    // SAFETY: the caller vouches for the pointers.
    let run = || unsafe {
        let (data, size) = (one_mut(data)?, one_mut(size)?);
        let (mut receiver, input) = (PacketContext::receiver(context)?, PacketInput::open(input)?);
        let found = match header.is_null() {
            true => receiver.receive(input),
            false => {
                one(header)?.header().and_then(|header| receiver.receive_payload(&header, input))
            }
        };
        Ok(hand_out(
            found.map_err(of_packet_error)?.map(|found| receiver.packet(found)),
            data,
            size,
        ))
    };
    flatten(run())
}

/// Shows the caller a `packet` that has passed, and says whether one has.
pub(crate) fn hand_out(packet: Option<&[u8]>, data: &mut *const u8, size: &mut usize) -> Status {
    (*data, *size) =
        packet.map_or((core::ptr::null(), 0), |packet| (packet.as_ptr(), packet.len()));
    if packet.is_some() { MKPOLAR_OK } else { MKPOLAR_CRC_FAILED }
}

/// Has a receiver forget the LLRs that it has kept.
///
/// # Safety
/// The context must be valid or null, and its memory must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_packet_reset(context: *const PacketContext) -> Status {
    // SAFETY: the caller vouches for it.
    flatten(
        unsafe { PacketContext::receiver(context) }
            .map(|mut receiver| receiver.reset())
            .map(|()| MKPOLAR_OK),
    )
}
