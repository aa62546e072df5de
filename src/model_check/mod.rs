//! The verdict on a model: the condition, validity, the worst case, and the theorem's bound.

mod claims;
mod contraction;
mod envelopes;
mod report;
mod theorem;
mod validity;

pub(crate) use contraction::{Argument, Contraction};
pub(crate) use report::Claim;
pub use report::Report;
pub(crate) use theorem::{Group, Theorem};

use crate::audit;
use crate::certificate::rate::decay::Decay;
use crate::condition::{self, Condition};
use crate::error::Result;
use crate::input::Expectations;
use crate::limits;
use crate::number::Rational;
use crate::protocol::System;
use crate::rate::{self, Goal, Rate, Scale};
use crate::search::{Horizons, Options};
use crate::verdict::Verdict;
use validity::Validity;

/// Decides the condition and validity, finds the worst case after each round up to `k`, and holds
/// the theorem's bound against it. If `k` rounds show no contraction, it looks further. Each bound
/// of the search goes through the certificate checker before it counts.
///
/// # Errors
/// If `k` is 0 or over the limit.
pub fn check(system: &System, k: usize, options: &Options) -> Result<Report> {
    check_expecting(system, k, &Expectations::default(), &Goal::default().epsilon, options)
}

pub(crate) fn check_expecting(
    system: &System,
    k: usize,
    expect: &Expectations,
    epsilon: &Rational,
    options: &Options,
) -> Result<Report> {
    let asked_first = claims::ask_solver(system, k, expect, options)?;
    let mut report = survey(system, k, options)?;
    if let (Some(worst), Condition::Holds, true) =
        (&report.worst, &report.condition, system.is_papers())
    {
        report.chain = Some(audit::chain(system, &worst.witness, None, &options.budget));
    }
    report.epsilon.clone_from(epsilon);
    report.rate = report.worst.as_ref().map(|_| rate(&report, expect, options)).transpose()?;
    report.claims = claims::decide(&report, k, expect, asked_first)?;
    Ok(report)
}

/// The rate, with little work unless a claim about it must be decided.
fn rate(report: &Report, expect: &Expectations, options: &Options) -> Result<Rate> {
    let known = report.contraction.as_ref().filter(|known| known.rounds <= limits::ROUNDS);
    let goal = Goal {
        epsilon: report.epsilon.clone(),
        scale: Scale::Brief,
        known: known.map(|known| Decay::in_blocks(Rational::ONE, known.rounds, known.left.clone())),
        ..Goal::default()
    };
    let (system, options) =
        (&report.system, &Options::default().with_budget(options.budget.clone()));
    let brief = rate::rate(system, &goal, options)?;
    match expect.rate_at_most.clone().filter(|most| brief.is_at_most(most) == Verdict::Undecided) {
        None => Ok(brief),
        claim => rate::rate(
            system,
            &Goal { claim, gap: Rational::ONE, scale: Scale::Thorough, ..goal },
            options,
        ),
    }
}

/// A check without the matrices, the rate and the claims.
pub(crate) fn survey(system: &System, k: usize, options: &Options) -> Result<Report> {
    system.require_horizon(k)?;
    let (options, budget) = (&Options { self_check: true, ..options.clone() }, &options.budget);
    let validity = Validity::decide(system, options)?;
    let searchable = system.require_searchable().is_ok();
    // The named fault set says nothing about a graph on which the algorithm breaks down.
    let judged = if searchable { system } else { &system.with_any_faulty() };
    let condition = condition::decide(judged, budget);
    let stall = condition.partition().map(|split| split.evidence(judged, k, &budget.share(0.25)));
    let (mut profile, mut worst, mut stopped) = (Vec::new(), None, None);
    let mut contractions = Vec::new();
    if searchable {
        let mut horizons = Horizons::new(system, k, options)?.knowing(condition.clone());
        profile = horizons.profile(k)?;
        let is_open = profile.iter().any(|known| !known.is_exact());
        stopped = is_open.then(|| horizons.first_stop().or(budget.stop_reason())).flatten();
        if condition.partition().is_none() {
            contractions =
                contraction::proved(system, &profile, &mut horizons, &condition, budget)?;
        }
        worst = Some(horizons.finish(k)?);
    }
    let refuted = !searchable || condition.partition().is_some();
    let theorem = || Theorem::decide(system, &contractions, refuted, &budget.overtime());
    Ok(Report {
        system: system.clone(),
        theorem: system.is_papers().then(theorem),
        contraction: Contraction::fastest(contractions),
        condition,
        stall: stall.transpose()?,
        validity,
        profile,
        stopped,
        worst,
        rate: None,
        epsilon: Goal::default().epsilon,
        chain: None,
        claims: Vec::new(),
    })
}
