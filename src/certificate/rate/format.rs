//! The certificate of a rate as it stands in a file.

use serde::{Deserialize, Serialize};

use crate::certificate::format::{Counts, Lemma, NodeText};
use crate::number::Exact;
use crate::protocol::range::Slots;
use crate::protocol::stored::{StoredExecution, StoredSystem};

/// The claims that the rate is at least `lower`, that `c(k) ≤ constant·upper^k` for every `k`, and
/// that the rounds to `epsilon` lie within `rounds`.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Document<'a> {
    pub schema: u32,
    pub claim: Kind,
    pub graph: Counts,
    pub lower: Exact,
    pub upper: Exact,
    pub constant: Exact,
    pub epsilon: Exact,
    pub rounds: Rounds,
    pub model: StoredSystem,
    /// One period of an attack that goes on for ever.
    pub witness: Option<StoredExecution>,
    /// In its place, for a product of matrices: the rounds whose trace gives `lower`.
    pub trace: Option<usize>,
    /// An execution that ends above `epsilon`.
    pub longest: Option<StoredExecution>,
    #[serde(borrow)]
    pub proof: Vec<Lemma<'a>>,
    /// Those that hold under every fault set.
    #[serde(borrow)]
    pub contractions: Vec<Contraction<'a>>,
    pub symmetries: Vec<Vec<String>>,
    /// None, or with their images under `symmetries` all of the largest.
    #[serde(borrow)]
    pub fault_sets: Vec<FaultSet<'a>>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Kind {
    Rate,
}

/// The number of rounds after which the spread is at most ε whatever the adversary does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Rounds {
    /// Some attack is still above ε one round earlier. `None` if one stays above it for ever.
    pub at_least: Option<usize>,
    /// No attack is above ε then, or later. `None` if no such count is proved.
    pub at_most: Option<usize>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct FaultSet<'a> {
    pub faulty: Vec<String>,
    /// Whether its Lyapunov functions speak only of executions in which twins are sorted.
    pub sorted_twins: bool,
    #[serde(borrow)]
    pub contractions: Vec<Contraction<'a>>,
}

/// Some measure of the spread falls by `factor` in every `rounds` rounds.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Contraction<'a> {
    pub rounds: usize,
    pub factor: Exact,
    #[serde(borrow)]
    pub of: Measure<'a>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Measure<'a> {
    /// The spread itself, by the lemma at this position.
    Spread { lemma: usize },
    /// Every pair distance, from this round on, with so many plans for each drop.
    Distances { after: usize, effort: usize },
    /// A Lyapunov function for each [phase](super::phases), in every single round.
    Lyapunov { splits: Vec<(usize, usize)>, functions: Vec<Vec<Term>> },
    /// One Lyapunov function, over a block of rounds that a tree covers.
    Block {
        terms: Vec<Term>,
        #[serde(borrow)]
        tree: Vec<NodeText<'a>>,
    },
}

/// `[A, B, y]`: `y` times the gap from the highest of the slots `A` down to the lowest of `B`.
pub(crate) type Term = (Slots, Slots, u32);
