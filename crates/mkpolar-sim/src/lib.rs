//! Error rates and speeds of multi-kernel polar codes, by Monte-Carlo simulation.
//!
//! Start with a [`Simulation`] of a code, or a [`PacketSimulation`] of a packet link. [`time_decoder`] measures speed, and
//! [`plot`] draws curves.
//!
//! ```
//! use mkpolar_sim::{Limits, Simulation};
//! use mkpolar_std::Code;
//!
//! let simulation = Simulation::new(&Code::new(72, 36)?).limits(Limits::frames(10_000));
//! let point = simulation.measure(3.0)?;
//! assert!(point.frames == 10_000 && (0.01..0.1).contains(&point.fer()));
//! # Ok::<(), mkpolar_std::Error>(())
//! ```
//!
//! A seed and a frame count give the same counts on any number of threads or [`Shard`]s.
//!
//! | Term | Meaning |
//! |---|---|
//! | Eb/N0 | The energy of a message bit over the noise density, in dB. A CRC counts as overhead. |
//! | FER, BER | The share of frames with a wrong message, and that of wrong message bits |
//! | Point | The counts at one Eb/N0 |
//! | Receiver | A quantiser and a decoder |
//! | Shard | One process's share of the frames |

#![forbid(unsafe_code)]

mod chain;
mod channel;
mod curve;
mod noise;
mod packets;
mod plot;
mod qam;
mod receiver;
mod results;
mod shard;
mod simulation;
mod speed;
mod tables;

pub use chain::Transmitter;
pub use channel::Channel;
pub use curve::{Curve, ErrorRate};
pub use packets::{PacketPoint, PacketSimulation, Retry};
pub use plot::{plot, plot_goodput};
pub use receiver::{LlrType, Receiver};
pub use results::{Point, Setup, merge, printable, read_results, write_results};
pub use shard::Shard;
pub use simulation::{Limits, Simulation};
pub use speed::{Speed, Tail, time_decoder, time_encoder, time_frames_by};
