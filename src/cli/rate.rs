//! `iabc rate`.

use std::path::PathBuf;

use super::common::Resources;
use super::engine::watched;
use super::files::{Files, Kind};
use super::outputs::Outputs;
use super::target::Target;
use crate::answer::Found;
use crate::answer::flags::{epsilon, gap};
use crate::answer::rate::Rated;
use crate::error::Result;
use crate::input::place;
use crate::number::Rational;
use crate::output::write_file;
use crate::rate::Goal;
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
        let files = Files::reading(&model.files).writing(
            "--certificate",
            self.certificate.as_deref(),
            Kind::JSON,
        )?;
        self.outputs.prepare(files)?;
        let budget = self.resources.start()?;
        let options =
            Options { certify: self.certificate.is_some(), gap: self.gap, ..watched(&budget) };
        let found = Rated::new(&model, self.epsilon.goal(), &options);
        drop(options);
        let found = found.map_err(|error| error.at(place(&self.target.graph)))?;
        let certified = self
            .certificate
            .iter()
            .try_for_each(|path| write_file(path, |out| found.write_certificate(out)));
        self.outputs.answer(&model, &found, &budget, certified)
    }
}
