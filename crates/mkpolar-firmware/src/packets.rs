//! Both ends of a packet link. For each stored record it sends a packet, and receives what the host made of that.

use crate::{board, records};
use core::hint::black_box;
use core::ptr::addr_of_mut;
use mkpolar_packet::{Error, HardBits, Header, Input, Link, Rate, Receiver, Sender};

const LINK: Link = Link::new().longest_packet(255).longest_block(2048).kept_llrs(16_384);

/// The radio's buffer, for the longest transmission.
static mut AIR: [u8; 2400] = [0; _];

/// What the host compares.
fn digest(bytes: &[u8]) -> [u8; 4] {
    bytes
        .iter()
        .fold(1u32, |sum, &byte| sum.wrapping_mul(31).wrapping_add(byte.into()))
        .to_be_bytes()
}

/// With the feature `$name`, runs all records through a receiver of `$paths`.
macro_rules! link {
    ($name:literal, $memory:ident, $paths:literal, $retransmits:literal) => {
        #[cfg(feature = $name)]
        {
            type Own<'a> = Receiver<'a, i8, $paths, $retransmits>;
            const SENDER_WORDS: usize = Sender::<$retransmits>::words(LINK);
            static mut $memory: ([usize; SENDER_WORDS], [usize; Own::words(LINK)]) =
                ([0; _], [0; _]);
            // SAFETY: nothing else names them, and no interrupt is enabled.
            let (memory, air) = unsafe { (&mut *addr_of_mut!($memory), &mut *addr_of_mut!(AIR)) };
            let (Ok(mut sender), Ok(mut receiver)) =
                (Sender::<$retransmits>::new(LINK, &mut memory.0), Own::new(LINK, &mut memory.1))
            else {
                board::exit(1)
            };
            let mut rest = black_box(&records::RECORDS[..]);
            while let Some(record) = Record::take(&mut rest) {
                let mut result = [[0; 4]; 2];
                let cost = board::measure(&mut || {
                    let Ok(rate) = Rate::new(record.rate[0].into(), record.rate[1].into()) else {
                        return;
                    };
                    let header =
                        Header::new(record.data.len(), rate).transmission(record.transmission);
                    if let Ok(length) = sender.send(header, record.data, air) {
                        result[0] = digest(air.get(..length.div_ceil(8)).unwrap_or_default());
                    }
                    if let Ok(Some(data)) = receiver.receive(record.heard) {
                        result[1] = digest(data);
                    }
                });
                board::report($name, cost, result.as_flattened());
            }
        }
    };
}

struct Record {
    rate: [u8; 2],
    transmission: usize,
    data: &'static [u8],
    heard: Input<'static, i8>,
}

impl Record {
    fn take(rest: &mut &'static [u8]) -> Option<Self> {
        let &[size, top, bottom, transmission, is_hard, high, low] = rest.split_off(..7)? else {
            return None;
        };
        let (data, heard) = (
            rest.split_off(..usize::from(size))?,
            rest.split_off(..usize::from(u16::from_be_bytes([high, low])))?,
        );
        let heard = if is_hard != 0 {
            HardBits::new(heard).into()
        } else {
            Input::Soft(bytemuck::cast_slice(heard))
        };
        Some(Self { rate: [top, bottom], transmission: transmission.into(), data, heard })
    }
}

pub fn run_all() {
    link!("packet", PACKET_MEMORY, 8, false);
    link!("combining", COMBINING_MEMORY, 8, true);
    link!("tiny", TINY_MEMORY, 1, false);
}
