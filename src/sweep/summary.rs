//! The counts and the extreme graphs of a sweep. They do not depend on how it was split or resumed.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::record::Record;
use crate::error::{Error, printable};
use crate::number::{Exact, counted, with_decimal};
use crate::verdict::Verdict;

/// How many graphs, or bad lines, are named.
const NAMED: usize = 5;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Summary {
    pub graphs: usize,
    pub condition: Counts,
    /// Of the graphs that do not fail the condition, and of any whose worst case is only bounded.
    searches: Searches,
    /// Of the graphs for which the theorem claims it.
    bound: Counts,
    /// These three are of the graphs that meet the condition, the last two where `c(k)` is exact.
    fewest_edges: Option<Extreme<usize>>,
    slowest: Option<Extreme<Exact>>,
    fastest: Option<Extreme<Exact>>,
    pub bad_lines: usize,
    first_bad_lines: Vec<Unanswered>,
    /// Graphs that a defect of iabc left without an answer. They are in no other count.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub defects: usize,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    first_defects: Vec<Unanswered>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    robustness: Option<RobustCounts>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct RobustCounts {
    /// For each `r`, the graphs of which it is the largest.
    by_r: BTreeMap<usize, usize>,
    /// The graphs on which `r`, or an `s`, is only bounded.
    bounded: usize,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Counts {
    pub holds: usize,
    violated: usize,
    undecided: usize,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Searches {
    exact: usize,
    bounded: usize,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Unanswered {
    line: usize,
    error: String,
}

/// The best value met, how many graphs have it, and the first of them.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Extreme<V> {
    value: V,
    count: usize,
    first: Vec<Named>,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Named {
    line: usize,
    code: String,
}

impl Counts {
    fn add(&mut self, verdict: Verdict) {
        *match verdict {
            Verdict::Holds => &mut self.holds,
            Verdict::Violated => &mut self.violated,
            Verdict::Undecided => &mut self.undecided,
        } += 1;
    }

    fn merge(&mut self, other: &Self) {
        self.holds += other.holds;
        self.violated += other.violated;
        self.undecided += other.undecided;
    }

    fn describe(&self) -> String {
        let Self { holds, violated, undecided } = self;
        format!("holds on {holds}, violated on {violated}, undecided on {undecided}")
    }
}

impl<V> Extreme<V> {
    fn of(value: V, record: &Record) -> Self {
        Self {
            value,
            count: 1,
            first: vec![Named { line: record.line, code: record.code.clone() }],
        }
    }

    /// Keeps in `best` the one that is first in `order`, or both if they tie.
    fn compete(best: &mut Option<Self>, other: Option<Self>, order: fn(&V, &V) -> Ordering) {
        *best =
            best.take().into_iter().chain(other).reduce(|a, b| match order(&a.value, &b.value) {
                Ordering::Less => a,
                Ordering::Greater => b,
                Ordering::Equal => {
                    Self { count: a.count + b.count, first: earliest(a.first, b.first), ..a }
                }
            });
    }

    fn describe(&self, value: impl Fn(&V) -> String) -> String {
        let codes = self.first.iter().map(|graph| shortened(&graph.code)).join("  ");
        let more = if self.count > self.first.len() { "  …" } else { "" };
        format!("{}, on {}: {codes}{more}", value(&self.value), counted(self.count, "graph"))
    }
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

fn earliest<T: Ord>(a: Vec<T>, b: Vec<T>) -> Vec<T> {
    a.into_iter().merge(b).take(NAMED).collect()
}

fn shortened(code: &str) -> String {
    let start: String = code.chars().take(48).collect();
    printable(&start) + if start.len() < code.len() { "…" } else { "" }
}

impl Summary {
    pub fn add(&mut self, record: &Record) {
        self.graphs += 1;
        record.holds.into_iter().for_each(|holds| self.condition.add(holds));
        if let Some(found) = &record.robustness {
            self.count_robust(found.r.map(|r| (r, 1)), usize::from(!found.is_exact()));
        }
        let worst = record.study.as_ref().and_then(|study| study.worst.as_ref());
        let exact = worst.filter(|worst| worst.is_exact());
        self.searches.bounded += usize::from(worst.is_some() && exact.is_none());
        if record.holds == Some(Verdict::Violated) {
            return;
        }
        self.searches.exact += usize::from(exact.is_some());
        record.study.iter().filter_map(|study| study.bound).for_each(|bound| self.bound.add(bound));
        if record.holds == Some(Verdict::Holds) {
            let left = exact.map(|worst| Extreme::of(Exact(worst.upper.clone()), record));
            self.compete(Some(Extreme::of(record.edges, record)), left.clone(), left);
        }
    }

    fn count_robust(&mut self, by_r: impl IntoIterator<Item = (usize, usize)>, bounded: usize) {
        let counts = self.robustness.get_or_insert_default();
        by_r.into_iter().for_each(|(r, graphs)| *counts.by_r.entry(r).or_default() += graphs);
        counts.bounded += bounded;
    }

    pub fn add_unanswered(&mut self, line: usize, error: &Error) {
        let (count, first) = match error.is_defect() {
            true => (&mut self.defects, &mut self.first_defects),
            false => (&mut self.bad_lines, &mut self.first_bad_lines),
        };
        *count += 1;
        first.extend((first.len() < NAMED).then(|| Unanswered { line, error: error.to_string() }));
    }

    /// Adds the summary of other lines of the same input.
    pub fn merge(&mut self, other: Self) {
        self.graphs += other.graphs;
        self.condition.merge(&other.condition);
        self.searches.exact += other.searches.exact;
        self.searches.bounded += other.searches.bounded;
        self.bound.merge(&other.bound);
        self.compete(other.fewest_edges, other.slowest, other.fastest);
        other.robustness.into_iter().for_each(|more| self.count_robust(more.by_r, more.bounded));
        self.defects += other.defects;
        self.first_defects = earliest(std::mem::take(&mut self.first_defects), other.first_defects);
        self.bad_lines += other.bad_lines;
        self.first_bad_lines =
            earliest(std::mem::take(&mut self.first_bad_lines), other.first_bad_lines);
    }

    fn compete(
        &mut self,
        sparse: Option<Extreme<usize>>,
        slow: Option<Extreme<Exact>>,
        fast: Option<Extreme<Exact>>,
    ) {
        Extreme::compete(&mut self.fewest_edges, sparse, Ord::cmp);
        Extreme::compete(&mut self.slowest, slow, |a, b| b.0.cmp(&a.0));
        Extreme::compete(&mut self.fastest, fast, |a, b| a.0.cmp(&b.0));
    }

    /// `Violated` only if the bound fails on a graph that meets the condition.
    pub fn verdict(&self) -> Verdict {
        if self.bound.violated > 0 {
            Verdict::Violated
        } else if self.condition.undecided + self.searches.bounded + self.bound.undecided > 0
            || self.robustness.as_ref().is_some_and(|counts| counts.bounded > 0)
        {
            Verdict::Undecided
        } else {
            Verdict::Holds
        }
    }

    /// A label and a sentence for each finding. Only the paper's model has a bound, and only there
    /// does every attack stall.
    pub fn rows(
        &self,
        has_condition: bool,
        k: Option<usize>,
        is_papers: bool,
    ) -> Vec<(&'static str, String)> {
        let mut rows = vec![("graphs", self.graphs.to_string())];
        if let Some(RobustCounts { by_r, bounded }) = &self.robustness {
            let exact = by_r.iter().map(|(r, graphs)| format!("r = {r} on {graphs}"));
            let open = (*bounded > 0).then(|| format!("only bounded on {bounded}"));
            rows.push(("robustness", exact.chain(open).join(", ")));
        }
        rows.extend(has_condition.then(|| ("condition", self.condition.describe())));
        if let Some(k) = k {
            let (Searches { exact, bounded }, stalled) = (&self.searches, self.condition.violated);
            let left = |left: &Exact| {
                format!("{} left after {}", with_decimal(&left.0), counted(k, "round"))
            };
            let stalls = if is_papers { ", and stalls," } else { "" };
            rows.push(("attack", format!("replayed{stalls} on {stalled}")));
            rows.push(("worst case", format!("exact on {exact}, only bounded on {bounded}")));
            rows.extend(is_papers.then(|| ("bound", self.bound.describe())));
            rows.extend(self.slowest.iter().map(|graphs| ("slowest", graphs.describe(left))));
            rows.extend(self.fastest.iter().map(|graphs| ("fastest", graphs.describe(left))));
        }
        let edges = |edges: &usize| counted(*edges, "directed edge");
        rows.extend(
            self.fewest_edges.iter().map(|graphs| ("fewest edges", graphs.describe(edges))),
        );
        let bad = |bad: &Unanswered| ("", format!("line {}: {}", bad.line, printable(&bad.error)));
        for (label, count, first) in [
            ("bad lines", self.bad_lines, &self.first_bad_lines),
            ("defects", self.defects, &self.first_defects),
        ] {
            rows.extend((count > 0).then(|| (label, count.to_string())));
            rows.extend(first.iter().map(bad));
        }
        rows
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::number::ratio;
    use crate::search::Interval;
    use crate::sweep::record::Study;

    fn verdict_on(holds: Verdict, eighths: [usize; 2], bound: Option<Verdict>) -> Verdict {
        let [lower, upper] = eighths.map(|count| ratio(count, 8));
        let study = Study { worst: Some(Interval { lower, upper }), bound, evidence: None };
        let study = Some(Box::new(study));
        let mut summary = Summary::default();
        let (code, holds) = ("C~".into(), Some(holds));
        summary.add(&Record {
            line: 1,
            code,
            file: None,
            nodes: 4,
            edges: 12,
            holds,
            robustness: None,
            study,
        });
        summary.verdict()
    }

    #[test]
    fn a_failing_graph_is_no_failure_of_the_sweep_but_a_refuted_bound_is() {
        use Verdict::{Holds, Undecided, Violated};
        assert_eq!(verdict_on(Violated, [8, 8], None), Holds);
        assert_eq!(verdict_on(Violated, [4, 8], None), Undecided);
        assert_eq!(verdict_on(Holds, [4, 4], Some(Holds)), Holds);
        assert_eq!(verdict_on(Holds, [4, 5], Some(Holds)), Undecided);
        assert_eq!(verdict_on(Holds, [8, 8], Some(Undecided)), Undecided);
        assert_eq!(verdict_on(Undecided, [4, 4], Some(Holds)), Undecided);
        assert_eq!(verdict_on(Holds, [4, 5], Some(Violated)), Violated);
    }
}
