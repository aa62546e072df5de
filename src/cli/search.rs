//! `iabc search`.

use super::common::Resources;
use super::engine::Engines;
use super::files::Files;
use super::outputs::Outputs;
use super::rate::gap;
use super::target::{Target, rounds};
use crate::budget::StopReason;
use crate::error::{Error, Result};
use crate::input::place;
use crate::number::Rational;
use crate::report::json::document;
use crate::report::moves::Extent;
use crate::report::presentation::{Presentation, Section};
use crate::report::worst;
use crate::search::{Options, with_profile, worst_case};
use crate::shard::Shard;
use crate::verdict::Verdict;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  iabc search chord:5 -f 1 -k 4 --certificate chord5.json")]
pub struct Search {
    #[command(flatten)]
    target: Target,
    /// The number of rounds
    #[arg(short, value_parser = rounds, allow_negative_numbers = true)]
    k: Option<usize>,
    #[command(flatten)]
    engines: Engines,
    /// Stop, with exit code 0, once the upper end is at most 1 + R times the lower
    #[arg(long, value_name = "R", value_parser = gap, allow_negative_numbers = true)]
    gap: Option<Rational>,
    /// Prove only part I of N, counted from 0; `iabc merge` joins the parts' certificates
    #[arg(long, value_name = "I/N", requires = "certificate")]
    shard: Option<Shard>,
    #[command(flatten)]
    resources: Resources,
    #[command(flatten)]
    outputs: Outputs,
}

impl Search {
    pub fn run(self) -> Result<Verdict> {
        let model = self.target.load(self.k)?;
        let (system, placed) = (&model.system, |error: Error| error.at(place(&self.target.graph)));
        let k = model.required_k().map_err(placed)?;
        let files = Files::reading(&model.files);
        self.outputs
            .prepare(files.writing("--certificate", self.engines.certificate.as_deref())?)?;
        let options = Options {
            shard: self.shard,
            gap: self.gap.or(model.gap.clone()),
            ..self.engines.options(self.resources.start()?)?
        };
        let searched = match self.outputs.wants_profile() && self.shard.is_none() {
            true => with_profile(system, k, &options),
            false => worst_case(system, k, &options).map(|found| (found, Vec::new())),
        };
        let (mut found, profile) = searched.map_err(placed)?;
        let budget = options.budget.clone();
        drop(options);
        let certified = self.engines.certify(Some(&found));
        let mut sections = Vec::new();
        if let Some(shard) = self.shard {
            let state = if found.stopped.is_none_or(|why| why == StopReason::Gap) {
                "finished"
            } else {
                "not finished"
            };
            sections.push(Section::new(
                "shard",
                format!("{shard} is {state}; only the merged shards bound the worst case"),
            ));
        }
        let is_near = found.stopped == Some(StopReason::Gap);
        let verdict = if is_near { Verdict::Holds } else { found.interval().verdict() };
        if self.shard.is_some_and(|shard| shard.count > 1) {
            found.upper = Rational::ONE;
        }
        sections.extend([
            worst::section(&found.interval(), k).with(worst::stop(found.stopped)),
            worst::adversary(system, &found.witness, Extent::Screen),
        ]);
        let presentation = Presentation {
            run: Some(&found.witness),
            profile: &profile,
            ..Presentation::new(&model.name, system, verdict, sections)
        };
        self.outputs.deliver(&presentation, &budget, certified, || {
            document(system, worst::to_json(system, &found))
        })
    }
}
