//! A system in a JSON file.

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::error::{Result, bail};
use crate::graph::{Graph, NameIndex};
use crate::limits;
use crate::protocol::System;
use crate::protocol::system::require_few_states;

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
        match &self.faulty {
            Some(faulty) => system.with_faulty(faulty),
            None => Ok(system),
        }
    }
}
