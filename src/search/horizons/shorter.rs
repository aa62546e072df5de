//! One horizon on its own, with the shorter ones that help it.
//!
//! Cheap ones go first, since their chains close some graphs at any horizon. The dear ones wait until
//! the search proves too slow for its deadline, and then take its place, so that more rounds do not end
//! with a worse bound than fewer would.

use super::{Horizons, Limits, SHORTER_SHARE};
use crate::error::Result;
use crate::number::{Rational, log10};
use crate::protocol::Execution;
use crate::search::Worst;

impl Horizons<'_> {
    /// The answer for `k` rounds.
    pub fn search(mut self, k: usize) -> Result<Worst> {
        if self.options.shard.is_none() && !self.is_direct(k) {
            self.prepare(k)?;
            let yields = self.options.budget.remaining().is_some();
            self.solve_within(k, &Limits { yields, ..Limits::NONE })?;
        }
        self.finish(k)
    }

    /// Gets a first bound on `k` rounds, and solves the few shorter horizons that may chain to a better.
    fn prepare(&mut self, k: usize) -> Result<()> {
        let period = self.system.period();
        let doubling = std::iter::successors(Some(period), |rounds| Some(rounds * 2));
        let helpful = |&rounds: &usize| rounds < k && (rounds == period || rounds * 2 <= k);
        for rounds in doubling.take_while(helpful) {
            // One round is quick, and closes some graphs at any horizon, so it goes before all.
            if rounds > 1 {
                self.first_bounds(k)?;
            }
            if self.chains(rounds) {
                let lemma = self.lemmas.chained(k)?;
                let useful_under = log10(&self.lemmas[lemma]) / (k / rounds) as f64;
                self.solve_within(
                    rounds,
                    &Limits { share: SHORTER_SHARE, useful_under, ..Limits::NONE },
                )?;
                if self.options.budget.is_spent() || self.is_closed(k)? {
                    break;
                }
            }
        }
        Ok(())
    }

    fn chains(&self, rounds: usize) -> bool {
        self.fits(rounds) && self.system.restarts_at(rounds)
    }

    /// Solves in turn each horizon short of the `witness`'s whose chain may come under `upper`, and
    /// returns the best chain's bound.
    pub(super) fn fall_back(&mut self, witness: &Execution, upper: &Rational) -> Result<Rational> {
        let (k, target) = (witness.rounds(), witness.spread() * &self.tolerance);
        let mut best = self.lemmas.chained(k)?;
        for rounds in 1..k {
            if self.options.budget.is_spent() {
                break;
            } else if !self.chains(rounds) || self.lemmas[best] <= target {
                continue;
            }
            let rest = match k % rounds {
                0 => 0.0,
                rest => self.lemmas.chained(rest).map(|rest| log10(&self.lemmas[rest]))?,
            };
            let useful_under = (log10(upper.min(&self.lemmas[best])) - rest) / (k / rounds) as f64;
            if log10(&witness.spread_at(rounds)) < useful_under {
                // One that its share of the time cut short has all of it now.
                self.solved.retain(|&other, (worst, _)| other != rounds || worst.is_exact());
                self.solve_within(rounds, &Limits { useful_under, ..Limits::NONE })?;
                best = self.lemmas.chained(k)?;
            }
        }
        Ok(self.lemmas[best].clone())
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::budget::Budget;
    use crate::certificate::verify;
    use crate::protocol::samples;
    use crate::search::{Options, worst_case};

    #[test]
    fn falling_back_is_as_good_as_every_shorter_horizon_and_skips_the_useless() {
        let (system, options) =
            (samples::family("chord:5", 1, "trimmed-mean", "sync"), Options::default());
        let worst = |k: usize| worst_case(&system, k, &options).unwrap();
        let (witness, mut horizons) =
            (worst(7).witness, Horizons::new(&system, 7, &options).unwrap());
        assert!(horizons.fall_back(&witness, &witness.spread()).unwrap().is_one());
        assert!(horizons.solved.is_empty());
        let bound = horizons.fall_back(&witness, &Rational::ONE).unwrap();
        assert!(witness.spread() <= bound && (1..7).all(|k| bound <= worst(k).upper));
    }

    #[test]
    fn a_search_that_made_room_certifies_what_it_has() {
        let system = samples::family("chord:7", 1, "trimmed-mean", "sync");
        for k in [15, 101] {
            let budget = Budget::unlimited().within(Duration::from_millis(600));
            let options = Options::default().with_budget(budget).with_certificate();
            let (worst, mut text) = (worst_case(&system, k, &options).unwrap(), Vec::new());
            worst.write_certificate(&mut text).unwrap();
            assert_eq!(verify(std::str::from_utf8(&text).unwrap()).unwrap().upper, worst.upper);
        }
    }
}
