//! One task: a depth-first search below one open node, for a fixed number of nodes.
//!
//! A dive depends only on its node and on the lower bound that it starts from, so the whole search
//! is the same on any number of threads.

use super::bound::{self, Leaf};
use super::branch;
use super::point::{self, Reading};
use super::relaxation::{Frame, Relaxation, Split};
use super::rows::Tables;
use super::simplex::{Basis, NOISE, Simplex, Status};
use crate::budget::Budget;
use crate::certificate::format::{NodeText, TreeNode};
use crate::number::{Rational, to_f64};
use crate::protocol::scenario::Choice;
use crate::protocol::{Execution, System};

/// Floats this close to the lower bound may tie with it.
const TIE: f64 = 1e-5;
/// A dive holds a simplex for each level, so it leaves deeper nodes to later dives.
const DEEPEST: usize = 100;
/// Pivots between two looks at the budget.
const PIVOTS_AT_ONCE: usize = 100;

/// A node that waits its turn.
pub(super) struct Open {
    pub path: Vec<(Split, bool)>,
    pub basis: Option<Basis>,
}

/// A dive's subtree is a list of these in preorder. Texts are kept only for a certificate.
pub(super) enum Piece {
    /// A question, or a leaf that proves no more than the lower bound.
    Settled(NodeText<'static>),
    /// A leaf with a higher bound. Without `open`, no question is left that could lower it.
    Unsettled { bound: Rational, text: Option<NodeText<'static>>, open: Option<Open> },
}

pub(super) struct Dive<'a> {
    pub system: &'a System,
    pub frame: Frame<'a>,
    pub cache: &'a mut Tables,
    pub budget: &'a Budget,
    pub certify: bool,
    /// How many nodes the dive may branch on.
    pub allowance: usize,
    pub branched: usize,
    pub lower: Rational,
    pub better: Option<Execution>,
    pub pieces: Vec<Piece>,
}

impl Dive<'_> {
    pub fn run(&mut self, open: &Open) {
        let relaxation = Relaxation::new(&self.frame, open.path.clone(), self.cache);
        let simplex = Simplex::new(&self.frame, relaxation, open.basis.as_ref(), self.cache);
        self.visit(simplex, 0, self.allowance > 0);
    }

    /// The lower bound, magnified as time `k` is.
    fn target(&self) -> f64 {
        let zoom = self.frame.zoom[self.frame.k];
        let (above, below) = (self.lower.numerator() << zoom, self.lower.denominator().clone());
        to_f64(&Rational::from_parts(above, below))
    }

    /// With `plunging`, the search goes on down to a leaf whatever its allowance.
    fn visit(&mut self, mut simplex: Simplex, depth: usize, plunging: bool) {
        let mut status = self.solve(&mut simplex, self.target() * (1.0 + TIE));
        if status == Status::Cut && !self.closes(&simplex) {
            status = self.solve(&mut simplex, self.target() * (1.0 - TIE));
        } else if status == Status::Cut {
            return;
        }
        let reading = point::read(&self.frame, &simplex);
        self.improve(&simplex, &reading, status);
        if self.closes(&simplex) {
            return;
        }
        let may_branch = depth < DEEPEST && (plunging || self.branched < self.allowance);
        if !may_branch || self.budget.is_spent() {
            return self.leave(&simplex, true);
        }
        self.branched += 1;
        let (misses, cutoff) = (reading.misses, self.target() * (1.0 + TIE));
        let Some((split, children)) =
            branch::choose(&self.frame, &simplex, &misses, cutoff, self.cache)
        else {
            return self.leave(&simplex, false);
        };
        drop(simplex);
        self.pieces.extend(self.certify.then(|| Piece::Settled(bound::text(&question(split)))));
        // The more promising child goes first; the tree still lists yes before no.
        let [yes, no] = children;
        if no.objective() > yes.objective() {
            let start = self.pieces.len();
            self.visit(no, depth + 1, plunging);
            let length = self.pieces.len() - start;
            self.visit(yes, depth + 1, false);
            self.pieces[start..].rotate_left(length);
        } else {
            self.visit(yes, depth + 1, plunging);
            self.visit(no, depth + 1, false);
        }
    }

    fn solve(&self, simplex: &mut Simplex, cutoff: f64) -> Status {
        let slots = self.frame.k * self.frame.scenario.slots(self.frame.k);
        for _ in 0..=slots {
            let status = simplex.solve(&self.frame, cutoff, PIVOTS_AT_ONCE);
            if status != Status::Unfinished || self.budget.is_spent() {
                return status;
            }
        }
        Status::Unfinished
    }

    /// Records a leaf if the duals prove that nothing here beats the lower bound. They are rounded
    /// as coarsely as the margin allows, which keeps certificates short.
    fn closes(&mut self, simplex: &Simplex) -> bool {
        let (frame, target) = (&self.frame, self.target());
        let margin = target - simplex.objective();
        if margin < -TIE * target.max(TIE) {
            return false;
        }
        let enough = (simplex.rows.len() as f64 / margin).log2().ceil();
        let precisions = [enough, enough + 8.0].into_iter().filter(|&bits| bits < 45.0);
        let rounded = precisions.map(|bits| Leaf::rounded(frame, simplex, bits.max(4.0) as i32));
        let mut leaves =
            rounded.chain(std::iter::once_with(|| Leaf::exact(frame, simplex)).flatten());
        let Some(leaf) = leaves.find(|leaf| leaf.bound <= self.lower) else {
            return false;
        };
        self.pieces.extend(self.certify.then(|| Piece::Settled(leaf.text(frame))));
        true
    }

    /// Replays the executions near the optimum that promise to raise the lower bound.
    fn improve(&mut self, simplex: &Simplex, reading: &Reading, status: Status) {
        let attack = reading.attack.clone().climbed(self.frame.scenario);
        if attack.beats(&self.lower) {
            self.adopt(attack.execution(self.system).ok());
        }
        let is_real = reading.spread > simplex.objective() * (1.0 - TIE);
        if status == Status::Optimal && (is_real || reading.spread > self.target() * (1.0 + NOISE))
        {
            self.adopt(point::execution(self.system, &self.frame, simplex));
        }
    }

    fn adopt(&mut self, run: Option<Execution>) {
        if let Some(run) = run.filter(|run| run.spread() > self.lower) {
            (self.lower, self.better) = (run.spread(), Some(run));
        }
    }

    fn leave(&mut self, simplex: &Simplex, resumable: bool) {
        let leaf = Leaf::rounded(&self.frame, simplex, 24);
        let open = || Open {
            path: simplex.relaxation.path.clone(),
            basis: Some(simplex.basis(&self.frame)),
        };
        let text = self.certify.then(|| leaf.text(&self.frame));
        self.pieces.push(Piece::Unsettled { bound: leaf.bound, text, open: resumable.then(open) });
    }
}

fn question(split: Split) -> TreeNode {
    match split {
        Split::Order { t, a, b } => TreeNode::Order(t, a, b),
        Split::Schedule(Choice::Skip { t, node }) => TreeNode::Skip(t, node),
        Split::Schedule(Choice::Late { t, node, from }) => TreeNode::Late(t, node, from),
        Split::Schedule(Choice::Before { t, node, from, time }) => {
            TreeNode::Before(t, node, from, time)
        }
    }
}
