//! What the example needs from an emulated board. It formats nothing, so any formatting
//! code in the image would be the decoder's.

use semihosting::sys::arm_compat::sys_writec;

const PAINT: u32 = 0xC5C5_C5C5;
const PAINTED_WORDS: usize = if cfg!(any(feature = "bch", debug_assertions)) { 8192 } else { 2048 };

pub struct Cost {
    ticks: u32,
    stack_bytes: u32,
}

#[cfg(target_arch = "arm")]
mod cpu {
    use cortex_m::peripheral::{SYST, syst::SystClkSource};
    pub use cortex_m_rt::entry;

    pub const TICK_MASK: u32 = 0xFF_FFFF;

    pub fn start_clock() {
        // SAFETY: nothing else takes the peripherals.
        let mut clock = unsafe { cortex_m::Peripherals::steal() }.SYST;
        clock.set_reload(TICK_MASK);
        clock.clear_current();
        clock.set_clock_source(SystClkSource::Core);
        clock.enable_counter();
    }

    pub fn ticks() -> u32 {
        SYST::get_current().wrapping_neg()
    }

    #[inline(always)]
    pub fn stack_top() -> *mut u32 {
        cortex_m::register::msp::read() as *mut u32
    }
}

#[cfg(target_arch = "riscv32")]
mod cpu {
    pub use riscv_rt::entry;

    pub const TICK_MASK: u32 = u32::MAX;

    pub fn start_clock() {}

    pub fn ticks() -> u32 {
        let ticks;
        // SAFETY: it only reads a counter.
        unsafe { core::arch::asm!("csrr {}, minstret", out(reg) ticks) };
        ticks
    }

    #[inline(always)]
    pub fn stack_top() -> *mut u32 {
        let top;
        // SAFETY: it only reads a register.
        unsafe { core::arch::asm!("mv {}, sp", out(reg) top) };
        top
    }
}

pub use cpu::{entry, start_clock};

/// Times `work`, and finds how much of the stack it writes.
#[inline(never)]
pub fn measure(work: &mut dyn FnMut()) -> Cost {
    let top = cpu::stack_top();
    // Unoptimised, this loop makes calls, whose frames it must leave alone.
    for depth in if cfg!(debug_assertions) { 128 } else { 1 }..=PAINTED_WORDS {
        // SAFETY: RAM below the stack pointer is unused, and no interrupt is enabled.
        unsafe { top.sub(depth).write_volatile(PAINT) };
    }
    let before = cpu::ticks();
    core::hint::black_box(work)();
    let ticks = cpu::ticks().wrapping_sub(before) & cpu::TICK_MASK;
    let mut depth = PAINTED_WORDS;
    // SAFETY: as above.
    while depth > 0 && unsafe { top.sub(depth).read_volatile() } == PAINT {
        depth -= 1;
    }
    Cost { ticks, stack_bytes: 4 * depth as u32 }
}

/// Prints the name, the clock ticks, the stack bytes and the message in hex.
#[inline(never)]
pub fn report(name: &str, cost: Cost, message: &[u8]) {
    let mut print = sys_writec;
    name.bytes().for_each(&mut print);
    for field in [&cost.ticks.to_be_bytes(), &cost.stack_bytes.to_be_bytes(), message] {
        print(b' ');
        for byte in field {
            print(b"0123456789abcdef"[usize::from(byte >> 4)]);
            print(b"0123456789abcdef"[usize::from(byte & 15)]);
        }
    }
    print(b'\n');
}

pub use semihosting::process::exit;
