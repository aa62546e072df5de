//! One job: a depth-first search below one open node, for a fixed number of nodes.
//!
//! A dive depends only on its node and on the lower bound that it starts from, so the whole search
//! is the same on any number of threads.

use super::basis::{Basis, SavedBasis};
use super::bound::Leaf;
use super::branch;
use super::point::{self, Reading};
use super::relaxation::{Frame, Relaxation};
use super::rows::Tables;
use super::simplex::Status;
use super::tolerance::{NOISE, TIE};
use crate::certificate::format::{NodeText, TreeNode};
use crate::error::Result;
use crate::number::{Rational, to_f64};
use crate::protocol::schedule::Question;
use crate::protocol::{Execution, System};

/// A dive holds a basis for each level, so it leaves deeper nodes to later dives.
const DEEPEST: usize = 100;
/// Pivots for one node, for each slot of each round. A sound solve takes under a tenth of this.
const PIVOTS_A_SLOT: usize = 100;
/// On one path, this many nodes may be branched on blindly: where the solve failed, or its optimum
/// neither closes nor suggests a question. More would double the tree again and again for nothing.
const BLIND_BRANCHINGS: usize = 6;
/// Rounding duals to more binary places than this adds only their noise.
const FINEST_BITS: f64 = 45.0;
/// The places for a leaf that stays open, whose bound then errs by about a millionth.
const OPEN_BITS: i32 = 24;

/// A node that waits its turn.
pub(super) struct Open {
    pub path: Vec<(Question, bool)>,
    pub saved: Option<SavedBasis>,
    /// The blind branchings on its path.
    pub blind: usize,
}

/// A dive's subtree is a list of these in preorder. Texts are kept only for a certificate.
pub(super) enum Piece {
    /// A question, or a leaf that proves no more than the lower bound.
    Settled(NodeText<'static>),
    /// A leaf with a higher bound. Without `open`, no question is left that could lower it.
    Unsettled { bound: Rational, text: Option<NodeText<'static>>, open: Option<Open> },
}

/// What a dive has found.
#[derive(Default)]
pub(super) struct Found {
    pub pieces: Vec<Piece>,
    /// The highest bound of a settled leaf.
    pub closed: Rational,
    pub better: Option<Execution>,
    pub branched: usize,
}

pub(super) struct Dive<'a> {
    pub system: &'a System,
    pub frame: Frame<'a>,
    pub cache: &'a mut Tables,
    pub certify: bool,
    /// How many nodes the dive may branch on.
    pub allowance: usize,
    pub lower: Rational,
    pub found: Found,
}

/// Where a node lies in its dive.
#[derive(Clone, Copy)]
struct Place {
    depth: usize,
    blind: usize,
    /// The search goes on down to a first leaf whatever its allowance.
    is_plunging: bool,
}

impl Dive<'_> {
    pub fn run(mut self, open: &Open) -> Result<Found> {
        let relaxation = Relaxation::new(&self.frame, open.path.clone(), self.cache);
        let basis = Basis::new(&self.frame, relaxation, open.saved.as_ref(), self.cache);
        self.visit(basis, Place { depth: 0, blind: open.blind, is_plunging: self.allowance > 0 })?;
        Ok(self.found)
    }

    /// The lower bound, magnified as time `k` is.
    fn target(&self) -> f64 {
        let zoom = self.frame.zoom[self.frame.k];
        let (above, below) = (self.lower.numerator() << zoom, self.lower.denominator().clone());
        to_f64(&Rational::from_parts(above, below))
    }

