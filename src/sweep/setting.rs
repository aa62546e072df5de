//! What a sweep puts on every graph: `f`, the timing, the rule and the threat.

use std::sync::OnceLock;

use itertools::Itertools;

use crate::condition::Screen;
use crate::error::{Result, bail, quoted};
use crate::graph::Graph;
use crate::input::{Nodes, Variant, graph6};
use crate::limits;
use crate::protocol::{System, Timing};

#[derive(Clone)]
pub(crate) struct Setting {
    /// The setting on the fewest nodes that hold the trusted ones, with no edges.
    pub(super) sample: System,
    variant: Variant,
    /// A screen for each number of nodes, made when the first such graph comes.
    screens: [OnceLock<Option<Screen>>; Screen::NODES],
}

pub(super) struct Screened {
    pub nodes: usize,
    pub edges: usize,
    /// Whether the condition holds; `None` if that takes longer to tell.
    pub holds: Option<bool>,
}

impl Setting {
    /// # Errors
    /// If the parts do not go together, or a trusted node is not a number.
    pub fn new(f: usize, timing: Timing, variant: Variant) -> Result<Self> {
        let trusted = match &variant.trusted {
            Some(Nodes::Listed(list)) if !list.trim().eq_ignore_ascii_case("none") => {
                list.split(',').map(node_number).try_collect()?
            }
            _ => Vec::new(),
        };
        let nodes = trusted.iter().max().map_or(1, |last| last + 1);
        let trusted = Some(Nodes::Named(trusted.iter().map(usize::to_string).collect()));
        let variant = Variant { trusted, ..variant };
        let sample = System::new(Graph::new(0..nodes, [])?, f)?.with_timing(timing)?;
        Ok(Self { sample: variant.applied_to(sample)?, variant, screens: Default::default() })
    }

    pub(super) fn on(&self, graph: Graph) -> Result<System> {
        let system = System::new(graph, self.sample.f())?.with_timing(self.sample.timing())?;
        self.variant.applied_to(system)
    }

    /// The condition straight from a line, with no allocation, for the graphs on which it is quick.
    pub(super) fn screen(&self, line: &[u8]) -> Result<Screened> {
        let (mut senders, mut edges) = ([0; Screen::NODES], 0);
        let header = graph6::decode(line, |from, to| {
            edges += 1;
            if from.max(to) < Screen::NODES {
                senders[to] |= 1 << from;
            }
        })?;
        let nodes = header.nodes;
        let new = || Some(Screen::new(&self.on(Graph::new(0..nodes, []).ok()?).ok()?));
        let slot = self.screens.get(nodes.wrapping_sub(1));
        let screen = slot.and_then(|slot| slot.get_or_init(new).as_ref());
        let holds = screen.and_then(|screen| screen.decide(&senders[..nodes]));
        Ok(Screened { nodes, edges, holds })
    }
}

fn node_number(text: &str) -> Result<usize> {
    match text.trim().parse() {
        Ok(node @ 0..limits::NODES) => Ok(node),
        _ => bail!(
            "--trusted: the nodes of a sweep are numbers from 0 to {}, and {} is not one",
            limits::NODES - 1,
            quoted(text.trim())
        ),
    }
}
