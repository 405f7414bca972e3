//! The native half of the Python package. It only converts: `python/mkpolar` has the interface, and
//! the other crates do the work.

mod air;
mod code;
mod convert;
mod decoder;
mod packet;
mod simulation;
mod supervise;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{code::Code, decoder::Decoder, simulation::Simulation};

    #[pymodule_export]
    use crate::air::{
        encode_mib, find_mibs, nr_cache_bytes, scrambling_bits, search, set_nr_cache_budget,
    };

    #[pymodule_export]
    use crate::packet::{PacketReceiver, send_packet, simulate_packets};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
