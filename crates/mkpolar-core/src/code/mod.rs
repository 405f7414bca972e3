//! Codes: the layout, the CRC and the stored table.

pub mod catalogue;
pub mod convolution;
pub mod crc;
pub mod dynamic;
pub mod instant;
pub mod layout;
pub mod order;
pub mod spec;
pub mod stage;
pub mod table;
pub mod writer;
