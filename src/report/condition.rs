//! The condition as text and as JSON.

use serde_json::json;

use super::json::{Json, witness};
use super::moves::{self, Extent};
use super::presentation::Section;
use crate::condition::Condition;
use crate::protocol::{Execution, System};

pub fn section(system: &System, condition: &Condition, stall: Option<&Execution>) -> Section {
    let Some(partition) = condition.partition() else {
        let cause =
            if *condition == Condition::Undecided { ": stopped before an answer" } else { "" };
        return Section::new("condition", format!("{}{cause}", condition.verdict()));
    };
    let part = |nodes: &[usize]| system.graph().labels(nodes);
    let section = Section::new(
        "condition",
        "violated: no node in left or right hears enough outside its set to be moved",
    )
    .line(format!("faulty: {}", part(&partition.faulty)))
    .line(format!("left:   {}", part(&partition.left)))
    .line(format!("center: {}", part(&partition.center)))
    .line(format!("right:  {}", part(&partition.right)));
    match (system.require_defined(), stall) {
        (Err(sparse), _) => section.line(sparse.to_string()),
        (Ok(()), None) => section,
        (Ok(()), Some(run)) => section
            .line("this attack, replayed, keeps the spread at 1 and can go on for ever:")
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
        json!({"partition": {"faulty": names(&split.faulty), "left": names(&split.left),
            "center": names(&split.center), "right": names(&split.right)}})
    });
    let found = Json::from(json!({"holds": condition.verdict().decided()})).and(json!(partition));
    stall.into_iter().fold(found, |found, run| found.with("witness", witness(system, run)))
}
