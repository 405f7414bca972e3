//! The search for the strongest code under one decoder.
//!
//! Predictions pick a few [`mothers`]. On the cheapest of them, a [`race`] on the real decoder finds
//! the best [`recipe`] for the frozen set and the dynamic bits. A second race then tries that on the
//! others. Every constant here shapes the result, which is a wire format.

mod choices;
mod contest;
mod cost;
mod mothers;
mod race;
mod recipe;
