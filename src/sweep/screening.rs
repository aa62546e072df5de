//! The condition straight from a line, with no allocation, for the graphs on which it is quick.

use std::sync::OnceLock;

use crate::condition::Screen;
use crate::error::Result;
use crate::graph::Graph;
use crate::input::graph6;
use crate::protocol::System;

/// A screen for each number of nodes, made when the first such graph comes.
#[derive(Clone, Default)]
pub(crate) struct Screening([OnceLock<Option<Screen>>; Screen::NODES]);

pub(super) struct Screened {
    pub nodes: usize,
    pub edges: usize,
    /// Whether the condition holds; `None` if that takes longer to tell.
    pub holds: Option<bool>,
}

impl Screening {
    /// `system` puts the rule, the threat and the timing on a graph, the same in every call.
    pub(super) fn of(
        &self,
        line: &[u8],
        system: impl Fn(Graph) -> Result<System>,
    ) -> Result<Screened> {
        let (mut senders, mut edges) = ([0; Screen::NODES], 0);
        let header = graph6::decode(line, |from, to| {
            edges += 1;
            if from.max(to) < Screen::NODES {
                senders[to] |= 1 << from;
            }
        })?;
        let nodes = header.nodes;
        let new = || Some(Screen::new(&Graph::new(0..nodes, []).and_then(&system).ok()?));
        let screen =
            self.0.get(nodes.wrapping_sub(1)).and_then(|slot| slot.get_or_init(new).as_ref());
        Ok(Screened {
            nodes,
            edges,
            holds: screen.and_then(|screen| screen.decide(&senders[..nodes])),
        })
    }
}
