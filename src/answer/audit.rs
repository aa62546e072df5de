//! The audit of the paper's proof.

use super::found::Found;
use crate::audit::{Audit, Listing, Request};
use crate::budget::Budget;
use crate::error::Result;
use crate::input::Model;
use crate::protocol::System;
use crate::report::audit::{json, sections};
use crate::report::json::Json;
use crate::report::presentation::Presentation;

/// The rounds of each worst execution, and the random executions for each fault set, unless the model or
/// the user says otherwise.
const ROUNDS: usize = 2;
pub(crate) const RANDOM: u32 = 20;

pub(crate) struct Audited {
    system: System,
    k: usize,
    pub audit: Audit,
    /// The matrices, if they are to be shown.
    pub listing: Option<Listing>,
}

/// The audit of `model` that the user has not changed.
pub(crate) fn request<'a>(model: &'a Model, budget: &'a Budget) -> Request<'a> {
    let (system, random) = (&model.system, RANDOM as usize);
    let k = model.k.unwrap_or(ROUNDS.next_multiple_of(system.period()));
    Request { system, k, beta: None, seed: 0, random, given: None, budget }
}

impl Audited {
    pub fn new(request: &Request<'_>) -> Result<Self> {
        Ok(Self {
            system: request.system.clone(),
            k: request.k,
            audit: request.audit()?,
            listing: None,
        })
    }

    /// The matrices of the featured execution, or why there are none.
    pub fn matrices(&self, budget: &Budget) -> Result<Listing, String> {
        let featured = self.audit.featured.as_ref().ok_or("no execution was run")?;
        Listing::new(&self.system, &featured.run, &budget.overtime())
            .map_err(|cause| cause.to_string())
    }
}

impl Found for Audited {
    fn presentation<'a>(&'a self, name: &'a str) -> Presentation<'a> {
        let Self { system, k, audit, listing } = self;
        let shown = Presentation::new(
            name,
            system,
            audit.findings.verdict(),
            sections(system, *k, audit, listing.as_ref()),
        );
        Presentation { run: audit.featured.as_ref().map(|featured| &featured.run), ..shown }
    }

    fn json(&self) -> Json<'_> {
        json(&self.system, self.k, &self.audit, self.listing.as_ref())
    }
}
