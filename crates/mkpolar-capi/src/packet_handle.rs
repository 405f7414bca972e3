//! A packet receiver that owns its memory and decodes on vectors, for hosts.

use crate::handle::{llr_bytes, llrs_of};
use crate::last_error::{Fault, reported};
use crate::packet::{PacketHeader, PacketInput, PacketLink, hand_out, one, one_mut};
use crate::status::*;
use mkpolar_codec::Error;
use mkpolar_codec::engine::{AnyReceiver, Heard};

/// A packet receiver. One thread at a time may use it.
pub struct PacketReceiver {
    receiver: AnyReceiver,
    llr_bytes: usize,
}

impl PacketReceiver {
    /// # Safety
    /// `input` must be null, or valid with buffers of their stated length.
    unsafe fn heard<'a>(&self, input: *const PacketInput) -> Result<Heard<'a>, Fault> {
        // SAFETY: the caller vouches for them.
        unsafe {
            let input = one(input)?;
            Ok(match input.hard_bits()? {
                Some(bits) => Heard::Hard(bits),
                None => Heard::Soft(llrs_of(self.llr_bytes, input.llrs, input.count)?),
            })
        }
    }
}

/// Opens a packet receiver with a list of `list_size` paths, for LLRs of `llr_type` or hard bits. A null `link` and
/// zeros ask for the defaults, which are 8 paths and `MKPOLAR_F32`. It is many times as fast as
/// `mkpolar_packet_receive`, and allocates nothing more. `mkpolar_last_error` tells of its faults.
///
/// # Safety
/// The pointers must be valid or null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_receiver_open(
    link: *const PacketLink,
    list_size: u32,
    llr_type: u32,
    receiver: *mut *mut PacketReceiver,
) -> Status {
    // SAFETY: the caller vouches for the pointers.
    reported(|| unsafe {
        let opened = one_mut(receiver)?;
        *opened = std::ptr::null_mut();
        let link = if link.is_null() { PacketLink::default() } else { *one(link)? };
        let (paths, llr_bytes) =
            (if list_size == 0 { 8 } else { list_size as usize }, llr_bytes(llr_type)?);
        let receiver = AnyReceiver::new(link.link()?, paths, llr_bytes)?;
        *opened = Box::into_raw(Box::new(PacketReceiver { receiver, llr_bytes }));
        Ok(MKPOLAR_OK)
    })
}

/// `mkpolar_packet_read_header` for an open receiver.
///
/// # Safety
/// The receiver must be open, the other pointers valid or null, and each buffer of its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_receiver_read_header(
    receiver: *mut PacketReceiver,
    input: *const PacketInput,
    header: *mut PacketHeader,
) -> Status {
    // SAFETY: the caller vouches for the pointers.
    reported(|| unsafe {
        let (own, header) = (one_mut(receiver)?, one_mut(header)?);
        Ok(header.fill(own.receiver.read_header(&own.heard(input)?)?))
    })
}

/// `mkpolar_packet_receive` for an open receiver.
///
/// # Safety
/// The receiver must be open, the other pointers valid or null, and each buffer of its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_receiver_receive(
    receiver: *mut PacketReceiver,
    header: *const PacketHeader,
    input: *const PacketInput,
    data: *mut *const u8,
    size: *mut usize,
) -> Status {
    // SAFETY: the caller vouches for the pointers.
    reported(|| unsafe {
        let (own, data, size) = (one_mut(receiver)?, one_mut(data)?, one_mut(size)?);
        let header =
            if header.is_null() { None } else { Some(one(header)?.header().map_err(Error::from)?) };
        let heard = own.heard(input)?;
        Ok(hand_out(own.receiver.receive(header, &heard)?, data, size))
    })
}

/// Has a receiver forget the LLRs that it has kept. A null pointer is ignored.
///
/// # Safety
/// The receiver must be open.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_receiver_reset(receiver: *mut PacketReceiver) {
    // SAFETY: the caller vouches for it.
    if let Some(own) = unsafe { receiver.as_mut() } {
        own.receiver.reset();
    }
}

/// Frees a receiver. A null pointer is ignored.
///
/// # Safety
/// The receiver must be open, and is not to be used again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_receiver_close(receiver: *mut PacketReceiver) {
    if !receiver.is_null() {
        // SAFETY: `mkpolar_receiver_open` made it from a box.
        drop(unsafe { Box::from_raw(receiver) });
    }
}
