//! The program, as its users run it.

mod commands;
mod doors;
mod firmware;
mod links;
mod meaning;
mod release;
mod results;
mod soft;
mod streams;
mod strength;
mod support;
