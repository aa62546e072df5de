//! The rate, and the links that lower it.

use std::io::{self, Write};

use super::found::Found;
use crate::certificate::format;
use crate::error::Result;
use crate::harden::{Hardening, Repair, harden};
use crate::input::Model;
use crate::number::counted;
use crate::protocol::System;
use crate::rate::{Goal, Rate, Scale, rate};
use crate::report;
use crate::report::json::{Json, document};
use crate::report::presentation::Presentation;
use crate::search::Options;
use crate::verdict::Verdict;

pub(crate) struct Rated(System, Rate);

pub(crate) struct Hardened {
    system: System,
    found: Hardening,
    asked: usize,
}

/// `usual` with the gap of the options or the model, if they have one.
fn with_gap(usual: &Goal, model: &Model, options: &Options) -> Option<Goal> {
    options.gap.clone().or(model.gap.clone()).map(|gap| Goal { gap, ..usual.clone() })
}

impl Rated {
    pub fn new(model: &Model, usual: Goal, options: &Options) -> Result<Self> {
        let goal = with_gap(&usual, model, options).unwrap_or(usual);
        Ok(Self(model.system.clone(), rate(&model.system, &goal, options)?))
    }
}

impl Found for Rated {
    fn presentation<'a>(&'a self, name: &'a str) -> Presentation<'a> {
        let Self(system, rate) = self;
        let shown =
            Presentation::new(name, system, rate.verdict(), report::rate::sections(system, rate));
        let headline = format!("rate {}", report::rate::interval(&rate.lower, &rate.upper));
        Presentation { headline, ..shown.of_rate(rate) }
    }

    fn json(&self) -> Json<'_> {
        document(&self.0, report::rate::to_json(&self.0, &self.1))
    }

    fn write_certificate(&self, out: &mut dyn Write) -> io::Result<()> {
        let kept = self.1.certificate.as_ref();
        format::write(kept.ok_or_else(|| io::Error::other("the search kept no certificate"))?, out)
    }
}

impl Hardened {
    /// Without a gap, each rate gets only modest work.
    pub fn new(model: &Model, asked: usize, usual: Goal, options: &Options) -> Result<Self> {
        let goal =
            with_gap(&usual, model, options).unwrap_or(Goal { scale: Scale::Modest, ..usual });
        Ok(Self {
            system: model.system.clone(),
            found: harden(&model.system, asked, &goal, options)?,
            asked,
        })
    }
}

impl Found for Hardened {
    fn presentation<'a>(&'a self, name: &'a str) -> Presentation<'a> {
        let Self { system, found, asked } = self;
        let shown = Presentation::new(
            name,
            system,
            found.verdict(),
            report::harden::sections(system, found, *asked),
        );
        let headline = match &found.repair {
            Some(Repair { links: Some(links), .. }) => {
                format!("add {}", counted(links.len(), "link"))
            }
            Some(_) => "no repair".into(),
            None if found.condition.verdict() == Verdict::Holds => "converges".into(),
            None => "undecided".into(),
        };
        let shown = Presentation { headline, ..shown };
        match &found.ranking {
            Some(ranking) => Presentation {
                partition: found.condition.partition(),
                ..shown.of_rate(&ranking.rate)
            },
            None => shown,
        }
    }

    fn json(&self) -> Json<'_> {
        report::harden::to_json(&self.system, &self.found)
    }
}
