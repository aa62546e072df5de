//! `iabc harden`.

use super::common::Resources;
use super::files::Files;
use super::outputs::Outputs;
use super::rate::{Epsilon, gap, watched};
use super::target::Target;
use crate::error::Result;
use crate::harden::harden;
use crate::input::place;
use crate::number::Rational;
use crate::rate::{Goal, Scale};
use crate::report::harden::{sections, to_json};
use crate::report::presentation::Presentation;
use crate::verdict::Verdict;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  iabc harden hypercube:3 -f 1\n  iabc harden core:6 -f 1 --add 2"
)]
pub struct Harden {
    #[command(flatten)]
    target: Target,
    /// On a graph that converges, propose up to N links that lower its rate
    #[arg(
        long,
        value_name = "N",
        default_value_t = 0,
        hide_default_value = true,
        allow_negative_numbers = true
    )]
    add: usize,
    /// Go on with each rate until its ends are at most R apart [default: 0.01, with little work for each]
    #[arg(long, value_name = "R", value_parser = gap, allow_negative_numbers = true)]
    gap: Option<Rational>,
    #[command(flatten)]
    epsilon: Epsilon,
    #[command(flatten)]
    resources: Resources,
    #[command(flatten)]
    outputs: Outputs,
}

impl Harden {
    pub fn run(self) -> Result<Verdict> {
        let model = self.target.load(None)?;
        self.outputs.prepare(Files::reading(&model.files))?;
        let (system, budget) = (&model.system, self.resources.start()?);
        let goal = match self.gap.or(model.gap.clone()) {
            Some(gap) => Goal { gap, ..self.epsilon.goal() },
            None => Goal { scale: Scale::Modest, ..self.epsilon.goal() },
        };
        let found = harden(system, self.add, &goal, &watched(&budget));
        let found = found.map_err(|error| error.at(place(&self.target.graph)))?;
        let mut shown = Presentation::new(
            &model.name,
            system,
            found.verdict(),
            sections(system, &found, self.add),
        );
        if let Some(ranking) = &found.ranking {
            shown = Presentation {
                partition: found.condition.partition(),
                ..shown.of_rate(&ranking.rate)
            };
        }
        self.outputs.deliver(&shown, &budget, Ok(()), || to_json(system, &found))
    }
}
