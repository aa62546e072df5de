//! The robustness of a graph as text and as JSON.

use itertools::Itertools;
use serde_json::{Value, json};

use super::json::Json;
use super::presentation::Section;
use crate::budget::StopReason;
use crate::graph::Graph;
use crate::robustness::{Claim, Decision, Largest, Pair, Robustness};
use crate::verdict::Verdict;

/// What was asked, with what was found.
pub enum Answer {
    Claim(Claim, Decision),
    R(Largest),
    All(Robustness),
}

impl Answer {
    pub fn verdict(&self) -> Verdict {
        let is_exact = |value: &Largest| value.exact().is_some();
        match self {
            Self::Claim(_, Decision::Holds) => Verdict::Holds,
            Self::Claim(_, Decision::Refuted(_)) => Verdict::Violated,
            Self::R(r) if is_exact(r) => Verdict::Holds,
            Self::All(all) if is_exact(&all.r) && all.s.iter().all(is_exact) => Verdict::Holds,
            _ => Verdict::Undecided,
        }
    }
}

pub fn to_json(graph: &Graph, answer: &Answer, stopped: Option<StopReason>) -> Json<'static> {
    let sets = |Pair { claim, sets: [left, right], reached }: &Pair| {
        let [left, right, reached] = [left, right, reached].map(|nodes| graph.names_of(nodes));
        json!({"r": claim.r, "s": claim.s, "left": left, "right": right, "reached": reached})
    };
    let largest = |r: &Largest, s: Option<&[Largest]>| {
        let both = |part: &dyn Fn(&Largest) -> Value| {
            let s = s.map(|s| json!({"s": s.iter().map(part).collect_vec()}));
            Json::from(json!({"r": part(r)})).and(json!(s))
        };
        let status = if answer.verdict() == Verdict::Holds { "exact" } else { "bounded" };
        let bounds = both(&|value| json!({"at_least": value.at_least, "at_most": value.at_most}));
        let witnesses = both(&|value| json!(value.witness.as_ref().map(sets)));
        let values = both(&|value| json!(value.exact()));
        let known = Json::from(json!({"status": status})).and(values);
        known.with("bounds", bounds).with("witnesses", witnesses)
    };
    let body = match answer {
        Answer::Claim(Claim { r, s }, decision) => {
            let head = json!({"claim": {"r": r, "s": s}, "holds": answer.verdict().decided()});
            match decision {
                Decision::Refuted(pair) => Json::from(head).with("sets", sets(pair)),
                _ => head.into(),
            }
        }
        Answer::R(r) => largest(r, None),
        Answer::All(all) => largest(&all.r, Some(&all.s)),
    };
    body.and(json!(stopped.map(|reason| json!({"stopped": reason.key()}))))
}

pub fn sections(graph: &Graph, answer: &Answer, stopped: Option<StopReason>) -> Vec<Section> {
    let mut lines = match answer {
        Answer::Claim(claim, decision) => {
            let mut lines = vec![("claim", format!("{}: {}", robust(*claim), answer.verdict()))];
            if let Decision::Refuted(pair) = decision {
                lines.extend(refutation(graph, pair));
            }
            lines
        }
        Answer::R(r) => largest(graph, r, &[]),
        Answer::All(all) => largest(graph, &all.r, &all.s),
    };
    if graph.node_count() == 1 {
        lines.push((
            "",
            "one node has no two sets: every claim holds, and r is 1 by convention".into(),
        ));
    }
    lines.extend(stopped.map(|reason| ("stopped", reason.to_string())));
    lines.into_iter().map(|(label, text)| Section::new(label, text)).collect()
}

/// A label, which may be empty, and its text.
type Line = (&'static str, String);

/// The values first, and then the sets that stop each from being larger.
fn largest(graph: &Graph, r: &Largest, s: &[Largest]) -> Vec<Line> {
    let shown = |value: &Largest| match value.exact() {
        Some(exact) => exact.to_string(),
        None => format!("between {} and {}", value.at_least, value.at_most),
    };
    let note = if r.at_most == 0 { ": no node has a path to all others" } else { "" };
    let mut lines = vec![("largest r", format!("{}{note}", shown(r)))];
    // `s` never rises with `r`, so those where every `s` will do come first.
    let unbounded = s.iter().take_while(|s| s.at_least == graph.node_count()).count();
    let any = s[..unbounded].last().map(|s| {
        let range = if unbounded > 1 { format!("1 to {unbounded}") } else { "1".into() };
        format!("{} (every s) for r = {range}", s.at_least)
    });
    let rest = s.iter().zip(1..).skip(unbounded).map(|(s, r)| format!("{} for r = {r}", shown(s)));
    let labels = std::iter::once("largest s").chain(std::iter::repeat(""));
    lines.extend(labels.zip(any.into_iter().chain(rest)));
    for pair in s.iter().chain([r]).filter_map(|value| value.witness.as_ref()) {
        lines.push(("not", robust(pair.claim)));
        lines.extend(refutation(graph, pair));
    }
    lines
}

fn robust(Claim { r, s }: Claim) -> String {
    if s == 1 { format!("{r}-robust") } else { format!("({r}, {s})-robust") }
}

fn refutation(graph: &Graph, pair: &Pair) -> [Line; 3] {
    let outside = format!("members with {} or more in-neighbours outside their set", pair.claim.r);
    [("one set", &pair.sets[0]), ("the other", &pair.sets[1]), (&outside, &pair.reached)]
        .map(|(what, nodes)| ("", format!("{what}: {}", graph.labels(nodes))))
}
