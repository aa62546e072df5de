//! The two ways to write rounds for a solver.

use super::tuned;
use crate::named::Named;
use crate::protocol::System;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Encoding {
    Literal,
    Tuned,
}

impl Named for Encoding {
    const NAMES: &[(Self, &str, &str)] = &[
        (
            Self::Literal,
            "literal",
            "A real for each faulty message, then sorting; any rule and timing",
        ),
        (
            Self::Tuned,
            "tuned",
            "Each next state between its two extremes; faster, for the paper's synchronous rounds",
        ),
    ];
}

impl Encoding {
    /// The tuned encoding where it applies, otherwise the literal one.
    pub fn fastest_for(system: &System) -> Self {
        if tuned::require_applicable(system).is_ok() { Self::Tuned } else { Self::Literal }
    }
}
