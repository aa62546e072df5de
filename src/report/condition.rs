//! The condition as text and as JSON.

use serde_json::json;

use super::json::{Json, witness};
use super::moves::{self, Extent};
use super::presentation::{Detail, Section};
use crate::condition::{self, Condition, Obstacle};
use crate::number::counted;
use crate::protocol::{Execution, System};
use crate::verdict::Verdict;

/// The answer in a newcomer's words.
pub fn converges(system: &System, verdict: Verdict, is_valid: bool) -> Section {
    let text = match verdict {
        Verdict::Holds => "yes, whatever the faulty nodes send",
        Verdict::Undecided => "undecided",
        Verdict::Violated if system.require_defined().is_err() => {
            "no: a node hears too few values to trim"
        }
        Verdict::Violated if is_valid => "no: an attack keeps the nodes apart for ever",
        Verdict::Violated => "no: the faulty nodes can lead the others anywhere",
    };
    Section::new("converges", text)
}

pub fn section(system: &System, condition: &Condition, stall: Option<&Execution>) -> Section {
    let Some(partition) = condition.partition() else {
        let text = match (condition.verdict(), condition::limit(system)) {
            (Verdict::Undecided, Some(limit)) => format!("undecided: out of time, or {limit}"),
            (Verdict::Undecided, None) => "undecided: stopped before an answer".into(),
            (verdict, _) => verdict.to_string(),
        };
        return Section::new("condition", text);
    };
    let part = |nodes: &[usize]| system.graph().labels(nodes);
    let (cause, attack) = match &partition.obstacle {
        Obstacle::Sets(_) => (
            match partition.is_closed() {
                true => "no node in left or right hears enough outside its set to be moved".into(),
                false => format!(
                    "left and right pass their values round, and return after {}",
                    counted(partition.period(system), "round")
                ),
            },
            "keeps the spread at 1 and can go on for ever",
        ),
        Obstacle::Swing(_) => (
            "old values swing the nodes between two levels".into(),
            "ends with two rounds on different levels, which can then take turns for ever",
        ),
        Obstacle::Invalid => (
            "the rule gives weight to faulty values from outside the range".into(),
            "leads a node out of the range",
        ),
    };
    let sets = [
        ("left:  ", &partition.left),
        ("center:", &partition.center),
        ("right: ", &partition.right),
    ];
    let sets = sets.into_iter().filter(|_| partition.keeps_spread());
    let section = Section::new("condition", format!("violated: {cause}"))
        .line(format!("faulty: {}", part(&partition.faulty)))
        .with(sets.map(|(name, nodes)| Detail::Line(format!("{name} {}", part(nodes)))));
    match (system.require_defined(), stall) {
        (Err(sparse), _) => section.line(sparse.to_string()),
        (Ok(()), None) => section,
        (Ok(()), Some(run)) => section
            .line(format!("this attack, replayed, {attack}:"))
            .with(moves::table(system, run, Extent::Screen)),
    }
}

/// `holds`, and the `partition` and its `witness` when it does not.
pub fn to_json<'a>(
    system: &'a System,
    condition: &Condition,
    stall: Option<&'a Execution>,
) -> Json<'a> {
    let names = |nodes: &[usize]| system.graph().names_of(nodes);
    let partition = condition.partition().map(|split| {
        let obstacle = match split.obstacle {
            Obstacle::Sets(_) if split.is_closed() => "closed_sets",
            Obstacle::Sets(_) => "cycle",
            Obstacle::Swing(_) => "swing",
            Obstacle::Invalid => "validity",
        };
        let obstacle = (!system.is_papers()).then(|| json!({"obstacle": obstacle}));
        let sets = json!({"faulty": names(&split.faulty), "left": names(&split.left),
            "center": names(&split.center), "right": names(&split.right)});
        Json::from(json!({"partition": sets})).and(json!(obstacle))
    });
    let found = Json::from(json!({"holds": condition.verdict().decided()})).and(partition);
    stall.into_iter().fold(found, |found, run| found.with("witness", witness(system, run)))
}
