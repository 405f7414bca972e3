//! The program as its users meet it.

mod commands;
mod release;
mod support;
