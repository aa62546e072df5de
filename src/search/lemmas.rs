//! The upper bounds proved so far, and the chains of them: `c(j + k) ≤ c(j)·c(k)`.

use std::ops::Index;

use crate::certificate::format::{Justification, Lemma};
use crate::number::{Exact, Rational, log10};
use crate::protocol::System;

#[derive(Default)]
pub(super) struct Lemmas(Vec<Lemma<'static>>);

/// The bound of a lemma.
impl Index<usize> for Lemmas {
    type Output = Rational;

    fn index(&self, lemma: usize) -> &Rational {
        &self.0[lemma].upper.0
    }
}

impl Lemmas {
    /// Records `c(rounds) ≤ upper`, and returns the lemma's number.
    pub fn state(&mut self, rounds: usize, upper: Rational, by: Justification<'static>) -> usize {
        self.0.push(Lemma { rounds, upper: Exact(upper), by });
        self.0.len() - 1
    }

    /// The rounds and the number of each lemma under `k` rounds that has a proof of its own.
    pub fn parts(&self, k: usize) -> impl Iterator<Item = (usize, usize)> {
        let is_part = move |lemma: &Lemma<'_>| {
            lemma.rounds < k
                && matches!(lemma.by, Justification::Cases(_) | Justification::OneRound(_))
        };
        self.0
            .iter()
            .enumerate()
            .filter(move |(_, lemma)| is_part(lemma))
            .map(|(at, lemma)| (lemma.rounds, at))
    }

    /// States the best bound on `k` rounds that the parts give. Floats pick the parts.
    pub fn chained(&mut self, system: &System, k: usize) -> usize {
        let parts: Vec<_> =
            self.parts(k).map(|(rounds, lemma)| (rounds, lemma, log10(&self[lemma]))).collect();
        // For each number of rounds left: the log of the best bound, and the part to start with.
        let mut best: Vec<(f64, Option<usize>)> = vec![(0.0, None)];
        for left in 1..=k {
            let fits =
                |rounds: usize| rounds == left || (rounds < left && system.restarts_at(rounds));
            let usable = parts.iter().filter(|part| fits(part.0));
            let starts =
                usable.map(|&(rounds, lemma, log)| (log + best[left - rounds].0, Some(lemma)));
            best.push(starts.fold((0.0, None), |a, b| if b.0 < a.0 { b } else { a }));
        }
        let (mut left, mut chain) = (k, Vec::new());
        while left > 0 {
            let lemma = best[left]
                .1
                .unwrap_or_else(|| self.state(left, Rational::ONE, Justification::Validity));
            left -= self.0[lemma].rounds;
            chain.push(lemma);
        }
        if let [only] = chain[..] {
            return only;
        }
        let upper = chain.iter().fold(Rational::ONE, |product, &lemma| product * &self[lemma]);
        self.state(k, upper, Justification::Chain(chain))
    }

    /// Lemma `last` and those that it chains, renumbered.
    pub fn proof_of(self, last: usize) -> Vec<Lemma<'static>> {
        let mut kept = match &self.0[last].by {
            Justification::Chain(parts) => parts.clone(),
            _ => Vec::new(),
        };
        kept.push(last);
        kept.sort_unstable();
        kept.dedup();
        let renumbered = |(at, mut lemma): (usize, Lemma<'static>)| {
            if let Justification::Chain(parts) = &mut lemma.by {
                parts
                    .iter_mut()
                    .for_each(|part| *part = kept.partition_point(|&other| other < *part));
            }
            kept.contains(&at).then_some(lemma)
        };
        self.0.into_iter().enumerate().filter_map(renumbered).collect()
    }
}
