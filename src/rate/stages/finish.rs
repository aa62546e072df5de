//! The last stage: the rounds to ε, the answer and its certificate.

use itertools::Itertools;
use rayon::prelude::*;

use super::Stages;
use crate::budget::{Budget, StopReason};
use crate::certificate::format::Counts;
use crate::certificate::rate::format::{Document, FaultSet, Kind, Rounds};
use crate::certificate::rate::{Decays, Witnesses, check};
use crate::error::{Error, Result, defect};
use crate::number::{Exact, decimal};
use crate::protocol::scenario::Scenario;
use crate::protocol::stored::{LATEST_SCHEMA, StoredExecution, StoredSystem};
use crate::rate::answer::Rate;
use crate::rate::ends::three_digits;
use crate::rate::prover::Prover;

/// A count of rounds that is over the attack's by no more than one in this many is not improved.
const NEAR_COUNT: usize = 8;

impl Stages<'_> {
    fn decays(&self) -> Decays {
        let of = |prover: &Prover<'_>| {
            prover.proved.iter().map(|proved| proved.decay.clone()).collect_vec()
        };
        let mut decays = Decays::of_validity(self.system);
        decays.common.extend(of(&self.common).into_iter().chain(self.goal.known.clone()));
        Decays { each: self.each.iter().map(of).collect(), ..decays }
    }

    pub(super) fn finish(mut self, stop: StopReason) -> Result<Rate> {
        let Self { system, goal, options, .. } = self;
        let (budget, epsilon, lower) =
            (&options.budget, &goal.epsilon, self.attacker.lower.clone());
        let stop = budget.stop_reason().unwrap_or(stop);
        let at_most = |stages: &Self| stages.decays().worst(|decay| decay.rounds_to(epsilon));
        let mut witnesses = Witnesses { repeating: self.attacker.witness.take(), longest: None };
        if witnesses.rounds_at_least(system, &lower, epsilon) != at_most(&self) {
            let most = at_most(&self).unwrap_or(usize::MAX);
            witnesses.longest =
                self.attacker.longest(epsilon, most, &budget.share(0.5).overtime())?;
        }
        let at_least = witnesses.rounds_at_least(system, &lower, epsilon);
        if let Some(near) = at_least
            .map(|least| least + least / NEAR_COUNT)
            .filter(|&near| at_most(&self) > Some(near))
        {
            let ends = self.ends();
            let aim = self.aim(&ends, budget);
            self.each.par_iter_mut().try_for_each(|prover| prover.hasten(near, &aim))?;
        }
        let (upper, rounds) = (self.upper(), Rounds { at_least, at_most: at_most(&self) });
        let decays = self.decays();
        let constant = decays.worst(|decay| decay.constant(&upper));
        let is_crossed =
            rounds.at_most.is_some_and(|most| at_least.is_none_or(|least| least > most));
        let Some(constant) = constant.filter(|_| lower <= upper && !is_crossed) else {
            defect!(
                "an attack that keeps {} a round beats the proof of {}",
                decimal(&lower),
                decimal(&upper)
            );
        };
        let stopped = (lower != upper)
            .then(|| if &upper - &lower <= goal.gap { StopReason::Gap } else { stop });
        let (constant, epsilon) = (three_digits(&constant), epsilon.clone());
        let Witnesses { repeating: witness, longest } = witnesses;
        let mut rate = Rate {
            lower,
            upper,
            constant,
            epsilon,
            rounds,
            witness,
            longest,
            decays,
            stopped,
            certificate: None,
        };
        // Each part has been checked. A build with debug assertions also checks how they are put together.
        let checks_itself =
            cfg!(debug_assertions) && budget.remaining().is_none() && !budget.is_spent();
        if goal.known.is_none() && (options.certify || checks_itself) {
            let document = self.document(&rate);
            if checks_itself {
                check(&document, system, &Budget::unlimited()).map_err(Error::defect)?;
            }
            rate.certificate = Some(document);
        }
        Ok(rate)
    }

    fn document(self, rate: &Rate) -> Document<'static> {
        let (system, graph) = (self.system, self.system.graph());
        let contractions = |prover: Prover<'_>| {
            prover.proved.into_iter().map(|proved| proved.contraction).collect_vec()
        };
        let listed = |(faulty, prover): (&Vec<usize>, Prover<'_>)| FaultSet {
            faulty: graph.names_of(faulty),
            sorted_twins: prover.scenario.as_ref().is_some_and(Scenario::sorts_twins),
            contractions: contractions(prover),
        };
        let [witness, longest] = [&rate.witness, &rate.longest]
            .map(|run| run.as_ref().map(|run| StoredExecution::new(system, run)));
        let [lower, upper, constant, epsilon] =
            [&rate.lower, &rate.upper, &rate.constant, &rate.epsilon]
                .map(|value| Exact(value.clone()));
        Document {
            schema: LATEST_SCHEMA,
            claim: Kind::Rate,
            graph: Counts::of(system),
            lower,
            upper,
            constant,
            epsilon,
            rounds: rate.rounds,
            model: StoredSystem::new(system),
            trace: self.trace.filter(|_| witness.is_none()),
            witness,
            longest,
            proof: self.lemmas,
            contractions: contractions(self.common),
            symmetries: self.cases.symmetries.iter().map(|map| graph.names_of(map)).collect(),
            fault_sets: self.cases.fault_sets.iter().zip(self.each).map(listed).collect(),
        }
    }
}
