//! The listed cases, with their images under checked symmetries, are all the cases.

use std::collections::HashSet;

use itertools::Itertools;

use super::format::{Cases, FaultSet, Pair};
use crate::error::{Error, Result, bail};
use crate::graph::symmetry::{Permutation, add_orbit, is_automorphism};
use crate::limits;
use crate::protocol::System;
use crate::protocol::range::MOST_SLOTS;
use crate::protocol::scenario::Scenario;

/// The listed fault sets, if they cover [`System::largest_fault_sets`].
pub(super) fn fault_sets(system: &System, cases: &Cases<'_>) -> Result<Vec<Vec<usize>>> {
    let typical = system.typical_fault_set();
    if typical.is_none() && !system.has_few_fault_sets() {
        bail!("the model is over the limit of {} fault sets", limits::FAULT_SETS);
    }
    let (graph, index) = (system.graph(), system.graph().index());
    let maps = symmetries(system, &cases.symmetries, system.fixed_faulty().unwrap_or_default())?;
    let listed: Vec<_> = cases.fault_sets.iter().map(|set| index.set(&set.faulty)).try_collect()?;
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

/// The listed pairs in the scenario's numbers, if they cover the pairs that its fault set is largest
/// for. Where mirroring every value swaps the higher node and the lower, one order is enough.
pub(super) fn pairs(
    system: &System,
    scenario: &Scenario,
    set: &FaultSet<'_>,
) -> Result<Vec<[usize; 2]>> {
    if scenario.m > MOST_SLOTS {
        bail!("{} fault-free nodes are over the limit of {MOST_SLOTS} for trees", scenario.m);
    }
    let (index, fault_free) = (system.graph().index(), &scenario.nodes[..scenario.m]);
    let maps = symmetries(system, &set.symmetries, scenario.faulty())?;
    let (is_mirrored, extensions) = (system.is_mirrored(), system.extensions(scenario.faulty()));
    let (mut listed, mut covered) = (Vec::new(), HashSet::new());
    for case in &set.pairs {
        let [p, q] = &case.pair;
        let is_reverse = |other: &Pair<'_>| other.pair[0] == *q && other.pair[1] == *p;
        let pair = index.set(&case.pair)?;
        if is_mirrored || set.pairs.iter().any(is_reverse) {
            add_orbit(pair, &maps, &mut covered);
        }
        let number = |name: &String| {
            let found = fault_free.binary_search(&index.node(name)?);
            found.map_err(|_| Error::new("a listed pair has a faulty node"))
        };
        listed.push([number(&case.pair[0])?, number(&case.pair[1])?]);
    }
    let needed = |pair: &Vec<usize>| extensions.all_take(pair[0], pair[1]);
    let mut pairs = fault_free.iter().copied().combinations(2).filter(needed);
    match pairs.find(|pair| !covered.contains(pair)) {
        Some(missing) => bail!(
            "the pair {} is not covered{}",
            system.graph().labels(&missing),
            if is_mirrored { "" } else { " in both orders, and the rule is lopsided" }
        ),
        None => Ok(listed),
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
