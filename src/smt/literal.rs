//! The literal encoding: the algorithm as it runs, under any timing.
//!
//! Each faulty message is a free real and each choice of the schedule a free Boolean. A node drops
//! the `f` smallest and the `f` largest values that it hears, and averages the rest with its own.
//! Nothing is assumed about the worst adversary.
//!
//! The sort is written as one case for each way that it can divide the values into smallest, kept
//! and largest. A sorting network is shorter, but makes the solver try every order of the kept ones.

use std::collections::BTreeMap;
use std::ops::Range;

use itertools::{Itertools, iproduct};

use super::formula::{Formula, Term, Values, all, state, subsets, sum};
use crate::error::Result;
use crate::protocol::{Action, System};

/// The symbols of what the adversary does to one node in one round: a [`Action`] with unknowns.
#[derive(Default, Clone)]
pub struct Moves {
    messages: BTreeMap<usize, Term>,
    /// The Boolean of each [`Division`], with the senders that are late in it.
    late: Vec<(Term, Vec<usize>)>,
    /// For a fault-free sender, a Boolean for each age that its value may have.
    ages: BTreeMap<usize, Vec<Term>>,
    skip: Option<Term>,
}

impl Moves {
    pub fn step(&self, values: &Values) -> Action {
        let skip = self.skip.as_ref().is_some_and(|skip| values.is_set(skip));
        let late = self.late.iter().find(|(flag, _)| values.is_set(flag));
        let ages = self.ages.iter().map(|(&from, flags)| (from, values.chosen(flags)));
        Action {
            messages: self.messages.iter().map(|(&from, name)| (from, values.real(name))).collect(),
            late: late.into_iter().flat_map(|(_, senders)| senders).copied().collect(),
            ages: ages.filter(|&(_, age)| age > 0 && !skip).collect(),
            skip,
        }
    }
}

/// Declares the states after each of `rounds`, given those of the window before them. Returns the
/// moves by round and node. The schedule owes nothing to rounds before the range.
pub fn encode(
    formula: &mut Formula,
    system: &System,
    faulty: &[usize],
    rounds: Range<usize>,
) -> Result<Vec<Vec<Moves>>> {
    let mut past = Vec::new();
    for t in rounds {
        let mut round = vec![Moves::default(); system.n()];
        for node in system.fault_free(faulty) {
            let moves = Moves::default();
            round[node] = Turn { formula, system, faulty, past: &past, t, node, moves }.encode()?;
        }
        past.push(round);
    }
    Ok(past)
}

/// One node on its way from time `t` to `t + 1`.
struct Turn<'a> {
    formula: &'a mut Formula,
    system: &'a System,
    faulty: &'a [usize],
    past: &'a [Vec<Moves>],
    t: usize,
    node: usize,
    moves: Moves,
}

