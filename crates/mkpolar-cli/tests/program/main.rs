//! The program, as its users run it.

mod advice;
mod commands;
mod doors;
mod firmware;
mod links;
mod meaning;
mod outputs;
mod packets;
mod release;
mod results;
mod soft;
mod streams;
mod strength;
mod support;
