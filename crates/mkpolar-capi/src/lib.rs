//! The C interface. `include/mkpolar.h` is made from these items and their comments.

#![cfg_attr(target_os = "none", no_std)]

mod context;
#[cfg(feature = "handle")]
mod handle;
#[cfg(feature = "host")]
mod host;
#[cfg(feature = "handle")]
mod last_error;
#[cfg(feature = "handle")]
mod links;
mod nr;
mod nr_air;
mod packet;
#[cfg(feature = "handle")]
mod packet_handle;
mod scalar;
#[cfg(feature = "handle")]
mod soft;
mod status;

pub use context::Context;
#[cfg(feature = "handle")]
pub use handle::*;
#[cfg(feature = "host")]
pub use host::*;
#[cfg(feature = "handle")]
pub use last_error::mkpolar_last_error;
#[cfg(feature = "handle")]
pub use links::*;
pub use nr::*;
pub use nr_air::*;
pub use packet::*;
#[cfg(feature = "handle")]
pub use packet_handle::*;
pub use scalar::*;
#[cfg(feature = "handle")]
pub use soft::*;
pub use status::*;

/// Required, but linked only with the 5G functions, whose planning checks its indices.
#[cfg(target_os = "none")]
#[panic_handler]
fn halt(_: &core::panic::PanicInfo) -> ! {
    loop {
        core::hint::spin_loop();
    }
}
