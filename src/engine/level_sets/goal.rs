//! The pairs that one tree answers for.
//!
//! A tree starts with all the pairs of its fault set, and bounds them at once by the gap from a set
//! of high nodes to a set of low ones. Only where that does not close is the most promising node,
//! and then the most promising pair, split off.

use itertools::Itertools;

use crate::number::Rational;
use crate::protocol::range::Slots;

#[derive(Debug, Clone)]
pub(super) struct Pair {
    /// The node that ends highest, and the lowest.
    pub ends: [usize; 2],
    /// The ends that would do as well, if the rule is its own mirror image.
    pub mirrored: Option<[usize; 2]>,
    /// A bound that needs no tree.
    pub cap: Rational,
}

#[derive(Debug)]
pub(super) struct Goal {
    pairs: Vec<Pair>,
    /// The high nodes and the low ones. Those of a part lie within those of the whole, so that its
    /// objective's row stays valid.
    pub sides: [Slots; 2],
}

impl Goal {
    pub fn new(pairs: Vec<Pair>) -> Self {
        let mut goal = Self { pairs, sides: [0; 2] };
        let side = |end: usize| goal.candidates().fold(0, |side, ends| side | 1 << ends[end]);
        goal.sides = [side(0), side(1)];
        goal
    }

    fn has_one_high(&self) -> bool {
        self.pairs.iter().map(|pair| pair.ends[0]).all_equal()
    }

    /// The ends that a split may single out. Until one high node is left, either order can be.
    pub fn candidates(&self) -> impl Iterator<Item = [usize; 2]> {
        let both = !self.has_one_high();
        self.pairs
            .iter()
            .flat_map(move |pair| [Some(pair.ends), pair.mirrored.filter(|_| both)])
            .flatten()
    }

    pub fn is_one_pair(&self) -> bool {
        self.pairs.len() == 1
    }

    /// The largest bound of its pairs that needs no tree.
    pub fn cap(&self) -> &Rational {
        static NONE: Rational = Rational::ZERO;
        self.pairs.iter().map(|pair| &pair.cap).max().unwrap_or(&NONE)
    }

    /// The pairs with the high node of `best`, or `best` alone if that is all of them; then the rest.
    pub fn split(&self, best: [usize; 2]) -> Vec<Self> {
        let (mut first, mut rest, is_star) = (Vec::new(), Vec::new(), self.has_one_high());
        for pair in self.pairs.iter().cloned() {
            match pair.mirrored {
                _ if pair.ends == best || (!is_star && pair.ends[0] == best[0]) => first.push(pair),
                Some(ends) if !is_star && ends[0] == best[0] => {
                    first.push(Pair { ends, mirrored: Some(pair.ends), ..pair });
                }
                _ => rest.push(pair),
            }
        }
        [first, rest].into_iter().filter(|pairs| !pairs.is_empty()).map(Self::new).collect()
    }
}
