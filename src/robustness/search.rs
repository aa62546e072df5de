//! The depth-first search for two sets that refute one claim, in rounds that can be paused.
//!
//! The open states lie on a fixed number of stacks. In a round each stack takes a fixed number of
//! steps by itself; then the first stack with a solution wins, or the empty ones take over work. So
//! the answer does not depend on the threads. A search that ends in its first round uses none.

use rayon::prelude::*;

use super::branch::Stack;
use super::state::Problem;

/// The most stacks, and so the most threads that can help.
const STACKS: usize = 32;
/// The steps of a stack in a round: about a millisecond, which pays for waking a thread.
const STEPS: usize = 512;

pub(super) enum Outcome {
    Holds,
    Refuted([Vec<usize>; 2]),
    Open,
}

pub(super) struct Search<'a, const W: usize> {
    pub problem: Problem<'a, W>,
    stacks: Vec<Stack<W>>,
}

impl<'a, const W: usize> Search<'a, W> {
    pub fn new(problem: Problem<'a, W>) -> Self {
        Self { problem, stacks: vec![Stack::new(problem.start())] }
    }

    /// How many stacks the next round works on.
    pub fn width(&self) -> usize {
        self.stacks.len()
    }

    /// Searches for one round. The search is over once the outcome is not open or the budget is spent.
    pub fn advance(&mut self) -> Outcome {
        let problem = &self.problem;
        let run = |stack: &mut Stack<W>| {
            for _ in (0..STEPS).take_while(|_| !problem.is_late()) {
                let found = stack.step(problem);
                if found.is_some() || stack.open.is_empty() {
                    return found;
                }
            }
            None
        };
        let found = match &mut self.stacks[..] {
            [only] => run(only),
            stacks => stacks.par_iter_mut().find_map_first(run),
        };
        // What a round finds after it was cut short would depend on the clock.
        if problem.is_late() {
            return Outcome::Open;
        }
        if let Some(sets) = found {
            return Outcome::Refuted(sets.map(|set| set.iter().collect()));
        }
        self.stacks.retain(|stack| !stack.open.is_empty());
        // The oldest state of a stack has the fewest decisions, and so the most work under it.
        for at in 0..self.stacks.len() {
            if self.stacks.len() < STACKS && self.stacks[at].open.len() > 1 {
                let oldest = self.stacks[at].open.remove(0);
                self.stacks.push(Stack::new(oldest));
            }
        }
        if self.stacks.is_empty() { Outcome::Holds } else { Outcome::Open }
    }
}
