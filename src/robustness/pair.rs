//! The definition, read literally: when two sets show that a graph is not (r, s)-robust.
//!
//! Nothing here shares code with the search, so it can check what the search finds.

use crate::error::{Result, defect};
use crate::graph::Graph;

/// The claim that a graph is (r, s)-robust. r-robust is `s = 1`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Claim {
    pub r: usize,
    pub s: usize,
}

/// Two sets of nodes, each ascending, that refute a claim. All come from [`Pair::checked`].
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Pair {
    pub claim: Claim,
    /// `S₁` and `S₂`.
    pub sets: [Vec<usize>; 2],
    /// `X(S₁)` and `X(S₂)` together, for the `r` of the claim.
    pub reached: Vec<usize>,
}

impl Pair {
    /// `sets` as a refutation of `claim`; a defect if they are none.
    pub(super) fn checked(graph: &Graph, claim: Claim, sets: [Vec<usize>; 2]) -> Result<Self> {
        let Claim { r, s } = claim;
        let [left, right] = &sets;
        let (of_left, of_right) = (reached(graph, r, left), reached(graph, r, right));
        let fault = if !sets.iter().all(|set| set.is_sorted_by(|a, b| a < b)) {
            "one is not in ascending order"
        } else if left.is_empty() || right.is_empty() {
            "one is empty"
        } else if left.iter().any(|node| right.binary_search(node).is_ok()) {
            "they overlap"
        } else if of_left == *left || of_right == *right {
            "every member of one has r in-neighbours outside it"
        } else if of_left.len() + of_right.len() >= s {
            "s members have r in-neighbours outside their set"
        } else {
            return Ok(Self {
                claim,
                reached: itertools::merge(of_left, of_right).collect(),
                sets,
            });
        };
        let (left, right) = (graph.labels(left), graph.labels(right));
        defect!("the sets {{{left}}} and {{{right}}} do not refute ({r}, {s})-robustness: {fault}")
    }
}

/// Each member of `set`, with the number of its in-neighbours outside it.
fn outsiders(graph: &Graph, set: &[usize]) -> impl Iterator<Item = (usize, usize)> {
    let mut is_outside = vec![true; graph.node_count()];
    set.iter().for_each(|&node| is_outside[node] = false);
    set.iter().map(move |&node| {
        (node, graph.senders(node).iter().filter(|&&from| is_outside[from]).count())
    })
}

/// `X(S)`: the members of `set` with at least `r` in-neighbours outside it.
fn reached(graph: &Graph, r: usize, set: &[usize]) -> Vec<usize> {
    outsiders(graph, set).filter(|&(_, count)| count >= r).map(|(node, _)| node).collect()
}

/// The most outsiders that any member of `sets` hears: they refute r-robustness for every larger r.
pub(super) fn most_outsiders(graph: &Graph, sets: &[Vec<usize>; 2]) -> usize {
    sets.iter().flat_map(|set| outsiders(graph, set)).map(|(_, count)| count).max().unwrap_or(0)
}
