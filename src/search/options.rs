//! How a search runs.

use std::sync::Arc;

use crate::budget::Budget;
use crate::engine::{Method, Progress};
use crate::number::{Rational, decimal};
use crate::shard::Shard;

/// How a search runs. It uses the current `rayon` thread pool, and its answer does not depend on it.
#[derive(Clone, Default)]
pub struct Options {
    pub(crate) budget: Budget,
    pub(crate) certify: bool,
    /// Whether each bound goes through the checker before it is believed.
    pub(crate) self_check: bool,
    pub(crate) method: Method,
    pub(crate) gap: Option<Rational>,
    pub(crate) shard: Option<Shard>,
    pub(crate) progress: Option<Arc<Watcher>>,
}

type Watcher = dyn Fn(&Progress<'_>) + Send + Sync;

impl Options {
    /// Stop when `budget` is spent, with the interval proved by then.
    #[must_use]
    pub fn with_budget(self, budget: Budget) -> Self {
        Self { budget, ..self }
    }

    /// Stop once the upper end is at most `1 + gap` times the lower. A negative gap counts as 0.
    #[must_use]
    pub fn with_gap(self, gap: Rational) -> Self {
        Self { gap: Some(gap.max(Rational::ZERO)), ..self }
    }

    /// Keep the proof, for [`Worst::write_certificate`](crate::Worst::write_certificate).
    #[must_use]
    pub fn with_certificate(self) -> Self {
        Self { certify: true, ..self }
    }

    /// Give `watcher` a line for people on where the work stands, often and from any thread.
    #[must_use]
    pub fn with_progress(self, watcher: impl Fn(String) + Send + Sync + 'static) -> Self {
        let show = move |&Progress { k, lower, upper, nodes }: &Progress<'_>| {
            let (lower, upper) = (decimal(lower), decimal(upper));
            watcher(match k {
                0 => format!("rate: from {lower} to {upper}"),
                _ => format!("k = {k}: from {lower} to {upper}, {nodes} branchings"),
            });
        };
        Self { progress: Some(Arc::new(show)), ..self }
    }

    pub(crate) fn report(&self, now: &Progress<'_>) {
        self.progress.iter().for_each(|show| show(now));
    }

    /// A build with debug assertions, which all tests use, checks every search. A shard's bound is
    /// about its own pairs only, and is checked when the shards are merged.
    pub(super) fn checks_itself(&self) -> bool {
        (self.self_check || cfg!(debug_assertions)) && self.shard.is_none()
    }
}
