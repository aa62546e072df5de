//! One step of the search: bound a state, and split it in two.
//!
//! One half gives a node a role, and the other denies it that role. It denies the role to the
//! node's twins in the same position too: a labelling in which one of them has it turns, by a swap,
//! into one of the first half. While the sides are mirror images, it denies the role on both.
//!
//! Each side first gets an inner member, its seed. After that a member is labelled as soon as it
//! joins, and only nodes that an inner member hears are asked to join.

use std::cmp::Reverse;

use itertools::Itertools;

use super::set::Set;
use super::state::{Problem, Side, State};
use super::weights::Weights;

/// How steeply an inner member's need raises the urgency of the nodes that it hears, and how
/// steeply a node's own need does. Both are tuned on random graphs, and only order the search.
const PRESSURE_POWER: i32 = 12;
const OWN_POWER: i32 = 3;
/// The need of a node that needs nothing, so that pressure still orders such nodes.
const LEAST_NEED: f32 = 0.05;

/// Open states, the last to be tried first, and the memory that their steps reuse.
pub(super) struct Stack<const W: usize> {
    pub open: Vec<State<W>>,
    weights: Weights,
    pressure: Vec<[f32; 2]>,
}

impl<const W: usize> Stack<W> {
    pub fn new(state: State<W>) -> Self {
        Self { open: vec![state], weights: Weights::default(), pressure: Vec::new() }
    }

    /// Replaces the last open state with its halves, or returns the two sets if it is a solution.
    pub fn step(&mut self, problem: &Problem<W>) -> Option<[Set<W>; 2]> {
        let mut state = self.open.pop()?;
        problem.settle(&mut state)?;
        let spare = problem.spare(&state)?;
        if let Some(at) = (0..2).find(|&at| state[at].must_inner.is_empty()) {
            let [yes, no] = problem.split_inner(state, at, problem.seed(&state, at, spare)?);
            self.open.extend([no, yes]);
            return None;
        }
        if spare > 0 {
            problem.spare_after(&state[1], problem.spare_after(&state[0], spare)?)?;
        }
        let before = state;
        self.weights.tighten(problem, &mut state)?;
        if state != before {
            problem.settle(&mut state)?;
        }
        if let Some((at, node)) = problem.unlabelled(&state) {
            // Exempt comes first: it leads to small sets, which lower `s` at once in a sparse graph.
            self.open.extend(problem.split_inner(state, at, node));
        } else if let Some((at, node)) = self.most_pressed(problem, &state) {
            let (mut yes, mut no) = (state, state);
            yes[at].must.insert(node);
            no[at].may = no[at].may - problem.alike(&state, node);
            self.open.extend([no, yes]);
        } else {
            return Some(state.map(|side| side.must));
        }
        None
    }

    /// The undecided node whose place constrains most, and the side that depends on it more.
    /// `None` if the inner members need no further node: the `must` sets are then a solution.
    fn most_pressed(&mut self, problem: &Problem<W>, state: &State<W>) -> Option<(usize, usize)> {
        let senders = &problem.network.senders;
        self.pressure.clear();
        self.pressure.resize(senders.len(), [0.0; 2]);
        let mut wanted = Set::EMPTY;
        for (at, side) in state.iter().enumerate() {
            for node in side.must_inner.iter() {
                if let Some(need) = problem.need(side, node) {
                    let undecided = (senders[node] & side.may) - side.must;
                    let weight = need.powi(PRESSURE_POWER);
                    undecided.iter().for_each(|from| self.pressure[from][at] += weight);
                    wanted = wanted | undecided;
                }
            }
        }
        let urgency = |node: usize| {
            let own = |side: &Side<W>| match side.may_inner.contains(node) {
                true => problem.need(side, node).unwrap_or(0.0).max(LEAST_NEED),
                false => 1.0,
            };
            let [left, right] = self.pressure[node];
            (own(&state[0]) * own(&state[1])).powi(OWN_POWER) * left.max(right)
        };
        let ranked = wanted.iter().map(|node| (urgency(node), node));
        let (_, node) = ranked.max_by(|a, b| a.0.total_cmp(&b.0))?;
        let [left, right] = self.pressure[node];
        // Both pressures may have rounded to 0.
        Some((usize::from(right > left || !state[0].may.contains(node)), node))
    }
}

impl<const W: usize> Problem<'_, W> {
    /// The share of its undecided in-neighbours that must join for `node` to be inner, if any must.
    fn need(&self, side: &Side<W>, node: usize) -> Option<f32> {
        let undecided = ((self.network.senders[node] & side.may) - side.must).len();
        let slack = self.slack(side, node)?;
        (undecided > slack).then(|| 1.0 - slack as f32 / undecided as f32)
    }

    /// The candidate for a seed that is hardest to satisfy. Of mirrored sides, one has at most half
    /// of the exemptions; `None` if no node can be inner with so few.
    fn seed(&self, state: &State<W>, at: usize, spare: usize) -> Option<usize> {
        let side = state[at];
        let is_cheap = |&node: &usize| {
            self.spare_after(&Side { must_inner: Set::of([node]), ..side }, spare / 2).is_some()
        };
        let hardest = |&node: &usize| Reverse((self.network.senders[node] - side.must).len());
        let mut candidates = side.may_inner.iter().sorted_by_cached_key(hardest);
        if spare > 0 && state[0] == state[1] {
            candidates.find(is_cheap)
        } else {
            candidates.next()
        }
    }

    /// A member that is neither inner nor exempt yet, from the side with fewer inner ones if possible.
    fn unlabelled(&self, state: &State<W>) -> Option<(usize, usize)> {
        let first = usize::from(state[1].must_inner.len() < state[0].must_inner.len());
        [first, 1 - first].into_iter().find_map(|at| {
            let Side { must, may_inner, must_inner, .. } = state[at];
            let heard = |&node: &usize| (self.network.senders[node] - must).len();
            Some((at, ((must & may_inner) - must_inner).iter().max_by_key(heard)?))
        })
    }

    /// The half in which `node` is an inner member of side `at`, and the half in which it is not.
    fn split_inner(&self, state: State<W>, at: usize, node: usize) -> [State<W>; 2] {
        let (mut yes, mut no) = (state, state);
        self.make_inner(&mut yes, at, node);
        no[at].may_inner = no[at].may_inner - self.alike(&state, node);
        if state[0] == state[1] {
            no[1 - at] = no[at];
        }
        [yes, no]
    }

    /// `node` and those of its twins of which the same is known.
    fn alike(&self, state: &State<W>, node: usize) -> Set<W> {
        let sets =
            state.iter().flat_map(|side| [side.may, side.must, side.may_inner, side.must_inner]);
        let agree = |nodes, set: Set<W>| if set.contains(node) { nodes & set } else { nodes - set };
        sets.fold(self.network.twins[node], agree)
    }
}
