//! When messages arrive and when nodes update.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result, bail, quoted};
use crate::limits;

/// What the adversary controls besides inputs and faulty messages.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Timing {
    /// Algorithm 1: each node hears the current state of every in-neighbour.
    #[default]
    Sync,
    /// Algorithm 2: each node goes on without `f` messages of the adversary's choice.
    Async,
    /// A node updates at least once in any `B` consecutive rounds, from its own current state and
    /// its neighbours' states of the last `B` rounds, never older than ones it has used.
    Delay(usize),
}

impl FromStr for Timing {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let lower = text.trim().to_ascii_lowercase();
        let bound = lower.strip_prefix("delay:").and_then(|bound| bound.trim().parse().ok());
        match (lower.as_str(), bound) {
            ("sync", _) => Ok(Self::Sync),
            ("async", _) => Ok(Self::Async),
            (_, Some(bound @ 1..=limits::DELAY)) => Ok(Self::Delay(bound)),
            _ => bail!(
                "the timing {} is not sync, async or delay:B with B from 1 to {}",
                quoted(text),
                limits::DELAY
            ),
        }
    }
}

impl fmt::Display for Timing {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Sync => out.write_str("sync"),
            Self::Async => out.write_str("async"),
            Self::Delay(bound) => write!(out, "delay:{bound}"),
        }
    }
}
