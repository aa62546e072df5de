//! `iabc condition`.

use serde_json::json;

use super::common::Resources;
use super::engine::spinner;
use super::files::Files;
use super::outputs::Outputs;
use super::target::Target;
use crate::budget::Budget;
use crate::condition::{self, Partition, Tolerance};
use crate::error::{Result, bail};
use crate::input::Model;
use crate::protocol::{Execution, System};
use crate::report::condition::{section, to_json};
use crate::report::json::{Json, document};
use crate::report::presentation::{Presentation, Section};
use crate::verdict::Verdict;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  iabc condition hypercube:3 -f 1\n  iabc condition complete:7")]
pub struct Condition {
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    resources: Resources,
    #[command(flatten)]
    outputs: Outputs,
}

impl Condition {
    pub fn run(self) -> Result<Verdict> {
        let model = self.target.load_without_f()?;
        self.outputs.prepare(Files::reading(&model.files))?;
        let budget = self.resources.start()?;
        if !model.f_given {
            return self.largest(&model, &budget);
        }
        let system = &model.system;
        if system.is_papers() {
            system.require_bounded()?;
        }
        let line = spinner("deciding the condition");
        let answer = condition::decide(system, &budget);
        drop(line);
        let stall = stall(system, &answer, &budget)?;
        let presentation = Presentation::new(
            &model.name,
            system,
            answer.verdict(),
            vec![section(system, &answer, stall.as_ref())],
        );
        let presentation =
            Presentation { run: stall.as_ref(), partition: answer.partition(), ..presentation };
        self.outputs.deliver(&presentation, &budget, Ok(()), || {
            document(system, to_json(system, &answer, stall.as_ref()))
        })
    }

    fn largest(&self, model: &Model, budget: &Budget) -> Result<Verdict> {
        if model.system.fixed_faulty().is_some() {
            bail!("--faulty needs -f: the largest f is one for all fault sets");
        }
        let line = spinner("raising f");
        let Tolerance { passes, next } = condition::largest_f(&model.system, budget);
        drop(line);
        let passing = model.system.with_f(passes.unwrap_or(0));
        let (system, answer) = next.unwrap_or((passing.clone(), condition::Condition::Holds));
        let (verdict, text) = match (passes, answer.verdict()) {
            (Some(f), Verdict::Undecided) => (Verdict::Undecided, format!("at least {f}")),
            (None, Verdict::Undecided) => (Verdict::Undecided, "unknown".into()),
            (Some(f), _) => (Verdict::Holds, f.to_string()),
            (None, _) => (Verdict::Violated, "none: the graph fails even without faults".into()),
        };
        let stall = stall(&system, &answer, budget)?;
        let mut next = section(&system, &answer, stall.as_ref());
        next.text = format!("at f = {}, {}", system.f(), next.text);
        let presentation = Presentation::new(
            &model.name,
            &passing,
            verdict,
            vec![Section::new("largest f", text), next],
        );
        // The files are about `passing`, so they get the attack only if it is at that same f.
        let partition = answer.partition().filter(|_| passes.is_none());
        let presentation =
            Presentation { run: partition.and(stall.as_ref()), partition, ..presentation };
        self.outputs.deliver(&presentation, budget, Ok(()), || {
            let next = Json::from(json!({"f": system.f()})).and(to_json(&system, &answer, None));
            let own = match verdict {
                Verdict::Violated => to_json(&system, &answer, stall.as_ref()),
                _ => json!({"holds": verdict.decided()}).into(),
            };
            document(&passing, own.with("largest_f", json!(passes)).with("next", next))
        })
    }
}

fn stall(
    system: &System,
    answer: &condition::Condition,
    budget: &Budget,
) -> Result<Option<Execution>> {
    let attack =
        |split: &Partition| split.evidence(system, 2 * system.period(), &budget.overtime());
    answer.partition().map(attack).transpose()
}
