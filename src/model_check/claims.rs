//! What a model or `--at-most` claims, decided for all adversaries.

use itertools::Itertools;

use super::Report;
use crate::error::Result;
use crate::input::Expectations;
use crate::number::{Rational, UBig};
use crate::protocol::{Execution, System};
use crate::search::{Engine, Options};
use crate::smt::{self, Encoding};
use crate::verdict::Verdict;

#[derive(Debug, Clone)]
pub(crate) struct Claim {
    /// The key in a model's `[expect]` table.
    pub key: &'static str,
    pub expected: String,
    pub found: String,
    pub verdict: Verdict,
    /// For a false claim, the execution that shows the truth.
    pub evidence: Option<Execution>,
}

/// A solver's verdict, and its counterexample.
type Answer = (Verdict, Option<Execution>);

/// Z3 decides a claimed bound with one query, long before it finds the maximum; so it goes first.
pub(super) fn ask_solver(
    system: &System,
    k: usize,
    expect: &Expectations,
    options: &Options,
) -> Result<Option<Answer>> {
    let searchable = system.require_searchable().is_ok();
    let (Engine::Z3(encoding), Some(most), true) = (options.engine, &expect.at_most, searchable)
    else {
        return Ok(None);
    };
    let encoding = encoding.unwrap_or_else(|| Encoding::fastest_for(system));
    smt::at_most(system, k, most, encoding, &options.budget).map(Some)
}

pub(super) fn decide(report: &Report, expect: &Expectations, solver: Option<Answer>) -> Vec<Claim> {
    let mut claims = Vec::new();
    let mut add = |key,
                   expected: String,
                   found: String,
                   (verdict, evidence): (Verdict, Option<&Execution>)| {
        let evidence = evidence.filter(|_| verdict == Verdict::Violated).cloned();
        claims.push(Claim { key, expected, found, verdict, evidence });
    };
    let converges = match (report.theorem.verdict, &report.theorem.contraction) {
        (Verdict::Undecided, Some(_)) => Verdict::Holds,
        (verdict, _) => verdict,
    };
    for (key, expected, found) in [
        ("condition", expect.condition, report.condition.verdict()),
        ("validity", expect.validity, report.validity.verdict),
        ("converges", expect.converges, converges),
    ] {
        let Some(expected) = expected else { continue };
        let verdict = found.decided().map_or(found, |found| Verdict::of(found == expected));
        let found = found.decided().map_or(found.to_string(), |found| found.to_string());
        add(key, expected.to_string(), found, (verdict, report.execution()));
    }
    let spread = || match &report.worst {
        Some(worst) if worst.is_exact() => worst.lower.to_string(),
        Some(worst) => format!("{} to {}", worst.lower, worst.upper),
        None => "no worst case".into(),
    };
    let witness = report.worst.as_ref().map(|worst| &worst.witness).or(report.execution());
    if let Some(exact) = &expect.worst {
        add("worst", exact.to_string(), spread(), (within(report, exact, exact), witness));
    }
    if let Some(most) = &expect.at_most {
        let answer = match &solver {
            Some((verdict, run)) if *verdict != Verdict::Undecided => (*verdict, run.as_ref()),
            _ => (within(report, &Rational::ZERO, most), witness),
        };
        add("at_most", most.to_string(), spread(), answer);
    }
    let bounds = || report.theorem.groups.iter().map(|group| &group.bound);
    if let Some(beta) = &expect.beta {
        let verdict = Verdict::of(bounds().all(|bound| bound.beta == *beta));
        add(
            "beta",
            beta.to_string(),
            bounds().map(|bound| &bound.beta).dedup().join(", "),
            (verdict, witness),
        );
    }
    if let Some(taus) = &expect.tau {
        let found: Vec<UBig> = bounds().map(|bound| bound.tau.clone()).sorted().dedup().collect();
        let verdict =
            if report.theorem.lists_all { Verdict::of(found == *taus) } else { Verdict::Undecided };
        add("tau", taus.iter().join(", "), found.iter().join(", "), (verdict, witness));
    }
    claims
}

/// Whether the worst case lies from `least` to `most`.
fn within(report: &Report, least: &Rational, most: &Rational) -> Verdict {
    match &report.worst {
        Some(worst) if *least <= worst.lower && worst.upper <= *most => Verdict::Holds,
        Some(worst) if *least <= worst.upper && worst.lower <= *most => Verdict::Undecided,
        _ => Verdict::Violated,
    }
}
