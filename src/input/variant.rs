//! The rule and the threat of a model or a command line.

use itertools::Itertools;

use crate::error::Result;
use crate::graph::Graph;
use crate::protocol::{Messages, Rule, Scope, System};

/// The rule and the threat, as far as a source states them.
#[derive(Debug, Clone, Default)]
pub(crate) struct Variant {
    pub rule: Option<Rule>,
    pub messages: Option<Messages>,
    pub scope: Option<Scope>,
    pub trusted: Option<Nodes>,
}

/// Nodes by name, or a flag's text for them.
#[derive(Debug, Clone)]
pub(crate) enum Nodes {
    Named(Vec<String>),
    /// `a,b` or `none`.
    Listed(String),
}

impl Nodes {
    pub(super) fn of(&self, graph: &Graph) -> Vec<String> {
        match self {
            Self::Named(names) => names.clone(),
            Self::Listed(list) => names_in(list, graph),
        }
    }
}

impl Variant {
    /// This, and `other` where this says nothing.
    pub fn or(self, other: Self) -> Self {
        Self {
            rule: self.rule.or(other.rule),
            messages: self.messages.or(other.messages),
            scope: self.scope.or(other.scope),
            trusted: self.trusted.or(other.trusted),
        }
    }

    /// `system`, whose timing is set, with this rule and threat.
    pub fn applied_to(&self, system: System) -> Result<System> {
        let trusted = self.trusted_in(system.graph());
        system
            .with_rule(self.rule.clone().unwrap_or_default())?
            .with_messages(self.messages.unwrap_or_default())?
            .with_scope(self.scope.unwrap_or_default())
            .with_trusted(&trusted)
            .map_err(|error| error.at("--trusted"))
    }

    fn trusted_in(&self, graph: &Graph) -> Vec<String> {
        let names = self.trusted.as_ref().map(|nodes| nodes.of(graph)).unwrap_or_default();
        names.into_iter().sorted().collect()
    }

    /// Each flag, with whether it is given and changes what `own` says of `graph`.
    pub(super) fn changes(&self, own: &Self, graph: &Graph) -> [(&'static str, bool); 4] {
        fn differs<T: Clone + Default + PartialEq>(flag: &Option<T>, own: &Option<T>) -> bool {
            flag.as_ref().is_some_and(|flag| *flag != own.clone().unwrap_or_default())
        }
        [
            ("--rule", differs(&self.rule, &own.rule)),
            ("--messages", differs(&self.messages, &own.messages)),
            ("--scope", differs(&self.scope, &own.scope)),
            (
                "--trusted",
                self.trusted.is_some() && self.trusted_in(graph) != own.trusted_in(graph),
            ),
        ]
    }
}

/// The nodes that `a,b` or `none` stands for. A node's whole name outranks both readings.
pub(super) fn names_in(list: &str, graph: &Graph) -> Vec<String> {
    if graph.names().iter().any(|name| name == list) {
        vec![list.into()]
    } else if list.trim().eq_ignore_ascii_case("none") {
        Vec::new()
    } else {
        list.split(',').map(|name| name.trim().into()).collect()
    }
}
