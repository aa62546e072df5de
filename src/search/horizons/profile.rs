//! The interval after every round up to a horizon.

use super::{ATTACK_SHARE, Horizons};
use crate::error::Result;
use crate::number::Rational;
use crate::search::Interval;

/// Up to this many rounds get an attack of their own where no engine takes them.
const ATTACKED_ROUNDS: usize = 8;

impl Horizons<'_> {
    /// The interval for each of the rounds 1 to `k`.
    ///
    /// A horizon is not searched if the start of one long attack already meets its chained bound.
    pub fn profile(&mut self, k: usize) -> Result<Vec<Interval>> {
        let (budget, overtime) = (&self.options.budget, self.options.budget.overtime());
        self.solve(1, usize::MAX)?;
        self.first_bounds(k)?;
        let for_long = budget.share(ATTACK_SHARE).overtime();
        let long = self.continued(k).map(|attack| attack.execution(self.system, &for_long));
        let long = long.transpose()?.flatten();
        let (mut lemmas, mut lowers) = (Vec::new(), Vec::new());
        for rounds in 1..=k {
            let reached = long.as_ref().filter(|_| !overtime.is_spent());
            let mut lower = reached.map(|run| run.spread_at(rounds)).unwrap_or_default();
            let mut lemma = match overtime.is_spent() {
                true => self.lemmas.valid(rounds),
                false => self.lemmas.next_after(&lemmas)?,
            };
            let is_wanted = || rounds <= ATTACKED_ROUNDS || self.fits(rounds);
            let is_open = lower != self.lemmas[lemma] && !budget.is_spent();
            if rounds == 1 || rounds == k || (is_open && is_wanted()) {
                lower = lower.max(self.solve(rounds, usize::MAX)?.lower.clone());
                lemma = self.solved[&rounds].1;
            }
            lemmas.push(lemma);
            lowers.push(lower);
        }
        if let Some(long) = long.filter(|run| run.spread() > self.solved[&k].0.lower) {
            self.record(long, self.solved[&k].1, self.solved[&k].0.stopped)?;
        }
        let witness = &self.solved[&k].0.witness;
        let interval = |((lower, lemma), rounds): ((Rational, usize), usize)| {
            let reached = (!overtime.is_spent()).then(|| witness.spread_at(rounds));
            Interval::new(
                lower.max(reached.unwrap_or_default()),
                self.lemmas[lemma].clone(),
                rounds,
            )
        };
        lowers.into_iter().zip(lemmas).zip(1..).map(interval).collect()
    }
}
