//! What the targets share.

use arbitrary::Arbitrary;
use mkpolar_std::{Code, Crc, Dynamic, Fit, Kernel, Order, PacMessage, T2, T3, T5};

const MAX_INPUTS: usize = 200;

/// Bytes that pick a short code.
#[derive(Arbitrary, Debug)]
pub struct Recipe {
    kernels: [(u8, u16); 6],
    /// Each input's rank, repeated as needed.
    ranks: [u8; 24],
    message_bits: u8,
    unsent: u8,
    shorten: bool,
    systematic: bool,
    crc: Option<(u8, u32)>,
    subcode: Option<[u8; 2]>,
    /// Taps that the message stands before.
    pac: Option<u8>,
    order: u8,
    final_xor: bool,
}

impl Recipe {
    /// The code, unless the choices do not fit together.
    pub fn code(&self) -> Option<Code> {
        let (mut kernels, mut inputs): (Vec<Kernel>, usize) = (Vec::new(), 1);
        for (choice, rows) in self.kernels {
            let odd = Kernel::new(&[0, 4, 8, 12].map(|shift| u32::from(rows >> shift & 15))).ok();
            let kernel =
                [Some(T2), Some(T2), Some(T3), Some(T5), odd, None][usize::from(choice) % 6];
            if let Some(kernel) = kernel.filter(|kernel| inputs * kernel.size() <= MAX_INPUTS) {
                inputs *= kernel.size();
                kernels.push(kernel);
            }
        }
        let mut order: Vec<usize> = (0..inputs).rev().collect();
        order.sort_by_key(|input| self.ranks[input % self.ranks.len()]);
        let builder =
            Code::builder().kernels(&kernels).reliability(&order).systematic(self.systematic);
        let builder = builder
            .length(inputs - usize::from(self.unsent) % inputs)
            .message_bits(usize::from(self.message_bits) % inputs);
        let builder = builder.fit(if self.shorten { Fit::Shorten } else { Fit::Puncture });
        let builder = match self.subcode.map(|counts| counts.map(|count| usize::from(count % 16))) {
            Some([late, early]) => builder.dynamic(Dynamic::Subcode { late, early }),
            None => builder,
        };
        let builder = match self.pac {
            Some(taps) => builder.dynamic(Dynamic::Pac(taps.into())).pac_message(PacMessage::V),
            None => builder,
        };
        let orders = [Order::Natural, Order::Natural, Order::Interleaved, Order::BitReversed];
        let builder = builder.order(orders[usize::from(self.order) % orders.len()]);
        match self.crc {
            Some((width, polynomial)) => {
                let crc =
                    Crc::new(u32::from(width % 32) + 1, polynomial >> (31 - width % 32)).ok()?;
                builder.crc(crc.with_final_xor(self.final_xor.into()).ok()?).build().ok()
            }
            None => builder.build().ok(),
        }
    }
}
