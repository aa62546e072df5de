//! The listed cases, with their images under checked symmetries, are all the cases.

use std::collections::HashSet;

use itertools::Itertools;

use super::format::{FaultSet, Pair};
use crate::error::{Result, bail};
use crate::graph::NameIndex;
use crate::graph::symmetry::{Permutation, add_orbit, is_automorphism};
use crate::limits;
use crate::protocol::System;
use crate::protocol::range::Slots;
use crate::protocol::scenario::Scenario;

/// The listed fault sets, if they cover [`System::largest_fault_sets`].
pub(super) fn fault_sets<'a>(
    system: &System,
    maps: &[Vec<String>],
    listed: impl Iterator<Item = &'a Vec<String>>,
) -> Result<Vec<Vec<usize>>> {
    let typical = system.typical_fault_set();
    if typical.is_none() && !system.has_few_fault_sets() {
        bail!("the model is over the limit of {} fault sets", limits::FAULT_SETS);
    }
    let (graph, index) = (system.graph(), system.graph().index());
    let maps = symmetries(system, maps, system.fixed_faulty().unwrap_or_default())?;
    let listed: Vec<_> = listed.map(|faulty| index.set(faulty)).try_collect()?;
    let mut covered = HashSet::new();
    for faulty in &listed {
        if !system.threat().allows(system.graphs(), faulty) || !system.is_largest(faulty) {
            bail!("the fault set {{{}}} is not one of the largest", graph.labels(faulty));
        }
        if typical.is_some() && !system.has_few_fault_sets() {
            return Ok(vec![faulty.clone()]); // On a complete graph one set stands for all.
        }
        add_orbit(faulty.clone(), &maps, &mut covered);
    }
    match system.largest_fault_sets().find(|faulty| !covered.contains(faulty)) {
        Some(missing) => bail!("the fault set {{{}}} is not covered", graph.labels(&missing)),
        None => Ok(listed),
    }
}

/// The higher and the lower side of a listed case, in the scenario's numbers.
pub(super) fn sides(
    index: &NameIndex<'_>,
    scenario: &Scenario,
    case: &Pair<'_>,
) -> Result<[Slots; 2]> {
    let (high, low) = match (&case.pair, &case.sets) {
        (Some(pair), None) => (index.set(pair).map(|_| &pair[..1])?, &pair[1..]),
        (None, Some([high, low])) if !high.is_empty() && !low.is_empty() => (&high[..], &low[..]),
        _ => bail!("a case has a `pair`, or two `sets` that are not empty"),
    };
    let bit = |node: usize| match scenario.nodes[..scenario.m].binary_search(&node) {
        Ok(number) => Ok(1 << number),
        Err(_) => bail!("a listed pair has a faulty node"),
    };
    let bits = |names: &[String]| index.set(names)?.into_iter().map(bit).sum::<Result<Slots>>();
    Ok([bits(high)?, bits(low)?])
}

/// Fails unless each pair that the fault set is largest for is the image of one for which `is_proved`
/// rules out a wider gap with the first node highest and the second lowest. Where mirroring every
/// value swaps the higher node and the lower, one order is enough.
pub(super) fn pairs(
    system: &System,
    scenario: &Scenario,
    set: &FaultSet<'_>,
    is_proved: impl Fn([usize; 2]) -> bool,
) -> Result<()> {
    let maps = symmetries(system, &set.symmetries, scenario.faulty())?;
    let (is_mirrored, extensions) = (system.is_mirrored(), system.extensions(scenario.faulty()));
    let is_settled = |&[p, q]: &[usize; 2]| match is_mirrored {
        true => is_proved([p, q]) || is_proved([q, p]),
        false => is_proved([p, q]) && is_proved([q, p]),
    };
    let named = |pair: [usize; 2]| pair.map(|a| scenario.nodes[a]).to_vec();
    let mut covered = HashSet::new();
    for pair in (0..scenario.m).array_combinations().filter(is_settled) {
        add_orbit(named(pair), &maps, &mut covered);
    }
    let mut pairs = (0..scenario.m).array_combinations().map(named);
    match pairs.find(|pair| !covered.contains(pair) && extensions.all_take(pair[0], pair[1])) {
        Some(missing) => bail!(
            "the pair {} is not covered{}",
            system.graph().labels(&missing),
            if is_mirrored { "" } else { " in both orders, and the rule is lopsided" }
        ),
        None => Ok(()),
    }
}

/// The listed permutations, if each is an automorphism that keeps `fixed` and the trusted nodes.
fn symmetries(
    system: &System,
    listed: &[Vec<String>],
    fixed: &[usize],
) -> Result<Vec<Permutation>> {
    if listed.len() > system.n() {
        bail!("{} symmetries are more than one for each node", listed.len());
    }
    let index = system.graph().index();
    let checked = |names: &Vec<String>| {
        let map: Permutation = names.iter().map(|name| index.node(name)).try_collect()?;
        if !is_automorphism(system.graphs(), &map) {
            bail!("it is not an automorphism of the graph");
        }
        if fixed.iter().any(|&node| !fixed.contains(&map[node])) {
            bail!("it does not keep the fault set");
        }
        if system.trusted().iter().any(|&node| !system.threat().trusts(map[node])) {
            bail!("it does not keep the trusted nodes");
        }
        Ok(map)
    };
    let placed = |(at, names)| checked(names).map_err(|error| error.at(format!("symmetry {at}")));
    listed.iter().enumerate().map(placed).collect()
}
