//! What a sweep asks about each graph, and the answer for one line.

use std::time::Duration;

use serde_json::json;

use super::pipeline::Work;
use super::record::{Layout, Record, Study};
use super::screening::Screening;
use super::source::LONGEST_LINE;
use crate::budget::Budget;
use crate::condition::{self, Condition};
use crate::error::{Result, bail, defect};
use crate::graph::Graph;
use crate::input::graph6;
use crate::limits;
use crate::model_check::{self, Contraction, Theorem};
use crate::number::Rational;
use crate::protocol::{Execution, System, Timing};
use crate::report::{self, json::Json};
use crate::search::{Options, Worst};
use crate::verdict::Verdict;

/// Up to these sizes, finding a stalling attack and replaying it counts as quick.
const QUICK_NODES: usize = 10;
const QUICK_ROUNDS: usize = 8;

#[derive(Clone)]
pub(crate) struct Question {
    pub f: usize,
    pub k: Option<usize>,
    pub timing: Timing,
    /// Ask about the complement of each graph.
    pub complement: bool,
    /// For each graph.
    pub timeout: Option<Duration>,
    pub layout: Layout,
    pub screening: Screening,
}

impl Work for Question {
    type Answer = Result<Record>;

    fn quickly(&self, number: usize, line: &[u8]) -> Option<Result<Record>> {
        let is_quick = |record: &Record| match self.k {
            None => record.holds != Verdict::Undecided,
            Some(k) => {
                record.holds == Verdict::Violated
                    && record.nodes <= QUICK_NODES
                    && k <= QUICK_ROUNDS
            }
        };
        let record = self.first_look(number, line);
        record.as_ref().map_or(true, is_quick).then(|| self.complete(record?))
    }

    fn slowly(&self, number: usize, line: &[u8]) -> Result<Record> {
        self.complete(self.first_look(number, line)?)
    }
}

impl Question {
    fn system(&self, graph: Graph) -> Result<System> {
        System::new(graph, self.f)?.with_timing(self.timing)
    }

    /// The record with what screening tells.
    fn first_look(&self, number: usize, line: &[u8]) -> Result<Record> {
        if line.len() > LONGEST_LINE {
            bail!("the line is longer than any graph within the limit of {} nodes", limits::NODES);
        }
        let after_title = line.rsplit(|&byte| byte == b'<').next().unwrap_or(line);
        let complemented = self.complement.then(|| complement(line)).transpose()?;
        let line = complemented.as_ref().map_or(line, String::as_bytes);
        let seen = self.screening.of(line, |graph| self.system(graph))?;
        Ok(Record {
            line: number,
            code: complemented.unwrap_or_else(|| String::from_utf8_lossy(after_title).into_owned()),
            nodes: seen.nodes,
            edges: seen.edges,
            holds: seen.holds.map_or(Verdict::Undecided, Verdict::of),
            study: None,
        })
    }

    fn complete(&self, record: Record) -> Result<Record> {
        if self.k.is_none() && record.holds != Verdict::Undecided {
            return Ok(record);
        }
        let system = self.system(graph6::to_graph(record.code.as_bytes())?)?;
        let budget =
            self.timeout.map_or_else(Budget::unlimited, |time| Budget::unlimited().within(time));
        let Some(k) = self.k else {
            return Ok(Record { holds: condition::decide(&system, &budget).verdict(), ..record });
        };
        let findings = match record.holds {
            Verdict::Violated => Findings::of_failing(&system, k)?,
            Verdict::Holds | Verdict::Undecided => Findings::of(&system, k, budget)?,
        };
        let holds = findings.condition.verdict();
        let study = Study {
            worst: findings.worst.as_ref().map(Worst::interval),
            bound: findings.theorem.as_ref().map(|theorem| theorem.verdict),
            evidence: self
                .layout
                .shows_evidence(holds)
                .then(|| findings.to_json(&system).to_string()),
        };
        Ok(Record { holds, study: Some(Box::new(study)), ..record })
    }
}

/// All that `-k` finds out about one graph.
struct Findings {
    condition: Condition,
    /// `None` where the algorithm is undefined.
    worst: Option<Worst>,
    /// `None` where the condition fails, so that the theorem claims nothing.
    theorem: Option<Theorem>,
    contraction: Option<Contraction>,
}

impl Findings {
    fn of(system: &System, k: usize, budget: Budget) -> Result<Self> {
        let report = model_check::survey(system, k, &Options::default().with_budget(budget))?;
        let theorem = report.theorem.filter(|_| report.stall.is_none());
        Ok(Self {
            condition: report.condition,
            worst: report.worst,
            theorem,
            contraction: report.contraction,
        })
    }

    /// The same without a search: the stalling attack leaves the whole spread.
    fn of_failing(system: &System, k: usize) -> Result<Self> {
        let (condition, attack) = stall(system, k)?;
        let has_worst = system.require_searchable().is_ok();
        let worst = has_worst.then(|| Worst::new(system, attack, Rational::ONE)).transpose()?;
        Ok(Self { condition, worst, theorem: None, contraction: None })
    }

    fn to_json<'a>(&'a self, system: &'a System) -> Json<'a> {
        let bound = |theorem: &Theorem| {
            let proved = self.contraction.as_ref();
            let proved =
                proved.map(|by| json!({"rounds": by.rounds, "at_most": by.left.to_string()}));
            json!({"holds": theorem.verdict.decided(), "contraction": proved})
        };
        report::condition::to_json(system, &self.condition, None)
            .with("search", self.worst.as_ref().map(|worst| report::worst::to_json(system, worst)))
            .with("bound", json!(self.theorem.as_ref().map(bound)))
            .with("model", Json::Model(system))
    }
}

/// The violation in a small graph that fails screening, and its attack, replayed for `k` rounds
/// and checked to stall.
pub(super) fn stall(system: &System, k: usize) -> Result<(Condition, Execution)> {
    let condition = condition::decide(system, &Budget::unlimited());
    let Some(partition) = condition.partition() else {
        defect!("two ways to decide the condition disagree");
    };
    let attack = partition.attack(system, k)?;
    Ok((condition, attack))
}

/// The line, in the same format, of the graph that has exactly the other edges.
fn complement(line: &[u8]) -> Result<String> {
    let (header, _) = graph6::split(line)?;
    let mut present = vec![0u8; (header.nodes * header.nodes).div_ceil(8)];
    let bit = |from: usize, to: usize| from * header.nodes + to;
    graph6::decode(line, |from, to| present[bit(from, to) / 8] |= 1 << (bit(from, to) % 8))?;
    Ok(graph6::encode(header, |from, to| {
        present[bit(from, to) / 8] >> (bit(from, to) % 8) & 1 == 0
    }))
}
