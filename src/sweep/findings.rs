//! All that `-k` finds out about one graph.

use serde_json::json;

use crate::budget::Budget;
use crate::condition::{self, Condition, Partition};
use crate::error::{Result, defect};
use crate::model_check::{self, Contraction, Theorem};
use crate::number::Rational;
use crate::protocol::{Execution, System};
use crate::report::{self, json::Json};
use crate::search::{Options, Worst};

pub(super) struct Findings {
    pub condition: Condition,
    /// The replayed attack, unless it is the worst case too.
    attack: Option<Execution>,
    /// `None` where the algorithm is undefined or the spread has no bound.
    pub worst: Option<Worst>,
    /// `None` where the theorem claims nothing: the condition fails, or the model is another.
    pub theorem: Option<Theorem>,
    contraction: Option<Contraction>,
}

impl Findings {
    pub fn of(system: &System, k: usize, budget: Budget) -> Result<Self> {
        let report = model_check::survey(system, k, &Options::default().with_budget(budget))?;
        let is_worst = report.condition.partition().is_some_and(Partition::keeps_spread);
        Ok(Self {
            theorem: report.theorem.filter(|_| report.stall.is_none()),
            attack: report.stall.filter(|_| !is_worst),
            condition: report.condition,
            worst: report.worst,
            contraction: report.contraction,
        })
    }

    /// The same for a graph that fails screening. An attack that keeps the whole spread for `k`
    /// rounds spares the search.
    pub fn of_failing(system: &System, k: usize, budget: Budget) -> Result<Self> {
        let partition = violation(system)?;
        let run = partition.attack_within(system, k, &budget.overtime())?;
        let (attack, worst) = match (partition.keeps_spread(), run) {
            (true, _) if system.require_searchable().is_err() => (None, None),
            (true, Some(run)) => (None, Some(Worst::new(system, run, Rational::ONE)?)),
            (_, run) => (run, Self::of(system, k, budget)?.worst),
        };
        let condition = Condition::Violated(partition);
        Ok(Self { condition, attack, worst, theorem: None, contraction: None })
    }

    pub fn to_json<'a>(&'a self, system: &'a System) -> Json<'a> {
        let bound = |theorem: &Theorem| {
            let proved = self.contraction.as_ref();
            let proved =
                proved.map(|by| json!({"rounds": by.rounds, "at_most": by.left.to_string()}));
            json!({"holds": theorem.verdict.decided(), "contraction": proved})
        };
        report::condition::to_json(system, &self.condition, self.attack.as_ref())
            .with("search", self.worst.as_ref().map(|worst| report::worst::to_json(system, worst)))
            .with("bound", json!(self.theorem.as_ref().map(bound)))
            .with("model", Json::Model(system))
    }
}

/// The violation in a graph that fails screening. It is found again about as quickly.
pub(super) fn violation(system: &System) -> Result<Partition> {
    match condition::decide(system, &Budget::unlimited()) {
        Condition::Violated(partition) => Ok(partition),
        _ => defect!("two ways to decide the condition disagree"),
    }
}
