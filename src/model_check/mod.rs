//! The verdict on a model: the condition, validity, the worst case, and the theorem's bound.

mod claims;
mod contraction;
mod theorem;
mod validity;

pub(crate) use claims::Claim;
pub(crate) use contraction::{Argument, Contraction};
pub(crate) use theorem::{Group, Theorem};
pub(crate) use validity::Validity;

use crate::audit::{self, Chain};
use crate::condition::{self, Condition};
use crate::error::Result;
use crate::input::Expectations;
use crate::protocol::{Execution, System};
use crate::search::{self, Horizons, Interval, Options, Worst};
use crate::verdict::Verdict;

/// Everything that [`check`] found.
#[derive(Debug, Clone)]
pub struct Report {
    pub(crate) system: System,
    pub(crate) condition: Condition,
    /// The replayed attack on a partition.
    pub(crate) stall: Option<Execution>,
    pub(crate) validity: Validity,
    /// The worst case after each round.
    pub(crate) profile: Vec<Interval>,
    pub(crate) worst: Option<Worst>,
    pub(crate) theorem: Theorem,
    /// The paper's proof along the worst execution.
    pub(crate) chain: Option<Chain>,
    pub(crate) claims: Vec<Claim>,
}

impl Report {
    /// `Holds` only if the condition, validity and the theorem's bound are proved and the worst
    /// case is exact.
    pub fn verdict(&self) -> Verdict {
        self.claims.iter().map(|claim| claim.verdict).fold(self.own_verdict(), Verdict::max)
    }

    /// Whether the system meets the condition.
    pub fn condition(&self) -> &Condition {
        &self.condition
    }

    /// Whether states stay within the range of those before them (under delay, of the window).
    pub fn validity(&self) -> Verdict {
        self.validity.verdict
    }

    /// The worst case after `k` rounds; `None` if the algorithm is undefined or validity fails.
    pub fn worst(&self) -> Option<&Worst> {
        self.worst.as_ref()
    }

    /// Whether every block of `τ(n − φ)` rounds leaves at most `1 − β^(τ(n − φ))` of the spread.
    pub fn bound(&self) -> Verdict {
        self.theorem.verdict
    }

    /// The verdict on the system, apart from what was claimed about it.
    pub(crate) fn own_verdict(&self) -> Verdict {
        let broken_proof =
            self.chain.as_ref().map(Chain::verdict).filter(|&v| v == Verdict::Violated);
        let parts = [self.condition.verdict(), self.validity.verdict, self.theorem.verdict];
        let profile = self.profile.iter().map(Interval::verdict);
        parts.into_iter().chain(profile).chain(broken_proof).fold(Verdict::Holds, Verdict::max)
    }

    /// The execution that shows most: a break of validity, a stall, or the worst case.
    pub(crate) fn execution(&self) -> Option<&Execution> {
        let worst = self.worst.as_ref().map(|worst| &worst.witness);
        self.validity.breach.as_ref().or(self.stall.as_ref()).or(worst)
    }
}

/// Decides the condition and validity, finds the worst case after each round up to `k`, and holds
/// the theorem's bound against it. If `k` rounds show no contraction, it looks further.
///
/// # Errors
/// If `k` is 0 or over the limit.
pub fn check(system: &System, k: usize, options: &Options) -> Result<Report> {
    check_expecting(system, k, &Expectations::default(), options)
}

pub(crate) fn check_expecting(
    system: &System,
    k: usize,
    expect: &Expectations,
    options: &Options,
) -> Result<Report> {
    let asked_first = claims::ask_solver(system, k, expect, options)?;
    let mut report = survey(system, k, options)?;
    if let (Some(worst), Condition::Holds) = (&report.worst, &report.condition) {
        report.chain = Some(audit::chain(system, &worst.witness, None, &options.budget));
    }
    report.claims = claims::decide(&report, expect, asked_first);
    Ok(report)
}

/// A check without the matrices and without claims.
pub(crate) fn survey(system: &System, k: usize, options: &Options) -> Result<Report> {
    search::require_rounds(system, k)?;
    let validity = Validity::decide(system, options)?;
    let searchable = system.require_searchable().is_ok();
    // The named fault set says nothing about a graph on which the algorithm breaks down.
    let judged = if searchable { system } else { &system.with_any_faulty() };
    let condition = condition::decide(judged, &options.budget);
    let stall = condition
        .partition()
        .map(|split| split.attack(judged, k.next_multiple_of(system.period())));
    let (mut profile, mut worst, mut contractions) = (Vec::new(), None, Vec::new());
    if searchable {
        let mut horizons = Horizons::new(system, options)?.knowing(condition.clone());
        profile = horizons.profile(k)?;
        if condition.partition().is_none() {
            contractions =
                contraction::proved(system, &profile, &mut horizons, &condition, options)?;
        }
        worst = Some(horizons.finish(k)?);
    }
    let refuted = !searchable || condition.partition().is_some();
    Ok(Report {
        system: system.clone(),
        theorem: Theorem::decide(system, contractions, refuted),
        condition,
        stall: stall.transpose()?,
        validity,
        profile,
        worst,
        chain: None,
        claims: Vec::new(),
    })
}
