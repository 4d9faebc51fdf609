//! Seeded fuzzers. Each tries a few fixed cases, or with `LAZULI_FUZZ_SECONDS` goes on
//! for that long. `LAZULI_FUZZ_FROM` is the number of the first case.

mod campaign;
mod checker;
mod corpus;
mod equations;
mod findings;
mod guesses;
mod limits;
mod mutation;
mod project;
mod proofs;
mod states;
mod syntax;
