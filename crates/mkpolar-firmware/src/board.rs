//! What the example needs from the emulated MPS2 board. It formats nothing, so any formatting
//! code in the image would be the decoder's.

use core::ffi::CStr;
use cortex_m::Peripherals;
use cortex_m::peripheral::SYST;
use cortex_m::peripheral::syst::SystClkSource;
use cortex_m_semihosting::debug;

const TICK_MASK: u32 = 0xFF_FFFF;
const PAINT: u32 = 0xC5C5_C5C5;
const PAINTED_WORDS: usize = 2048;

pub struct Cost {
    ticks: u32,
    stack_bytes: u32,
}

pub fn start_clock() {
    // SAFETY: nothing else takes the peripherals.
    let mut clock: SYST = unsafe { Peripherals::steal() }.SYST;
    clock.set_reload(TICK_MASK);
    clock.clear_current();
    clock.set_clock_source(SystClkSource::Core);
    clock.enable_counter();
}

/// Times `work`, and finds how much of the stack it writes.
#[inline(never)]
pub fn measure(work: &mut dyn FnMut()) -> Cost {
    let top: *mut u32 = cortex_m::register::msp::read() as *mut u32;
    for depth in 1..=PAINTED_WORDS {
        // SAFETY: RAM below the stack pointer is unused, and no interrupt is enabled.
        unsafe { top.sub(depth).write_volatile(PAINT) };
    }
    let before: u32 = SYST::get_current();
    core::hint::black_box(work)();
    let ticks: u32 = before.wrapping_sub(SYST::get_current()) & TICK_MASK;
    let mut depth: usize = PAINTED_WORDS;
    // SAFETY: as above.
    while depth > 0 && unsafe { top.sub(depth).read_volatile() } == PAINT {
        depth -= 1;
    }
    Cost { ticks, stack_bytes: 4 * depth as u32 }
}

fn print(byte: u8) {
    // SAFETY: the host reads one byte through the pointer.
    unsafe {
        cortex_m_semihosting::syscall1(cortex_m_semihosting::nr::WRITEC, &raw const byte as usize)
    };
}

/// Prints the name, the clock ticks, the stack bytes and the message in hex.
#[inline(never)]
pub fn report(name: &CStr, cost: Cost, message: &[u8]) {
    name.to_bytes().iter().copied().for_each(print);
    for field in [&cost.ticks.to_be_bytes(), &cost.stack_bytes.to_be_bytes(), message] {
        print(b' ');
        for byte in field {
            print(b"0123456789abcdef"[usize::from(byte >> 4)]);
            print(b"0123456789abcdef"[usize::from(byte & 15)]);
        }
    }
    print(b'\n');
}

pub fn exit(result: Result<(), ()>) -> ! {
    loop {
        debug::exit(result);
    }
}
