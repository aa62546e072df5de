//! `iabc rate`.

use std::path::PathBuf;
use std::sync::Arc;

use super::common::Resources;
use super::engine::spinner;
use super::files::Files;
use super::outputs::Outputs;
use super::target::Target;
use crate::budget::Budget;
use crate::certificate::format;
use crate::engine::Progress;
use crate::error::{Result, bail};
use crate::input::place;
use crate::number::{self, Rational};
use crate::output::write_file;
use crate::rate::{Goal, rate};
use crate::report::json::document;
use crate::report::presentation::Presentation;
use crate::report::rate::{interval, sections, to_json};
use crate::search::Options;
use crate::verdict::Verdict;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  iabc rate core:6 -f 1 --epsilon 0.01 --certificate rate.json")]
pub struct Rate {
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    epsilon: Epsilon,
    /// Stop, with exit code 0, once the two ends are at most R apart [default: the model's, or 0.01]
    #[arg(long, value_name = "R", value_parser = gap, allow_negative_numbers = true)]
    gap: Option<Rational>,
    /// Write a certificate of the rate and the rounds, for `iabc verify`
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    #[command(flatten)]
    resources: Resources,
    #[command(flatten)]
    outputs: Outputs,
}

#[derive(clap::Args)]
pub(super) struct Epsilon {
    /// The spread for which rounds are counted
    #[arg(long, value_name = "R", default_value = "1e-6", value_parser = epsilon, allow_negative_numbers = true)]
    pub epsilon: Rational,
}

impl Epsilon {
    pub fn goal(&self) -> Goal {
        Goal { epsilon: self.epsilon.clone(), ..Goal::default() }
    }
}

impl Rate {
    pub fn run(self) -> Result<Verdict> {
        let model = self.target.load(None)?;
        let files =
            Files::reading(&model.files).writing("--certificate", self.certificate.as_deref())?;
        self.outputs.prepare(files)?;
        let (system, budget, usual) = (&model.system, self.resources.start()?, self.epsilon.goal());
        let gap = self.gap.or(model.gap.clone()).unwrap_or(usual.gap.clone());
        let options = Options { certify: self.certificate.is_some(), ..watched(&budget) };
        let found = rate(system, &Goal { gap, ..usual }, &options);
        drop(options);
        let found = found.map_err(|error| error.at(place(&self.target.graph)))?;
        let certified = self
            .certificate
            .iter()
            .try_for_each(|path| write_file(path, |out| format::write(&found.certificate, out)));
        let shown =
            Presentation::new(&model.name, system, found.verdict(), sections(system, &found));
        self.outputs.deliver(&shown.of_rate(&found), &budget, certified, || {
            document(system, to_json(system, &found))
        })
    }
}

/// Options with a progress line for a rate, which shows on a terminal until they are dropped.
pub(super) fn watched(budget: &Budget) -> Options {
    let line = spinner("searching");
    let show = move |now: &Progress<'_>| {
        line.set_message(format!("rate {}", interval(now.lower, now.upper)))
    };
    Options { budget: budget.clone(), progress: Some(Arc::new(show)), ..Options::default() }
}

fn epsilon(text: &str) -> Result<Rational> {
    match number::parse(text)? {
        value if Rational::ZERO < value && value < Rational::ONE => Ok(value),
        _ => bail!("ε lies strictly between 0 and 1"),
    }
}

/// Reads the value of `--gap`.
pub(super) fn gap(text: &str) -> Result<Rational> {
    match number::parse(text)? {
        gap if gap >= Rational::ZERO => Ok(gap),
        _ => bail!("the gap is a number such as 0.05, and not negative"),
    }
}
