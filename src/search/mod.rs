//! The worst spread after `k` rounds, `c(k)`, as an interval with proof at both ends.

mod horizons;
mod lemmas;
pub(crate) mod merge;
#[cfg(test)]
mod tests;

use std::io::{self, Write};
use std::sync::Arc;

pub(crate) use horizons::Horizons;

use crate::budget::Budget;
use crate::certificate::format::Document;
use crate::error::{Result, bail};
use crate::number::Rational;
use crate::protocol::{Execution, System};
use crate::shard::Shard;
use crate::smt::{self, Encoding};
use crate::verdict::Verdict;

/// How a search runs. It uses the current `rayon` thread pool, and its answer does not depend on it.
#[derive(Clone, Default)]
pub struct Options {
    pub(crate) budget: Budget,
    pub(crate) certify: bool,
    pub(crate) engine: Engine,
    pub(crate) shard: Option<Shard>,
    pub(crate) progress: Option<Arc<Watcher>>,
}

type Watcher = dyn Fn(&Progress<'_>) + Send + Sync;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum Engine {
    #[default]
    Layers,
    Enumerate,
    /// With the fastest encoding that applies, unless one is given.
    Z3(Option<Encoding>),
}

/// Where a running search stands.
pub(crate) struct Progress<'a> {
    pub k: usize,
    pub lower: &'a Rational,
    pub upper: &'a Rational,
    pub nodes: usize,
}

impl Options {
    /// Stop when `budget` is spent, with the interval proved by then.
    #[must_use]
    pub fn with_budget(self, budget: Budget) -> Self {
        Self { budget, ..self }
    }

    /// Keep the proof, for [`Worst::write_certificate`].
    #[must_use]
    pub fn with_certificate(self) -> Self {
        Self { certify: true, ..self }
    }

    pub(crate) fn report(&self, progress: &Progress<'_>) {
        self.progress.iter().for_each(|show| show(progress));
    }
}

/// An interval that holds `c(k)`, the largest spread left after `k` rounds from inputs in `[0, 1]`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Worst {
    /// The spread that `witness` leaves.
    pub lower: Rational,
    /// A spread that no execution exceeds.
    pub upper: Rational,
    /// The worst execution found.
    pub witness: Execution,
    certificate: Option<Document<'static>>,
}

/// The two ends of a [`Worst`].
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Interval {
    pub lower: Rational,
    pub upper: Rational,
}

impl Interval {
    pub fn is_exact(&self) -> bool {
        self.lower == self.upper
    }

    /// `Holds` if exact, otherwise `Undecided`.
    pub fn verdict(&self) -> Verdict {
        if self.is_exact() { Verdict::Holds } else { Verdict::Undecided }
    }
}

impl Worst {
    pub(crate) fn interval(&self) -> Interval {
        Interval { lower: self.lower.clone(), upper: self.upper.clone() }
    }

    pub(crate) fn new(witness: Execution, upper: Rational) -> Self {
        Self { lower: witness.spread(), upper, witness, certificate: None }
    }

    /// Whether the two ends meet.
    pub fn is_exact(&self) -> bool {
        self.lower == self.upper
    }

    /// Writes the certificate as JSON, for [`verify`](crate::verify()).
    ///
    /// # Errors
    /// If `out` fails, or the search did not run with [`Options::with_certificate`].
    pub fn write_certificate(&self, out: impl Write) -> io::Result<()> {
        match &self.certificate {
            Some(document) => document.write(out),
            None => Err(io::Error::other("the search kept no certificate")),
        }
    }
}

/// Finds the worst spread after `k` rounds, over the fault sets of `system`, all inputs in `[0, 1]`
/// and all that the adversary may do.
///
/// # Errors
/// If `k` is 0 or over the limit, a node hears too few values to trim, or more than `f` of its
/// senders are faulty.
pub fn worst_case(system: &System, k: usize, options: &Options) -> Result<Worst> {
    require_rounds(system, k)?;
    match options.engine {
        Engine::Layers => {
            let mut horizons = Horizons::new(system, options)?;
            horizons.climb_to(k)?;
            horizons.finish(k)
        }
        Engine::Enumerate => crate::engine::enumerate::worst_case(system, k, &options.budget),
        Engine::Z3(encoding) => {
            let encoding = encoding.unwrap_or_else(|| Encoding::fastest_for(system));
            let found = smt::maximise(system, k, encoding, &options.budget)?;
            Ok(Worst::new(found.witness, found.upper))
        }
    }
}

/// [`worst_case`], and the interval after each round up to `k`.
pub(crate) fn with_profile(
    system: &System,
    k: usize,
    options: &Options,
) -> Result<(Worst, Vec<Interval>)> {
    require_rounds(system, k)?;
    let mut horizons = Horizons::new(system, options)?;
    let profile = horizons.profile(k)?;
    Ok((horizons.finish(k)?, profile))
}

pub(crate) fn require_rounds(system: &System, k: usize) -> Result<()> {
    if k == 0 {
        bail!("k is the number of rounds, and must be at least 1");
    }
    system.require_room_for(k)
}
