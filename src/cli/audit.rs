//! `iabc audit`.

use std::path::{Path, PathBuf};

use serde_json::json;

use super::common::{Resources, warn};
use super::files::Files;
use super::outputs::Outputs;
use super::replay::read_execution;
use super::target::{self, Target};
use crate::audit::{self, Listing, Request, in_time};
use crate::budget::Budget;
use crate::error::{Error, Result, bail};
use crate::input::place;
use crate::number::{self, Rational};
use crate::output::{Allowance, write_file};
use crate::protocol::{Execution, System};
use crate::report::presentation::Presentation;
use crate::report::{self, json::document, matrices};
use crate::verdict::Verdict;

/// The rounds of each worst execution, unless the model or `-k` says otherwise.
const ROUNDS: usize = 2;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  iabc audit complete:4 -f 1\n  \
    iabc audit chord:5 -f 1 -k 3 --export matrices.tex")]
pub struct Audit {
    #[command(flatten)]
    target: Target,
    /// Rounds of each fault set's worst execution [default: the model's k, or 2]
    #[arg(short, value_name = "K", value_parser = target::rounds, allow_negative_numbers = true)]
    k: Option<usize>,
    /// Claim that the proof goes through with this β, in place of α/(4f)
    #[arg(long, value_name = "R", value_parser = beta, allow_negative_numbers = true)]
    beta: Option<Rational>,
    /// Audit this saved execution too, and show its ladder and its matrices
    #[arg(long, value_name = "FILE")]
    execution: Option<PathBuf>,
    /// Random executions for each fault set
    #[arg(long, value_name = "N", default_value_t = 20)]
    #[arg(value_parser = clap::value_parser!(u32).range(..=1_000_000))]
    random: u32,
    /// The seed of the random executions and of any sample
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Show the matrices of the worst execution, or of the one given
    #[arg(long)]
    matrices: bool,
    /// Write those matrices: as LaTeX to a .tex file, as JSON to a .json file, otherwise as text
    #[arg(long, value_name = "FILE")]
    export: Option<PathBuf>,
    #[command(flatten)]
    resources: Resources,
    #[command(flatten)]
    outputs: Outputs,
}

fn beta(text: &str) -> Result<Rational> {
    match number::parse(text)? {
        beta if Rational::ZERO < beta && beta <= Rational::ONE => Ok(beta),
        _ => bail!("β is an entry of a stochastic matrix: above 0 and at most 1"),
    }
}

impl Audit {
    pub fn run(self) -> Result<Verdict> {
        let model = self.target.load(self.k)?;
        let system = &model.system;
        let k = model.k.unwrap_or(ROUNDS.next_multiple_of(system.period()));
        let budget = self.resources.start()?;
        let given = self.execution.as_ref().map(|path| given(path, system, &budget)).transpose()?;
        let files = Files::reading(model.files.iter().chain(&self.execution));
        self.outputs.prepare(files.writing("--export", self.export.as_deref())?)?;
        let request = Request {
            system,
            k,
            beta: self.beta.as_ref(),
            seed: self.seed,
            random: self.random as usize,
            given: given.as_ref().and_then(Option::as_ref),
            budget: &budget,
        };
        let mut found = request.audit()?;
        if given.is_some_and(|run| run.is_none()) {
            found.note_out_of_time();
        }

        let listing = self.listing(system, &found, &budget.overtime());
        let shown = listing.as_ref().filter(|_| self.matrices);
        let sections = report::audit::sections(system, k, &found, shown);
        let presentation =
            Presentation::new(&model.name, system, found.findings.verdict(), sections);
        let presentation = Presentation {
            run: found.featured.as_ref().map(|featured| &featured.run),
            ..presentation
        };
        let exported = match (&self.export, &listing) {
            (Some(path), Some(listing)) => export(path, system, listing),
            (Some(path), None) if presentation.verdict == Verdict::Holds => {
                Err(Error::new(format!("{} was not written", place(path))))
            }
            _ => Ok(()),
        };
        self.outputs.deliver(&presentation, &budget, exported, || {
            report::audit::json(system, k, &found, shown)
        })
    }

    /// The matrices, if they were asked for. If there are none to show, a note says why.
    fn listing(&self, system: &System, found: &audit::Audit, budget: &Budget) -> Option<Listing> {
        if !self.matrices && self.export.is_none() {
            return None;
        }
        let listing = match &found.featured {
            Some(featured) => {
                Listing::new(system, &featured.run, budget).map_err(|cause| cause.to_string())
            }
            None => Err("no execution was run".into()),
        };
        listing.inspect_err(|cause| warn(format_args!("note: no matrices: {cause}"))).ok()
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

fn export(path: &Path, system: &System, listing: &Listing) -> Result<()> {
    let ending = path.extension().map(|ending| ending.to_string_lossy().to_ascii_lowercase());
    write_file(path, |out| match ending.as_deref() {
        Some("tex") => out.write_all(matrices::latex(system, listing).as_bytes()),
        Some("json") => {
            let body = json!({"matrices": matrices::json(system, listing)});
            document(system, body).write(out, &Allowance::default())
        }
        _ => out.write_all(matrices::text(system, listing).as_bytes()),
    })
}
