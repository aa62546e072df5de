//! A lemma `c(rounds) ≤ upper` follows from its justification.

use itertools::Itertools;
use rayon::prelude::*;

use super::distance::{self, Distances};
use super::format::{Cases, FaultSet, Justification, Lemma, Pair};
use super::leaf::{Claim, Region};
use super::one_round::Counter;
use super::{cover, product, tree};
use crate::budget::Budget;
use crate::error::{Error, Result, bail};
use crate::graph::symmetry::twins;
use crate::limits;
use crate::number::{Rational, digits};
use crate::protocol::System;
use crate::protocol::range::{Slots, members};
use crate::protocol::scenario::Scenario;

/// Checks `lemma`, taking the `earlier` ones as proved. It also fails if `budget` ends first.
pub(crate) fn check_lemma(
    system: &System,
    lemma: &Lemma<'_>,
    earlier: &[Lemma<'_>],
    budget: &Budget,
) -> Result<()> {
    let proved = match &lemma.by {
        Justification::Validity => Rational::ONE,
        Justification::Chain(parts) => chained(system, lemma, parts, earlier)?,
        Justification::OneRound(cases) if lemma.rounds == 1 => by_counting(system, cases, budget)?,
        Justification::OneRound(_) => bail!("counting settles one round only"),
        Justification::Product => by_product(system, lemma.rounds, budget)?,
        Justification::Distances => by_distances(system, lemma.rounds, budget)?,
        Justification::Cases(cases) => return check_cases(system, lemma, cases, budget),
    };
    if proved > lemma.upper.0 {
        bail!("its rule proves {proved}, not the claimed {}", lemma.upper.0);
    }
    Ok(())
}

fn stopped() -> Error {
    Error::new("the check was stopped")
}

/// `c(j + k) ≤ c(j)·c(k)`, wherever the system starts afresh after `j` rounds.
fn chained(
    system: &System,
    whole: &Lemma<'_>,
    parts: &[usize],
    earlier: &[Lemma<'_>],
) -> Result<Rational> {
    let (rounds, most_digits) = (whole.rounds, limits::DIGITS.max(2 * digits(&whole.upper.0)));
    let (mut done, mut product) = (0, Rational::ONE);
    for run in parts.chunk_by(|a, b| a == b) {
        let Some(lemma) = earlier.get(run[0]) else {
            bail!("the chain uses lemma {}, which does not come before it", run[0]);
        };
        for _ in run {
            if done > 0 && !system.restarts_at(done) {
                bail!(
                    "the chain breaks after {done} rounds, where the system does not start afresh"
                );
            }
            done += lemma.rounds;
        }
        if done > rounds
            || digits(&product) + (digits(&lemma.upper.0) - 4) * run.len() > most_digits
        {
            bail!("the chain runs past its {rounds} rounds or past {} digits", limits::DIGITS);
        }
        product *= lemma.upper.0.pow(run.len() as _);
    }
    if done < rounds {
        bail!("the chain covers only {done} rounds");
    }
    Ok(product)
}

fn fault_sets(system: &System, cases: &Cases<'_>) -> Result<Vec<Vec<usize>>> {
    cover::fault_sets(system, &cases.symmetries, cases.fault_sets.iter().map(|set| &set.faulty))
}

/// The scenario of `faulty`, if its twins may be `sorted`.
pub(super) fn scenario(system: &System, faulty: &[usize], sorted: bool) -> Result<Scenario> {
    let scenario = Scenario::new(system, faulty);
    if sorted && !scenario.may_sort_twins() {
        bail!("twins cannot be sorted under this rule and timing");
    }
    Ok(if sorted { scenario.with_sorted_twins(&twins(system.graphs())) } else { scenario })
}

fn by_counting(system: &System, cases: &Cases<'_>, budget: &Budget) -> Result<Rational> {
    let fault_sets = fault_sets(system, cases)?;
    let Some(counter) = Counter::new(system, fault_sets.len()) else {
        bail!("counting does not apply under delay, or to a case this large");
    };
    let widest =
        |faulty: &Vec<usize>| Some(counter.widest(&Scenario::new(system, faulty), budget)?.spread);
    let spreads = fault_sets.par_iter().map(widest);
    spreads.try_reduce(Rational::default, |a, b| Some(a.max(b))).ok_or_else(stopped)
}

fn by_product(system: &System, rounds: usize, budget: &Budget) -> Result<Rational> {
    let Some(scenario) = product::scenario(system) else {
        bail!("the rounds are not a product of matrices, or one too large to multiply out");
    };
    Ok(product::widest(&scenario, system.period(), rounds, budget).ok_or_else(stopped)?.spread)
}

/// Every fault set and every pair of fault-free nodes has a proof, up to checked symmetries.
fn check_cases(
    system: &System,
    lemma: &Lemma<'_>,
    cases: &Cases<'_>,
    budget: &Budget,
) -> Result<()> {
    let fault_sets = fault_sets(system, cases)?;
    let flaw = |(faulty, listed): (&Vec<usize>, &FaultSet<'_>)| {
        let checked = scenario(system, faulty, listed.sorted_twins)
            .and_then(|scenario| check_fault_set(system, &scenario, lemma, listed, budget));
        Some(checked.err()?.at(format!("fault set {{{}}}", system.graph().labels(faulty))))
    };
    fault_sets.par_iter().zip(&cases.fault_sets).find_map_first(flaw).map_or(Ok(()), Err)
}

fn check_fault_set(
    system: &System,
    scenario: &Scenario,
    lemma: &Lemma<'_>,
    listed: &FaultSet<'_>,
    budget: &Budget,
) -> Result<()> {
    let (index, upper) = (system.graph().index(), &lemma.upper.0);
    let region = listed.pairs.first().map(|_| Region::new(scenario, lemma.rounds)).transpose()?;
    let sides: Vec<_> =
        listed.pairs.iter().map(|case| cover::sides(&index, scenario, case)).try_collect()?;
    let distances =
        listed.distances.then(|| distances(system, scenario, lemma.rounds, budget)).transpose()?;
    cover::pairs(system, scenario, listed, |[p, q]| {
        let [high, low] = scenario.extremes_when_sorted([p, q]);
        sides.iter().any(|sides| sides[0] >> high & sides[1] >> low & 1 == 1)
            || distances.as_ref().is_some_and(|distances| distances.between(p, q) <= *upper)
    })?;
    let Some(region) = region else { return Ok(()) };
    let flaw = |region: &mut Region<'_>, (&sides, case): (&[Slots; 2], &Pair<'_>)| {
        let error = tree::check(region, Claim::Gap(sides), upper, &case.tree, budget).err()?;
        let named = |side: Slots| {
            system.graph().labels(&members(side).map(|a| scenario.nodes[a]).collect_vec())
        };
        let [high, low] = sides.map(named);
        Some(error.at(if case.pair.is_some() {
            format!("pair {high}, {low}")
        } else {
            format!("pairs from {{{high}}} to {{{low}}}")
        }))
    };
    let flaws = sides.par_iter().zip(&listed.pairs).map_with(region, flaw);
    flaws.find_map_first(|flaw| flaw).map_or(Ok(()), Err)
}

pub(super) fn require_distances(system: &System) -> Result<()> {
    if !distance::applies(system) {
        bail!("pair distances do not apply to this rule or timing");
    }
    Ok(())
}

fn distances(
    system: &System,
    scenario: &Scenario,
    rounds: usize,
    budget: &Budget,
) -> Result<Distances> {
    require_distances(system)?;
    let mut distances = Distances::new(scenario);
    (0..rounds).try_for_each(|_| distances.advance(scenario, budget)).ok_or_else(stopped)?;
    Ok(distances)
}

fn by_distances(system: &System, rounds: usize, budget: &Budget) -> Result<Rational> {
    require_distances(system)?;
    let mut distances = Distances::for_all_faults(system);
    (0..rounds)
        .try_for_each(|_| distances.advance_all_faults(system, budget))
        .ok_or_else(stopped)?;
    Ok(distances.widest())
}
