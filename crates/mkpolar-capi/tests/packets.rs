//! Packets through the C interface.

use mkpolar::*;
use std::ptr::{null, null_mut};

const DATA: &[u8] = b"A packet of any length, at any rate.";

fn context(link: PacketLink, list_size: u32, memory: &mut [u64]) -> PacketContext {
    PacketContext {
        link,
        list_size,
        work: memory.as_mut_ptr().cast(),
        work_bytes: 8 * memory.len(),
    }
}

fn header(transmission: u32) -> PacketHeader {
    PacketHeader {
        size: DATA.len() as u32,
        rate_numerator: 6,
        rate_denominator: 8,
        transmission,
        id: 9,
    }
}

#[test]
fn both_receivers_combine_hard_bits() {
    let link = PacketLink { longest_block: 512, longest_packet: 40, ..PacketLink::default() };
    let (mut sending, mut receiving) = ([0; 200], [0; 3600]);
    let (sender, receiver) = (context(link, 0, &mut sending), context(link, 8, &mut receiving));
    let (mut handle, mut erasures) = (null_mut(), [0; 84]);
    erasures[40..60].fill(0xff);
    // SAFETY: all pointers lead to what they should.
    unsafe {
        assert_eq!(mkpolar_receiver_open(&link, 0, 0, &mut handle), MKPOLAR_OK);
        for (transmission, expected) in [(1, MKPOLAR_CRC_FAILED), (0, MKPOLAR_OK)] {
            let (mut bits, mut length, mut payload) = ([0; 100], 0, 0);
            assert_eq!(
                mkpolar_packet_send(
                    &sender,
                    &header(transmission),
                    DATA.as_ptr(),
                    bits.as_mut_ptr(),
                    100,
                    &mut length
                ),
                MKPOLAR_OK
            );
            let input = PacketInput {
                llrs: null(),
                bits: bits.as_ptr(),
                erasures: erasures.as_ptr(),
                count: length.div_ceil(8),
            };
            let (mut found, mut data, mut size) =
                ([PacketHeader::default(); 2], [null(); 2], [0; 2]);
            assert_eq!(mkpolar_packet_read_header(&receiver, &input, &mut found[0]), MKPOLAR_OK);
            assert_eq!(mkpolar_receiver_read_header(handle, &input, &mut found[1]), MKPOLAR_OK);
            assert_eq!(
                mkpolar_packet_receive(&receiver, null(), &input, &mut data[0], &mut size[0]),
                expected
            );
            assert_eq!(
                mkpolar_receiver_receive(handle, null(), &input, &mut data[1], &mut size[1]),
                expected
            );
            for ((found, data), size) in found.iter().zip(data).zip(size) {
                assert_eq!(mkpolar_packet_payload_length(&link, found, &mut payload), MKPOLAR_OK);
                assert_eq!(
                    (length, payload, found.rate_denominator, found.transmission, found.id),
                    (672, 416, 4, transmission, 9)
                );
                assert_eq!(
                    (!data.is_null()).then(|| std::slice::from_raw_parts(data, size)),
                    (expected == MKPOLAR_OK).then_some(DATA)
                );
            }
        }
        mkpolar_receiver_close(handle);
    }
}

#[test]
fn each_fault_has_its_status() {
    let (link, mut memory) = (PacketLink { longest_block: 512, ..PacketLink::default() }, [0; 200]);
    let sender = context(link, 0, &mut memory);
    // SAFETY: all pointers lead to what they should, or are null.
    unsafe {
        let send = |sender: PacketContext, header: PacketHeader, bytes| {
            mkpolar_packet_send(
                &sender,
                &header,
                DATA.as_ptr(),
                [0; 100].as_mut_ptr(),
                bytes,
                &mut 0,
            )
        };
        assert_eq!(send(sender, header(4), 100), MKPOLAR_BAD_PACKET);
        assert_eq!(
            send(sender, PacketHeader { rate_denominator: 0, ..header(0) }, 100),
            MKPOLAR_BAD_PACKET
        );
        assert_eq!(send(sender, header(0), 83), MKPOLAR_WRONG_LENGTH);
        assert_eq!(
            send(PacketContext { work_bytes: 64, ..sender }, header(0), 100),
            MKPOLAR_SMALL_WORKSPACE
        );
        assert_eq!(
            send(PacketContext { link: PacketLink { flags: 4, ..link }, ..sender }, header(0), 100),
            MKPOLAR_BAD_OPTION
        );
        assert_eq!(mkpolar_packet_reset(&sender), MKPOLAR_SMALL_WORKSPACE);
        assert_eq!(mkpolar_packet_reset(null()), MKPOLAR_NULL_POINTER);
        assert_eq!(
            mkpolar_receiver_open(&PacketLink { header_length: 9, ..link }, 0, 0, &mut null_mut()),
            MKPOLAR_BAD_OPTION
        );
        assert!(
            std::ffi::CStr::from_ptr(mkpolar_last_error())
                .to_string_lossy()
                .contains("multiple of 8")
        );
    }
}
