//! Tests that cross several features. The others are beside what they test.

mod edits;
mod engine;
pub(crate) mod fixture;
mod kernel;
mod properties;
mod readability;
mod stress;
