//! An image that encodes and decodes stored frames. `cargo xtask firmware` makes its constants, builds
//! it and runs it. Features choose the decoders.

#![no_std]
#![no_main]
#![allow(unused, reason = "an image with one decoder needs only some of this")]

mod board;
mod packets;

use core::hint::black_box;
use mkpolar_core::{
    List, Sc, Small, StaticDecoder, StaticEncoder, static_code, static_decoder, static_encoder,
};
use mkpolar_simd::Quick;

macro_rules! generated {
    ($($name:ident)*) => {
        $(mod $name {
            include!(concat!(env!("MKPOLAR_GENERATED"), "/", stringify!($name), ".rs"));
        })*
    };
}

generated!(long short mixed frames records);
static_code!(Long from long);
static_code!(Short from short);
static_code!(Mixed from mixed);

/// With the feature `$name`, has a `$type` in static memory turn `$input` into `$output`.
macro_rules! run {
    ($name:literal, $memory:ident: $type:ty, $method:ident($input:expr, $output:ident)) => {
        #[cfg(feature = $name)]
        {
            static mut $memory: $type = <$type>::new();
            // SAFETY: nothing else names it, and no interrupt is enabled.
            let coder = unsafe { &mut *core::ptr::addr_of_mut!($memory) };
            let cost = board::measure(&mut || _ = coder.$method($input, &mut $output));
            board::report($name, cost, &$output);
        }
    };
}

#[board::entry]
fn main() -> ! {
    board::start_clock();
    // Every image holds these frames, so that they count for none.
    black_box((&frames::BCH, &frames::MIXED));
    let (mut long, mut short) = ([0; long::MESSAGE_BYTES], [0; short::MESSAGE_BYTES]);
    let mut codeword = [0; long::CODEWORD_BYTES];
    for (long_llrs, short_llrs) in black_box(&frames::LONG).iter().zip(black_box(&frames::SHORT)) {
        let Some(message) =
            bytemuck::cast_slice(long_llrs).first_chunk::<{ long::MESSAGE_BYTES }>()
        else {
            continue;
        };
        // These show what the rest of the image costs.
        board::report("none", board::measure(&mut || long[0] = message[0]), &long);
        board::report("none", board::measure(&mut || short[0] = short_llrs[0] as u8), &short);
        run!("sc", SC_MEMORY: static_decoder!(Long, Sc, i8), decode(long_llrs, long));
        run!("small", SMALL_MEMORY: static_decoder!(Long, Small, i8), decode(long_llrs, long));
        run!("quick", QUICK_MEMORY: static_decoder!(Long, Quick, i8), decode(long_llrs, long));
        run!("list", LIST_MEMORY: static_decoder!(Short, List<8>, i8), decode(short_llrs, short));
        run!("encode", ENCODE_MEMORY: static_encoder!(Long), encode(message, codeword));
    }
    for llrs in black_box(&frames::MIXED) {
        let mut message = [0; mixed::MESSAGE_BYTES];
        run!("mixed", MIXED_MEMORY: static_decoder!(Mixed, List<4>, i8), decode(llrs, message));
    }
    #[cfg(feature = "bch")]
    for llrs in black_box(&frames::BCH) {
        use mkpolar_nr::{Algorithm, DownlinkDecoder, Format};
        static mut BCH_MEMORY: DownlinkDecoder<i8, 8> = DownlinkDecoder::new();
        // SAFETY: nothing else names it, and no interrupt is enabled.
        let (decoder, mut payload) = (unsafe { &mut *core::ptr::addr_of_mut!(BCH_MEMORY) }, [0; 4]);
        let cost = board::measure(&mut || {
            _ = decoder.decode(Format::BCH, Algorithm::List(8), llrs, &mut payload)
        });
        board::report("bch", cost, &payload);
    }
    packets::run_all();
    board::exit(0)
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    board::exit(1)
}
