//! `iabc audit`.

use std::path::{Path, PathBuf};

use serde_json::json;

use super::common::{Resources, warn};
use super::files::{Files, Kind, has_ending};
use super::outputs::Outputs;
use super::replay::read_execution;
use super::target::Target;
use crate::answer::audit::{Audited, RANDOM, request};
use crate::answer::flags::{MOST_RANDOM, beta, rounds};
use crate::audit::{Listing, Request, in_time};
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::input::place;
use crate::number::Rational;
use crate::output::{Allowance, write_file};
use crate::protocol::{Execution, System};
use crate::report::json::document;
use crate::report::{latex, matrices};
use crate::search::{Options, with_profile};
use crate::verdict::Verdict;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  iabc audit complete:4 -f 1\n  \
    iabc audit chord:5 -f 1 -k 3 --export matrices.tex")]
pub struct Audit {
    #[command(flatten)]
    target: Target,
    /// Rounds of each fault set's worst execution [default: the model's k, or 2]
    #[arg(short, value_name = "K", value_parser = rounds, allow_negative_numbers = true)]
    k: Option<usize>,
    /// Claim that the proof goes through with this β, in place of α/(4f)
    #[arg(long, value_name = "R", value_parser = beta, allow_negative_numbers = true)]
    beta: Option<Rational>,
    /// Audit this saved execution too, and show its ladder and its matrices
    #[arg(long, value_name = "FILE")]
    execution: Option<PathBuf>,
    /// Random executions for each fault set
    #[arg(long, value_name = "N", default_value_t = RANDOM)]
    #[arg(value_parser = clap::value_parser!(u32).range(..=i64::from(MOST_RANDOM)))]
    random: u32,
    /// The seed of the random executions and of any sample
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Show the matrices of the worst execution, or of the one given
    #[arg(long)]
    matrices: bool,
    /// Write those matrices: as LaTeX, with the worst spreads, to a .tex file, as JSON to a .json file,
    /// otherwise as text
    #[arg(long, value_name = "FILE")]
    export: Option<PathBuf>,
    #[command(flatten)]
    resources: Resources,
    #[command(flatten)]
    outputs: Outputs,
}

impl Audit {
    pub fn run(self) -> Result<Verdict> {
        let model = self.target.load(self.k)?;
        let system = &model.system;
        let budget = self.resources.start()?;
        let given = self.execution.as_ref().map(|path| given(path, system, &budget)).transpose()?;
        let files = Files::reading(model.files.iter().chain(&self.execution));
        self.outputs.prepare(files.writing(
            "--export",
            self.export.as_deref(),
            Kind("plain text", &["tex", "json", "txt"]),
        )?)?;
        let request = Request {
            beta: self.beta.as_ref(),
            seed: self.seed,
            random: self.random as usize,
            given: given.as_ref().and_then(Option::as_ref),
            ..request(&model, &budget)
        };
        let mut found = Audited::new(&request)?;
        if matches!(given, Some(None)) {
            found.audit.note_out_of_time();
        }
        let listing = (self.matrices || self.export.is_some()).then(|| {
            found
                .matrices(&budget)
                .inspect_err(|cause| warn(format_args!("note: no matrices: {cause}")))
                .ok()
        });
        let listing = listing.flatten();
        let exported = match (&self.export, &listing) {
            (Some(path), Some(listing)) => export(path, &request, listing),
            (Some(path), None) if found.audit.findings.verdict() == Verdict::Holds => {
                Err(Error::new(format!("{} was not written", place(path))))
            }
            _ => Ok(()),
        };
        found.listing = listing.filter(|_| self.matrices);
        self.outputs.answer(&model, &found, &budget, exported)
    }
}

/// The execution in the file at `path`; `None` if there is no time to replay it.
fn given(path: &Path, system: &System, budget: &Budget) -> Result<Option<Execution>> {
    let (file, system) = (path.to_owned(), system.clone());
    let replayed = in_time(budget, move || read_execution(&file, Some(&system))).transpose()?;
    match replayed.as_ref().and_then(|replayed| replayed.disagreement.clone()) {
        Some(error) => Err(error.at("not an execution of this network").at(place(path))),
        None => Ok(replayed.map(|replayed| replayed.run)),
    }
}

fn export(path: &Path, request: &Request<'_>, listing: &Listing) -> Result<()> {
    let Request { system, k, budget, .. } = *request;
    if has_ending(path, "tex") {
        let (_, profile) =
            with_profile(system, k, &Options::default().with_budget(budget.clone()))?;
        return write_file(path, |out| {
            out.write_all(latex::document(system, &profile, listing).as_bytes())
        });
    }
    write_file(path, |out| match has_ending(path, "json") {
        true => {
            let body = json!({"matrices": matrices::json(system, listing)});
            document(system, body).write(out, &Allowance::default())
        }
        false => out.write_all(matrices::text(system, listing).as_bytes()),
    })
}
