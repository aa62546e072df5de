//! `iabc replay`.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::json;

use super::files::Files;
use super::outputs::Outputs;
use super::target::Flags;
use crate::budget::Budget;
use crate::error::{Error, Result, bail};
use crate::input::{place, read_document, read_text};
use crate::limits;
use crate::number::{self, Rational, counted, with_decimal};
use crate::protocol::stored::{SCHEMA, StoredExecution, StoredSystem, require_schema};
use crate::protocol::{Execution, System};
use crate::report::check::breach;
use crate::report::json::{Json, document, witness};
use crate::report::moves::Extent;
use crate::report::presentation::{Presentation, Section};
use crate::report::worst::adversary;
use crate::verdict::Verdict;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  iabc search chord:5 -f 1 -k 4 --save worst.json\n  iabc replay worst.json"
)]
pub struct Replay {
    /// An execution, a certificate, or the JSON output of another command; `-` for standard input
    file: PathBuf,
    /// The network, for a file that has no `model`; -f and the other flags describe it
    #[arg(long, value_name = "GRAPH")]
    graph: Option<PathBuf>,
    #[command(flatten)]
    flags: Flags,
    /// Claim that the execution leaves a spread of at most R
    #[arg(long, value_name = "R", value_parser = number::parse, allow_negative_numbers = true)]
    at_most: Option<Rational>,
    #[command(flatten)]
    outputs: Outputs,
}

/// Any document that holds an execution.
#[derive(Deserialize)]
struct Saved {
    schema: Option<u32>,
    model: Option<StoredSystem>,
    witness: Option<StoredExecution>,
    validity: Option<Part>,
    condition: Option<Part>,
    search: Option<Part>,
    /// Only a bare execution has these.
    inputs: Option<serde::de::IgnoredAny>,
}

#[derive(Deserialize)]
struct Part {
    witness: Option<StoredExecution>,
}

/// A file's execution, replayed.
pub struct Replayed {
    pub system: System,
    pub run: Execution,
    /// The first recorded state that the algorithm does not give.
    pub disagreement: Option<Error>,
}

/// Reads and replays `path`, on `system` if one is given and otherwise on the file's own model.
pub fn read_execution(path: &Path, system: Option<&System>) -> Result<Replayed> {
    let text = read_text(path, limits::DOCUMENT_BYTES)?;
    replay_text(&text, system).map_err(|error| error.at(place(path)))
}

fn replay_text(text: &str, system: Option<&System>) -> Result<Replayed> {
    let malformed = |error: Error| error.at("not an execution");
    let saved: Saved = read_document(text).map_err(malformed)?;
    require_schema(saved.schema.unwrap_or(SCHEMA))?;
    let system = match (system, &saved.model) {
        (Some(system), _) => system.clone(),
        (None, Some(model)) => model.system().map_err(|error| error.at("model"))?,
        (None, None) => bail!("the file has no `model`: name the network with --graph and -f"),
    };
    let nested =
        [saved.validity, saved.condition, saved.search].into_iter().find_map(|part| part?.witness);
    let stored = match saved.witness.or(nested) {
        Some(stored) => stored,
        None if saved.inputs.is_some() => read_document(text).map_err(malformed)?,
        None => bail!("the file has no `witness`"),
    };
    let run = stored.replay(&system)?;
    Ok(Replayed { disagreement: stored.disagreement(&system, &run), system, run })
}

impl Replay {
    pub fn run(self) -> Result<Verdict> {
        let given = self.graph.as_ref().map(|graph| self.flags.load(graph, None)).transpose()?;
        if given.is_none()
            && (self.flags.f.is_some() || self.flags.first_about_protocol().is_some())
        {
            bail!(
                "-f, --timing and --faulty describe --graph, as do the flags of the rule and the threat; \
                 without it the file's own model is used"
            );
        }
        let graphs = given.iter().flat_map(|model| &model.files);
        self.outputs.prepare(Files::reading(graphs.chain([&self.file])))?;
        let Replayed { system, run, disagreement } =
            read_execution(&self.file, given.as_ref().map(|model| &model.system))?;
        let (system, spread) = (&system, run.spread());
        let (broken, stalls) = (breach(system, &run, system.window()), run.stalls(system));
        let within = self.at_most.as_ref().map(|most| spread <= *most);
        let mut left = Section::new(
            "spread",
            format!(
                "{} after {}, from {}",
                with_decimal(&spread),
                counted(run.rounds(), "round"),
                with_decimal(&run.spread_at(0))
            ),
        );
        if stalls {
            left = left.line("it can be repeated for ever, and the spread never falls");
        }
        if run.swings(system) {
            left = left
                .line("its last two rounds lie on different levels, and can take turns for ever");
        }
        if let Err(sparse) = system.require_defined() {
            left = left.line(format!("{sparse}; here it keeps its state"));
        }
        let validity = match (&broken, breach(system, &run, 1)) {
            (Some(breach), _) => Section::new("validity", format!("violated: {breach}")),
            (None, Some(breach)) => Section::new("validity", "holds over windows")
                .line(format!("round by round it fails: {breach}")),
            (None, None) => Section::new("validity", "holds in this execution"),
        };
        let mut sections = vec![adversary(system, &run, Extent::Whole), left, validity];
        sections.extend(
            disagreement.iter().map(|error| Section::new("record", format!("violated: {error}"))),
        );
        let claim = |(most, holds): (&Rational, bool)| {
            Section::new("claim", format!("at_most = {most} is {holds}"))
        };
        sections.extend(self.at_most.as_ref().zip(within).map(claim));
        let verdict =
            Verdict::of(broken.is_none() && disagreement.is_none() && within != Some(false));
        let name = self.file.to_string_lossy();
        let presentation =
            Presentation { run: Some(&run), ..Presentation::new(&name, system, verdict, sections) };
        self.outputs.deliver(&presentation, &Budget::unlimited(), Ok(()), || {
            let body = json!({"verdict": verdict.to_string(), "spread": spread.to_string(), "valid": broken.is_none(),
                "stalls": stalls, "disagreement": disagreement.map(|error| error.to_string())});
document(system, Json::from(body).with("witness", witness(system, &run)))
        })
    }
}
