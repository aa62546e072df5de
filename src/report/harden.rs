//! The result of `harden` as text and as JSON.

use itertools::Itertools;
use serde_json::{Value, json};

use super::json::{Json, document};
use super::presentation::{Detail, Section};
use super::rate::{self, interval};
use super::worst;
use crate::condition::Condition;
use crate::harden::{Hardening, Link, Ranking, Repair};
use crate::number::counted;
use crate::protocol::System;
use crate::rate::Rate;

/// Rows of the ranking, and links of a repair, that the text shows.
const SETS_SHOWN: usize = 12;
const LINKS_SHOWN: usize = 60;

/// `asked` is the number of links that were asked for.
pub fn sections(system: &System, found: &Hardening, asked: usize) -> Vec<Section> {
    let condition = match (&found.condition, system.require_searchable()) {
        (_, Err(cause)) => format!("violated: {cause}"),
        (Condition::Violated(_), _) => "violated: an attack keeps the nodes apart for ever".into(),
        (condition, _) => condition.verdict().to_string(),
    };
    let mut sections = vec![Section::new("condition", condition)];
    match &found.repair {
        Some(repair) => sections.push(repaired(system, found, repair)),
        None => {
            sections.extend(found.ranking.iter().flat_map(|ranking| rate::summary(&ranking.rate)))
        }
    }
    if let Some(ranking) = &found.ranking {
        sections.extend([dangers(system, ranking), rate::attack(system, &ranking.rate)]);
        sections.extend(
            (asked > 0 && found.repair.is_none())
                .then(|| faster(system, found, &ranking.rate, asked)),
        );
    }
    sections
        .last_mut()
        .into_iter()
        .for_each(|last| last.details.extend(worst::stop(found.stopped)));
    sections
}

fn link(system: &System, found: &Hardening, (from, to): Link) -> String {
    let graph = system.graph();
    format!(
        "{} {} {}",
        graph.label(from),
        if found.is_undirected { '↔' } else { '→' },
        graph.label(to)
    )
}

fn repaired(system: &System, found: &Hardening, repair: &Repair) -> Section {
    let Some(links) = &repair.links else {
        let why = match repair.is_proved {
            true => "no links make it converge; it needs more nodes, or fewer faults",
            false => "no links were found that make it converge",
        };
        return Section::new("repair", why);
    };
    let fewest = if repair.is_proved {
        "proved to be the fewest"
    } else {
        "not proved to be the fewest; a --timeout lets the search go on"
    };
    let listed =
        links.iter().take(LINKS_SHOWN).map(|&each| link(system, found, each)).collect_vec();
    let after = found.add.last().and_then(|last| last.1.as_ref());
    Section::new("repair", format!("add {}, {fewest}", counted(links.len(), "link")))
        .with(listed.chunks(6).map(|line| Detail::Line(line.join(", "))))
        .with((links.len() > LINKS_SHOWN).then(|| Detail::Line("--json has every link".into())))
        .with(after.map(|rate| {
            Detail::Line(format!(
                "it then converges, at a rate of {}",
                interval(&rate.lower, &rate.upper)
            ))
        }))
}

fn dangers(system: &System, ranking: &Ranking) -> Section {
    let rows = ranking.sets.iter().take(SETS_SHOWN).map(|set| {
        let alike = (set.alike.len() > 1)
            .then(|| format!(" and {} alike", counted(set.alike.len() - 1, "set")));
        vec![
            system.graph().labels(&set.alike[0]) + &alike.unwrap_or_default(),
            interval(&set.rate.lower, &set.rate.upper),
        ]
    });
    let table = [vec!["faulty".into(), "rate".into()]].into_iter().chain(rows).collect();
    let which =
        if ranking.lists_all { "the largest fault sets" } else { "the slowest fault sets found" };
    let more = ranking.sets.len().checked_sub(SETS_SHOWN).filter(|&more| more > 0);
    Section::new("danger", format!("{which}, by the rate that each can force"))
        .with([Detail::Table(table)])
        .with(more.map(|more| Detail::Line(format!("--json has the {more} faster ones"))))
}

fn faster(system: &System, found: &Hardening, first: &Rate, asked: usize) -> Section {
    if found.add.is_empty() {
        return Section::new("add", "no link was found that lowers the rate");
    }
    let mut rows = vec![["link", "rate after it", "against before"].map(String::from).to_vec()];
    let mut before = first;
    for (each, after) in found.add.iter().filter_map(|(each, after)| Some((each, after.as_ref()?)))
    {
        let change =
            if after.upper < before.lower { "faster, proved" } else { "the intervals overlap" };
        rows.push(vec![
            link(system, found, *each),
            interval(&after.lower, &after.upper),
            change.into(),
        ]);
        before = after;
    }
    let (links, after) = (counted(found.add.len(), "link"), interval(&before.lower, &before.upper));
    Section::new("add", format!("{links}, for a rate of {after}")).with([Detail::Table(rows)]).with(
        (found.add.len() < asked)
            .then(|| Detail::Line("no further link was found that helps".into())),
    )
}

pub fn to_json<'a>(system: &'a System, found: &'a Hardening) -> Json<'a> {
    let (graph, ranking) = (system.graph(), found.ranking.as_ref());
    let ends =
        |rate: &Rate| json!({"lower": rate.lower.to_string(), "upper": rate.upper.to_string()});
    let sets = ranking.iter().flat_map(|ranking| &ranking.sets).flat_map(|set| {
        let (lower, upper) = (set.rate.lower.to_string(), set.rate.upper.to_string());
        set.alike.iter().map(
            move |faulty| json!({"faulty": graph.names_of(faulty), "lower": lower, "upper": upper}),
        )
    });
    let body = json!({
        "holds": if found.repair.is_some() { Some(false) } else { found.condition.verdict().decided() },
        "fault_sets": sets.collect::<Value>(),
        "lists_all": ranking.is_some_and(|ranking| ranking.lists_all),
        "add": found.add.iter().map(|&((from, to), _)| graph.names_of(&[from, to])).collect_vec(),
        "undirected": found.is_undirected,
        "fewest": found.repair.as_ref().map(|repair| repair.is_proved && repair.links.is_some()),
        "after_each": found.add.iter().map(|(_, after)| after.as_ref().map(ends)).collect_vec(),
    });
    let after = found.add.last().and_then(|last| last.1.as_ref());
    let body = Json::from(body)
        .and(json!(found.stopped.map(|reason| json!({"stopped": reason.key()}))))
        .with("before", ranking.map(|ranking| rate::to_json(system, &ranking.rate)))
        .with("after", after.map(rate::ends_json));
    document(system, body)
}
