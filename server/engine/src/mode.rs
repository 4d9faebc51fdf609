//! The ways in which a machine can run.

use crate::machine::Machine;

/// What a machine is for. It is fixed before any code is compiled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    /// Call by need, exactly.
    Lazy,
    /// It may also evaluate things early, where no result could tell.
    Optimised,
    /// Glued evaluation, for the checker: a global stays folded until something has to look inside.
    Glued,
}

/// Whether a machine has met a hole or a free variable, on which a match could get stuck.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Openness {
    Closed,
    Open,
    /// Open, but only after compiling some call that an open machine would have kept folded.
    OpenedLate,
}

/// Whether the result is sure to need what is being evaluated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Need {
    Certain,
    /// Inside a function or a stuck term, where a failing primitive is merely stuck.
    Conditional,
}

impl Machine<'_> {
    pub(crate) fn is_glued(&self) -> bool {
        self.mode == Mode::Glued
    }

    pub(crate) fn optimises(&self) -> bool {
        self.mode == Mode::Optimised
    }

    pub(crate) fn is_open(&self) -> bool {
        self.openness != Openness::Closed
    }

    pub(crate) fn defers_failures(&self) -> bool {
        self.need == Need::Conditional
    }
}
