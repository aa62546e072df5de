//! A Lagrangian bound: the inner members of both sides compete for the nodes still open to both.
//!
//! Give each inner member a weight. A node's *pull* to a side is the weight of the inner members
//! there that hear it. A node open to both sides is an outsider to at least one, so it costs at
//! least its smaller pull, and all these costs must fit into the weighted sum of the slacks. That
//! holds for any weights of at least 0, and is decided in integers. Subgradient steps, which start
//! from the weights of the last state, only choose them.

use super::set::Set;
use super::state::{Problem, State};

/// The mean weight: fine enough for small steps, and far from overflow at any size.
const SCALE: f32 = 1024.0;
/// Subgradient steps for one state. On random graphs more cost as much as they prune.
const STEPS: usize = 4;
/// A step aims a little past the weights at which the costs would just fit.
const OVERSHOOT: f32 = 1.2;

#[derive(Default)]
pub(super) struct Weights {
    weights: Vec<f32>,
    pulls: Vec<[i64; 2]>,
    rows: Vec<Row>,
}

/// An inner member that the open nodes can still overload.
struct Row {
    node: usize,
    side: usize,
    slack: i64,
    excess: f32,
}

impl Weights {
    /// Adds to each side the nodes that it cannot afford to lose; `None` if no labelling is left.
    pub fn tighten<const W: usize>(
        &mut self,
        problem: &Problem<W>,
        state: &mut State<W>,
    ) -> Option<()> {
        let senders = &problem.network.senders;
        let open = state[0].may & state[1].may;
        self.weights.resize(senders.len(), SCALE);
        self.pulls.resize(senders.len(), [0; 2]);
        self.rows.clear();
        for (side, bounds) in state.iter().enumerate() {
            for node in bounds.must_inner.iter() {
                let slack = problem.slack(bounds, node)?;
                if (senders[node] & open).len() > slack {
                    self.rows.push(Row { node, side, slack: slack as i64, excess: 0.0 });
                }
            }
        }
        for _ in 0..STEPS {
            // The 1 keeps the total positive.
            let total: f32 = self.rows.iter().map(|row| self.weights[row.node] + 1.0).sum();
            let (rescale, mut room) = (SCALE * self.rows.len() as f32 / total, 0);
            open.iter().for_each(|node| self.pulls[node] = [0; 2]);
            for row in &self.rows {
                self.weights[row.node] = (self.weights[row.node] + 1.0) * rescale;
                let weight = self.weights[row.node] as i64;
                room += weight * row.slack;
                for from in (senders[row.node] & open).iter() {
                    self.pulls[from][row.side] += weight;
                }
            }
            room -=
                open.iter().map(|node| self.pulls[node][0].min(self.pulls[node][1])).sum::<i64>();
            if room < 0 {
                return None;
            }
            let mut won = [Set::EMPTY; 2];
            for node in open.iter() {
                let [left, right] = self.pulls[node];
                let side = usize::from(right > left);
                won[side].insert(node);
                // Leaving the side that pulls harder costs the difference on top.
                if (left - right).abs() > room {
                    state[side].must.insert(node);
                }
            }
            if !self.reweigh(senders, won, room) {
                break;
            }
        }
        Some(())
    }

    /// Polyak's step: shifts weight to the members that are overloaded if each side gets the nodes
    /// that it has `won`. False if none is, since no weights can then refute the state.
    fn reweigh<const W: usize>(&mut self, senders: &[Set<W>], won: [Set<W>; 2], room: i64) -> bool {
        for row in &mut self.rows {
            row.excess = ((senders[row.node] & won[1 - row.side]).len() as i64 - row.slack) as f32;
        }
        if self.rows.iter().all(|row| row.excess <= 0.0) {
            return false;
        }
        // A weight of next to nothing cannot fall, so it does not shorten the step.
        let moves = |row: &&Row| row.excess > 0.0 || self.weights[row.node] > SCALE / 256.0;
        let norm: f32 = self.rows.iter().filter(moves).map(|row| row.excess * row.excess).sum();
        let step = (OVERSHOOT * room as f32 + SCALE) / norm;
        for row in &self.rows {
            self.weights[row.node] = (self.weights[row.node] + step * row.excess).max(0.0);
        }
        true
    }
}
