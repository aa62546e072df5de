//! `iabc robustness`.

use super::common::{Resources, print, print_json, warn};
use super::engine::spinner;
use super::target::Target;
use crate::answer::Found;
use crate::answer::flags::at_least;
use crate::answer::robustness::Robust;
use crate::error::{Result, bail};
use crate::graph::family;
use crate::input::{self, Model};
use crate::robustness::Claim;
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
        let (budget, line) = (self.resources.start()?, spinner("searching pairs of sets"));
        let claim = self.r.map(|r| Claim { r, s: self.s.unwrap_or(1) });
        let found = Robust::new(&model, claim, self.r_only, &budget);
        drop(line);
        let found = found.map_err(|error| error.at(input::place(&self.target.graph)))?;
        let shown = found.presentation(&model.name);
        if self.json { print_json(found.json()) } else { print(&shown) }.map(|()| shown.verdict)
    }

    /// The model, of which only the one graph counts.
    fn load(&self) -> Result<Model> {
        let flags = &self.target.flags;
        if let Some(flag) = flags.first_about_protocol() {
            bail!("{flag} does not apply: robustness is a property of the graph alone");
        }
        let model = self.target.load_without_f()?;
        if flags.f.is_some() && !family::is_family(&model.name) {
            warn("note: robustness does not depend on -f; -r and -s state a claim");
        }
        Ok(model)
    }
}
