//! A Cortex-M4 image that decodes stored frames. `cargo xtask firmware` makes its constants, builds
//! it and runs it. Features choose the decoders.

#![no_std]
#![no_main]
#![allow(unused, reason = "an image with one decoder needs only some of this")]

mod board;

use core::hint::black_box;
use mkpolar_core::{Fast, List, Sc, StaticDecoder, static_code, static_decoder};

macro_rules! generated {
    ($($name:ident)*) => {
        $(mod $name {
            include!(concat!(env!("MKPOLAR_GENERATED"), "/", stringify!($name), ".rs"));
        })*
    };
}

generated!(long short frames);
static_code!(Long from long);
static_code!(Short from short);

#[cortex_m_rt::entry]
fn main() -> ! {
    // `entry` turns these into `&'static mut` references.
    #[cfg(feature = "sc")]
    static mut SC_MEMORY: static_decoder!(Long, Sc, i8) = StaticDecoder::new();
    #[cfg(feature = "fast")]
    static mut FAST_MEMORY: static_decoder!(Long, Fast, i8) = StaticDecoder::new();
    #[cfg(feature = "list")]
    static mut LIST_MEMORY: static_decoder!(Short, List<4>, i8) = StaticDecoder::new();

    board::start_clock();
    let (mut long, mut short): ([u8; long::MESSAGE_BYTES], [u8; short::MESSAGE_BYTES]) =
        ([0; _], [0; _]);
    for (long_llrs, short_llrs) in black_box(&frames::LONG).iter().zip(black_box(&frames::SHORT)) {
        // These show what the rest of the image costs.
        board::report(c"none", board::measure(&mut || long[0] = long_llrs[0] as u8), &long);
        board::report(c"none", board::measure(&mut || short[0] = short_llrs[0] as u8), &short);
        #[cfg(feature = "sc")]
        board::report(
            c"sc",
            board::measure(&mut || _ = SC_MEMORY.decode(long_llrs, &mut long)),
            &long,
        );
        #[cfg(feature = "fast")]
        board::report(
            c"fast",
            board::measure(&mut || _ = FAST_MEMORY.decode(long_llrs, &mut long)),
            &long,
        );
        #[cfg(feature = "list")]
        board::report(
            c"list",
            board::measure(&mut || _ = LIST_MEMORY.decode(short_llrs, &mut short)),
            &short,
        );
    }
    board::exit(Ok(()))
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    board::exit(Err(()))
}
