//! A system in a JSON file.

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::error::{Result, bail};
use crate::graph::{Graph, NameIndex};
use crate::limits;
use crate::named::Named;
use crate::number::Exact;
use crate::protocol::rule::Rule;
use crate::protocol::system::{System, require_few_states};
use crate::protocol::weights::Weights;

type Edges = Vec<(String, String)>;

/// The `model` of a document: all that is needed to rebuild the [`System`].
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct StoredSystem {
    nodes: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    edges: Option<Edges>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    sequence: Option<Vec<Edges>>,
    f: usize,
    #[serde(default)]
    timing: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    faulty: Option<Vec<String>>,
    /// This and the following are written only where they are not the paper's, so that a reader of
    /// schema 1 refuses the file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    rule: Option<String>,
    /// The rows of the rule `weights`; one of `d + 1` weights is for in-degree `d`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    weights: Option<Vec<Vec<Exact>>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    messages: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    scope: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    trusted: Vec<String>,
}

/// The name of `value`, unless it is the default.
fn unless_default<T: Named + Default>(value: T) -> Option<String> {
    (value != T::default()).then(|| value.name().into())
}

/// The value that the field `key` names, or the default.
fn or_default<T: Named + Default>(key: &str, name: Option<&str>) -> Result<T> {
    name.map_or(Ok(T::default()), T::named).map_err(|error| error.at(key))
}

impl StoredSystem {
    pub fn new(system: &System) -> Self {
        let names = system.graph().names();
        let named = |graph: &Graph| -> Edges {
            graph.edges().map(|(from, to)| (names[from].clone(), names[to].clone())).collect()
        };
        Self {
            nodes: names.to_vec(),
            edges: (!system.is_periodic()).then(|| named(system.graph())),
            sequence: system.is_periodic().then(|| system.graphs().iter().map(named).collect()),
            f: system.f(),
            timing: Some(system.timing().to_string()),
            faulty: system.fixed_faulty().map(|faulty| system.graph().names_of(faulty)),
            rule: (*system.rule() != Rule::default()).then(|| system.rule().to_string()),
            weights: match system.rule() {
                Rule::Weights(weights) => Some(
                    weights.rows().map(|(_, row)| row.into_iter().map(Exact).collect()).collect(),
                ),
                _ => None,
            },
            messages: unless_default(system.messages()),
            scope: unless_default(system.scope()),
            trusted: system.graph().names_of(system.trusted()),
        }
    }

    fn rule(&self) -> Result<Rule> {
        match (self.rule.as_deref(), &self.weights) {
            (Some("weights"), Some(rows)) => {
                let add = |weights: Weights, row: &Vec<Exact>| {
                    let row = row.iter().map(|weight| weight.0.clone()).collect_vec();
                    weights.with_degree(row.len().saturating_sub(1), &row)
                };
                let weights = rows.iter().try_fold(Weights::default(), add);
                weights.map(Rule::Weights).map_err(|error| error.at("weights"))
            }
            (Some("weights"), None) | (_, Some(_)) => {
                bail!("the rule `weights` and the field `weights` go together")
            }
            (name, None) => or_default("rule", name),
        }
    }

    pub fn system(&self) -> Result<System> {
        let index = NameIndex::new(&self.nodes);
        let graph = |edges: &Edges| -> Result<Graph> {
            let edge = |(from, to): &(String, String)| Ok((index.node(from)?, index.node(to)?));
            Graph::new(&self.nodes, edges.iter().map(edge).collect::<Result<Vec<_>>>()?)
        };
        let mut system = match (&self.edges, &self.sequence) {
            (Some(edges), None) => System::new(graph(edges)?, self.f)?,
            (None, Some(sequence)) if sequence.len() <= limits::PERIOD => {
                require_few_states(self.nodes.len(), sequence.len())?;
                System::periodic(sequence.iter().map(graph).try_collect()?, self.f)?
            }
            _ => bail!("give `edges`, or a `sequence` of at most {} graphs", limits::PERIOD),
        };
        if let Some(timing) = &self.timing {
            system = system.with_timing(timing.parse()?)?;
        }
        let system = system
            .with_rule(self.rule()?)?
            .with_messages(or_default("messages", self.messages.as_deref())?)?
            .with_scope(or_default("scope", self.scope.as_deref())?)
            .with_trusted(&self.trusted)
            .map_err(|error| error.at("trusted"))?;
        match &self.faulty {
            Some(faulty) => system.with_faulty(faulty),
            None => Ok(system),
        }
    }
}
