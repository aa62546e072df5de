//! A lemma `c(rounds) ≤ upper` follows from its justification.

use rayon::prelude::*;

use super::format::{Cases, Justification, Lemma, Pair};
use super::leaf::Region;
use super::one_round::Counter;
use super::{cover, product, tree};
use crate::budget::Budget;
use crate::error::{Error, Result, bail};
use crate::limits;
use crate::number::{Rational, digits};
use crate::protocol::System;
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

fn by_counting(system: &System, cases: &Cases<'_>, budget: &Budget) -> Result<Rational> {
    let fault_sets = cover::fault_sets(system, cases)?;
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

/// Every fault set and every pair of fault-free nodes has a tree, up to checked symmetries.
fn check_cases(
    system: &System,
    lemma: &Lemma<'_>,
    cases: &Cases<'_>,
    budget: &Budget,
) -> Result<()> {
    for (faulty, listed) in cover::fault_sets(system, cases)?.iter().zip(&cases.fault_sets) {
        let place = format!("fault set {{{}}}", system.graph().labels(faulty));
        let scenario = Scenario::new(system, faulty);
        let pairs = cover::pairs(system, &scenario, listed).map_err(|error| error.at(&place))?;
        let region = Region::new(&scenario, lemma.rounds).map_err(|error| error.at(&place))?;
        let flaw = |region: &mut Region<'_>, (&pair, case): (&[usize; 2], &Pair<'_>)| {
            let error = tree::check(region, pair, &lemma.upper.0, &case.tree, budget).err()?;
            let names = system.graph().labels(&pair.map(|a| scenario.nodes[a]));
            Some(error.at(format!("pair {names}")))
        };
        let flaws = pairs.par_iter().zip(&listed.pairs).map_with(region, flaw);
        if let Some(error) = flaws.find_map_first(|flaw| flaw) {
            return Err(error.at(place));
        }
    }
    Ok(())
}
