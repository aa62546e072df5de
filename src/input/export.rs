//! Writing a graph as DOT, an edge list or digraph6, so that it reads back the same.

use std::collections::HashSet;
use std::fmt::Write;

use itertools::Itertools;

use super::table::EDGE_LIST_MARK;
use super::{dot, graph6};
use crate::error::{Error, Result, quoted};
use crate::graph::Graph;
use crate::named::Named;

/// What a graph can be written as.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Export {
    Dot,
    Edges,
    Digraph6,
}

impl Named for Export {
    const NAMES: &[(Self, &str, &str)] =
        &[(Self::Dot, "dot", ""), (Self::Edges, "edges", ""), (Self::Digraph6, "digraph6", "")];
}

impl Export {
    /// The text of `graph`. digraph6 has no names, and numbers the nodes in their order.
    pub(crate) fn write(self, graph: &Graph) -> Result<String> {
        let mut text = String::new();
        let mut line = |line: std::fmt::Arguments<'_>| {
            // Writing to a string does not fail.
            let _ = writeln!(text, "{line}");
        };
        match self {
            Self::Digraph6 => line(format_args!("{}", graph6::from_graph(graph))),
            Self::Dot => {
                let ids = written(graph, "DOT", dot::id)?;
                line(format_args!("digraph {{"));
                ids.iter().for_each(|id| line(format_args!("  {id};")));
                graph
                    .edges()
                    .for_each(|(from, to)| line(format_args!("  {} -> {};", ids[from], ids[to])));
                line(format_args!("}}"));
            }
            Self::Edges => {
                let cells = written(graph, "an edge list", cell)?;
                let linked: HashSet<usize> = graph.edges().flat_map(<[usize; 2]>::from).collect();
                let loops = (0..cells.len()).filter(|node| !linked.contains(node));
                line(format_args!("{EDGE_LIST_MARK}"));
                for (from, to) in graph.edges().merge(loops.map(|node| (node, node))) {
                    let remark = if from == to { " # no edges" } else { "" };
                    line(format_args!("{} {}{remark}", cells[from], cells[to]));
                }
            }
        }
        Ok(text)
    }
}

/// Each name as `format` writes it, or an error on the first that it cannot hold.
fn written(graph: &Graph, format: &str, write: fn(&str) -> Option<String>) -> Result<Vec<String>> {
    let is_plain = |c: char| matches!(c, '\n' | '\t') || !(c.is_control() || c == '\u{feff}');
    let one = |name: &String| {
        write(name).filter(|_| !name.is_empty() && name.chars().all(is_plain)).ok_or_else(|| {
            Error::new(format!("{format} cannot hold the name {}; --json can", quoted(name)))
        })
    };
    graph.names().iter().map(one).collect()
}

/// `name` as a cell of a table. Readers trim cells, so it cannot begin or end with a space.
fn cell(name: &str) -> Option<String> {
    let is_word = name.starts_with(char::is_alphanumeric)
        && name.chars().all(|c| c.is_alphanumeric() || "_.-".contains(c));
    (name.trim_matches(super::text::is_space) == name).then(|| match is_word {
        true => name.into(),
        false => format!("\"{}\"", name.replace('"', "\"\"")),
    })
}