impl Turn<'_> {
    fn encode(mut self) -> Result<Moves> {
        let senders = self.system.graph_at(self.t).senders(self.node);
        let divisions = Division::count(self.system, senders.len());
        let per_sender = divisions * (self.system.f() + 1) as f64 + self.ages().pow(3) as f64;
        self.formula.reserve((senders.len() + 1) as f64 * per_sender)?;

        self.may_skip();
        let sent = senders.iter().map(|&from| (from, self.value_from(from))).collect();
        self.formula.real(state(self.t + 1, self.node));
        let divisions = Division::all(self.system, senders);
        let cases = divisions.iter().map(|division| self.update(division, &sent)).collect_vec();
        let flags = self.formula.one_of(&self.name("trim"), cases);
        self.moves.late = flags.into_iter().zip(divisions.into_iter().map(|d| d.late)).collect();
        Ok(self.moves)
    }

    fn name(&self, word: &str) -> Term {
        format!("{word}_{}_{}", self.t + 1, self.node)
    }

    /// How many of a sender's states can be heard.
    fn ages(&self) -> usize {
        self.system.window().min(self.t + 1)
    }

    /// The node's moves in the `B − 1` rounds before this one, the latest first.
    fn recent(&self) -> Vec<&Moves> {
        let rounds = self.past.iter().rev().take(self.system.window() - 1);
        rounds.map(|round| &round[self.node]).collect()
    }

    /// Under delay the node may skip the round, but not `B` rounds running.
    fn may_skip(&mut self) {
        if self.system.window() == 1 {
            return;
        }
        let skip = self.formula.flag(self.name("skip"));
        let before = self.recent().into_iter().filter_map(|moves| moves.skip.clone());
        let running = before.chain([skip.clone()]).collect_vec();
        if running.len() == self.system.window() {
            self.formula.assert(format!("(not {})", all(running)));
        }
        self.moves.skip = Some(skip);
    }

    /// Any value if `from` is faulty, otherwise one of its states in the window.
    fn value_from(&mut self, from: usize) -> Term {
        if self.faulty.contains(&from) {
            let message = self.formula.real(format!("{}_{from}", self.name("message")));
            self.moves.messages.insert(from, message.clone());
            return message;
        }
        if self.ages() == 1 {
            return state(self.t, from);
        }
        let value = self.formula.real(format!("{}_{from}", self.name("stale")));
        let cases = (0..self.ages()).map(|age| {
            format!("(and (= {value} {}) {})", state(self.t - age, from), self.in_order(from, age))
        });
        let cases = cases.collect_vec();
        let flags = self.formula.one_of(&format!("{}_{from}", self.name("age")), cases);
        self.moves.ages.insert(from, flags);
        value
    }

    /// That the node skips this round, or has used no state of `from` newer than one of `age`.
    fn in_order(&self, from: usize, age: usize) -> Term {
        let updates = |moves: &Moves| format!("(not {})", moves.skip.as_deref().unwrap_or("false"));
        let mut rules = Vec::new();
        for (ago, moves) in (1..age).zip(self.recent()) {
            for newer in moves.ages.get(&from).into_iter().flatten().take(age - ago) {
                rules.push(format!("(not (and {} {newer}))", updates(moves)));
            }
        }
        format!("(=> {} {})", updates(&self.moves), all(rules))
    }

    /// That the node skips the round, or its values sort into `division` and it takes the average.
    fn update(&self, division: &Division, sent: &BTreeMap<usize, Term>) -> Term {
        let Division { smallest, kept, largest, .. } = division;
        let (own, next) = (state(self.t, self.node), state(self.t + 1, self.node));
        let sorted = iproduct!(smallest, kept).chain(iproduct!(kept, largest));
        let sorted = sorted.map(|(low, high)| format!("(<= {} {})", sent[low], sent[high]));
        let total = sum(kept.iter().map(|from| &sent[from]).chain([&own]));
        let update = all(sorted.chain([format!("(= (* {} {next}) {total})", kept.len() + 1)]));
        match &self.moves.skip {
            Some(skip) => format!("(ite {skip} (= {next} {own}) {update})"),
            None => update,
        }
    }
}

/// What becomes of each sender's value: it is late, or in the paper's `S`, `N*` or `L`.
#[derive(Default)]
struct Division {
    late: Vec<usize>,
    smallest: Vec<usize>,
    kept: Vec<usize>,
    largest: Vec<usize>,
}

impl Division {
    /// Every division of `senders`. With none to keep the state stays, and one stands for all.
    fn all(system: &System, senders: &[usize]) -> Vec<Self> {
        if senders.len() <= system.late() + 2 * system.f() {
            let late = senders.iter().copied().take(system.late()).collect();
            return vec![Self { late, ..Self::default() }];
        }
        let mut divisions = Vec::new();
        for (late, heard) in splits(senders, system.late()) {
            for (smallest, rest) in splits(&heard, system.f()) {
                for (largest, kept) in splits(&rest, system.f()) {
                    let (late, smallest) = (late.clone(), smallest.clone());
                    divisions.push(Self { late, smallest, kept, largest });
                }
            }
        }
        divisions
    }

    /// About how many [`Self::all`] gives.
    fn count(system: &System, senders: usize) -> f64 {
        let (late, f) = (system.late(), system.f());
        if senders <= late + 2 * f {
            return 1.0;
        }
        subsets(senders, late) * subsets(senders - late, f) * subsets(senders - late - f, f)
    }
}

/// Each way to take `count` of `nodes`, with those that are left.
fn splits(nodes: &[usize], count: usize) -> impl Iterator<Item = (Vec<usize>, Vec<usize>)> {
    let choices = nodes.iter().copied().combinations(count);
    choices.map(|taken| nodes.iter().partition(|node| taken.contains(node)))
}