    fn visit(&mut self, mut basis: Basis, mut place: Place) -> Result<()> {
        // Stop just above the target, where a tie shows. If that is no proof, go on to just below it.
        let mut status = self.solve(&mut basis, self.target() * (1.0 + TIE));
        if status == Status::Cut && !self.closes(&basis) {
            status = self.solve(&mut basis, self.target() * (1.0 - TIE));
        } else if status == Status::Cut {
            return Ok(());
        }
        let mut reading = point::read(&self.frame, &basis);
        self.improve(&basis, &reading, status)?;
        if self.closes(&basis) {
            return Ok(());
        }
        let has_allowance = place.is_plunging || self.found.branched < self.allowance;
        if place.depth >= DEEPEST || !has_allowance || self.frame.budget.is_spent() {
            self.leave(&basis, Some(place.blind));
            return Ok(());
        }
        self.found.branched += 1;
        let mut candidates = branch::suggested(&self.frame, &basis, &reading.misses);
        let mut is_blind = status != Status::Optimal;
        if candidates.is_empty() && !is_blind && self.frame.scenario.algorithm.rank_limit() > 0 {
            reading.untie(&self.frame, &basis);
            self.improve(&basis, &reading, status)?;
            if self.closes(&basis) {
                return Ok(());
            }
            // If executions approach the optimum, no answer can lower it on both sides.
            is_blind = reading.spread > basis.objective() * (1.0 - TIE);
            candidates = branch::ties(&self.frame, &basis, &reading);
        }
        if candidates.is_empty() {
            is_blind = true;
            candidates.extend(branch::any_question(&self.frame, &basis, &reading.misses));
        }
        place.blind += usize::from(is_blind);
        candidates.retain(|_| place.blind <= BLIND_BRANCHINGS);
        let cutoff = self.target() * (1.0 + TIE);
        let fork = branch::choose(&self.frame, &basis, candidates, cutoff, self.cache);
        let Some((question, [yes, no])) = fork else {
            self.leave(&basis, None);
            return Ok(());
        };
        drop(basis);
        self.settle(|_| TreeNode::asking(question).text());
        // The more promising child goes first; the tree still lists yes before no.
        let first = Place { depth: place.depth + 1, ..place };
        let second = Place { is_plunging: false, ..first };
        if no.objective() > yes.objective() {
            let start = self.found.pieces.len();
            self.visit(no, first)?;
            let length = self.found.pieces.len() - start;
            self.visit(yes, second)?;
            self.found.pieces[start..].rotate_left(length);
            Ok(())
        } else {
            self.visit(yes, first)?;
            self.visit(no, second)
        }
    }

    fn solve(&self, basis: &mut Basis, cutoff: f64) -> Status {
        let slots = self.frame.k * self.frame.scenario.slots(self.frame.k);
        basis.solve(&self.frame, cutoff, PIVOTS_A_SLOT * (slots + 1))
    }

    fn settle(&mut self, text: impl FnOnce(&Frame<'_>) -> NodeText<'static>) {
        self.found.pieces.extend(self.certify.then(|| Piece::Settled(text(&self.frame))));
    }

    /// Records a leaf if the duals prove that nothing here beats the lower bound. They are rounded
    /// as coarsely as the margin allows, which keeps certificates short.
    fn closes(&mut self, basis: &Basis) -> bool {
        let (frame, target) = (&self.frame, self.target());
        let margin = target - basis.objective();
        if margin < -TIE * target.max(TIE) || !margin.is_finite() {
            return false;
        }
        // Each row's rounding costs about one unit in the last place; if that estimate fails, a
        // byte more is tried. A tie has no margin, and needs the exact duals.
        let enough = (basis.rows.len() as f64 / margin).log2().ceil();
        let precisions = [enough, enough + 8.0].into_iter().filter(|&bits| bits < FINEST_BITS);
        let rounded = precisions.map(|bits| Leaf::rounded(frame, basis, bits.max(4.0) as i32));
        let mut leaves =
            rounded.chain(std::iter::once_with(|| Leaf::exact(frame, basis)).flatten());
        let Some(leaf) = leaves.find(|leaf| leaf.bound <= self.lower) else {
            return false;
        };
        self.settle(|frame| leaf.text(frame));
        self.found.closed = leaf.bound.max(std::mem::take(&mut self.found.closed));
        true
    }

    /// Replays the executions near the optimum that promise to raise the lower bound.
    fn improve(&mut self, basis: &Basis, reading: &Reading, status: Status) -> Result<()> {
        let attack = reading.attack.clone().climbed(self.frame.scenario, self.frame.budget);
        if attack.beats(&self.lower) {
            self.adopt(attack.execution(self.system, self.frame.budget)?);
        }
        let is_real = reading.spread > basis.objective() * (1.0 - TIE);
        if status == Status::Optimal && (is_real || reading.spread > self.target() * (1.0 + NOISE))
        {
            self.adopt(point::execution(self.system, &self.frame, basis, reading)?);
        }
        Ok(())
    }

    fn adopt(&mut self, run: Option<Execution>) {
        if let Some(run) = run.filter(|run| run.spread() > self.lower) {
            (self.lower, self.found.better) = (run.spread(), Some(run));
        }
    }

    /// Records a leaf with the bound that it has; with its `blind` branchings if it can be resumed.
    fn leave(&mut self, basis: &Basis, blind: Option<usize>) {
        // A final leaf gets its exact bound, which an execution found later may still meet.
        let exact = blind.is_none().then(|| Leaf::exact(&self.frame, basis)).flatten();
        let leaves = exact.into_iter().chain([Leaf::rounded(&self.frame, basis, OPEN_BITS)]);
        let Some(leaf) = leaves.min_by(|a, b| a.bound.cmp(&b.bound)) else { return };
        let open = |blind: usize| Open {
            path: basis.relaxation.path.clone(),
            saved: Some(basis.saved(&self.frame)),
            blind,
        };
        let text = self.certify.then(|| leaf.text(&self.frame));
        self.found.pieces.push(Piece::Unsettled { bound: leaf.bound, text, open: blind.map(open) });
    }
}
