//! `iabc robustness`.

use super::common::{Resources, print, print_json, warn};
use super::engine::spinner;
use super::target::Target;
use crate::error::{Error, Result, bail};
use crate::graph::family;
use crate::input::{self, Model};
use crate::report::json::document;
use crate::report::robustness::{self as report, Answer};
use crate::robustness::{self, Claim};
use crate::verdict::Verdict;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  iabc robustness circulant:9:1,2,4\n  \
                        iabc robustness complete:7 -r 2 -s 2")]
#[command(mut_arg("f", |f| f.help("The F of the families core and chord; robustness needs none")))]
#[command(mut_arg("faulty", |flag| flag.hide(true)), mut_arg("timing", |flag| flag.hide(true)))]
#[command(mut_arg("rule", |flag| flag.hide(true)), mut_arg("messages", |flag| flag.hide(true)))]
#[command(mut_arg("scope", |flag| flag.hide(true)), mut_arg("trusted", |flag| flag.hide(true)))]
pub struct Robustness {
    #[command(flatten)]
    target: Target,
    /// Find only the largest r, which is much quicker
    #[arg(long, conflicts_with_all = ["r", "s"])]
    r_only: bool,
    /// Decide whether the graph is R-robust: exit 0 if it is, and 1 if not
    #[arg(short, value_name = "R", value_parser = at_least::<0>, allow_negative_numbers = true)]
    r: Option<usize>,
    /// With -r, decide whether it is (R, S)-robust [default: 1]
    #[arg(short, value_name = "S", value_parser = at_least::<1>, allow_negative_numbers = true)]
    #[arg(requires = "r")]
    s: Option<usize>,
    #[command(flatten)]
    resources: Resources,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
}

impl Robustness {
    pub fn run(self) -> Result<Verdict> {
        let model = self.load()?;
        let (graph, budget) = (model.system.graph(), self.resources.start()?);
        let line = spinner("searching pairs of sets");
        let answer = match self.r.map(|r| Claim { r, s: self.s.unwrap_or(1) }) {
            Some(claim) => Answer::Claim(claim, robustness::decide(graph, claim, &budget)?),
            None if self.r_only => Answer::R(robustness::largest_r(graph, &budget)?),
            None => Answer::All(robustness::robustness(graph, &budget)?),
        };
        drop(line);
        let stopped = budget.stop_reason().filter(|_| answer.verdict() == Verdict::Undecided);
        if self.json {
            print_json(document(&model.system, report::to_json(graph, &answer, stopped)))?;
        } else {
            print(report::to_text(&model.name, graph, &answer, stopped))?;
        }
        Ok(answer.verdict())
    }

    /// The model, of which only the one graph counts.
    fn load(&self) -> Result<Model> {
        let Target { graph, flags } = &self.target;
        if let Some(flag) = flags.first_about_protocol() {
            bail!("{flag} does not apply: robustness is a property of the graph alone");
        }
        let model = self.target.load_without_f()?;
        if let period @ 2.. = model.system.period() {
            let cause = format!("robustness is defined for one graph, not a sequence of {period}");
            return Err(Error::new(cause).at(input::place(graph)));
        }
        if flags.f.is_some() && !family::is_family(&model.name) {
            warn("note: robustness does not depend on -f; -r and -s state a claim");
        }
        Ok(model)
    }
}

fn at_least<const LEAST: usize>(text: &str) -> Result<usize> {
    match text.trim().parse() {
        Ok(number) if number >= LEAST => Ok(number),
        _ => bail!("expected a whole number of at least {LEAST}"),
    }
}
