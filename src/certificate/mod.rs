//! Certificates and their checker. `docs/certificates.md` argues why a checked one is a proof.
//!
//! The checker trusts the graph, the protocol and whole-number arithmetic. It uses no float and no
//! solver, and imports nothing from an engine.

mod cover;
pub(crate) mod distance;
pub(crate) mod format;
mod lanes;
pub(crate) mod leaf;
mod lemma;
pub(crate) mod one_round;
pub(crate) mod product;
pub(crate) mod sum;
mod tree;

use std::fmt;

use format::Document;
pub(crate) use lemma::check_lemma;

use crate::budget::Budget;
use crate::error::{Error, Result, bail, defect};
use crate::limits;
use crate::number::Rational;
use crate::protocol::stored::require_schema;
use crate::protocol::{Execution, System};

/// What a checked certificate proves: `lower ≤ c(k) ≤ upper` for its system.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Certified {
    /// The system that the certificate is about.
    pub system: System,
    /// The number of rounds.
    pub k: usize,
    /// The spread that `witness` leaves.
    pub lower: Rational,
    /// A spread that no execution exceeds.
    pub upper: Rational,
    /// The certificate's execution, replayed.
    pub witness: Execution,
}

/// Why a certificate was not accepted. Each text names the place.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Rejection {
    /// The text is not a certificate, or is over the size limits.
    Unreadable(Error),
    /// A step of its argument fails.
    Invalid(Error),
}

impl fmt::Display for Rejection {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Unreadable(error) | Self::Invalid(error)) = self;
        error.fmt(out)
    }
}

impl std::error::Error for Rejection {}

/// Checks the JSON text of a certificate.
///
/// # Errors
/// If the text cannot be read, or does not prove what it claims.
pub fn verify(text: &str) -> Result<Certified, Rejection> {
    let (document, system) = read(text).map_err(Rejection::Unreadable)?;
    let witness = check(&document, &system).map_err(Rejection::Invalid)?;
    Ok(Certified {
        system,
        k: document.k,
        lower: document.lower.0,
        upper: document.upper.0,
        witness,
    })
}

/// Parses a certificate without checking it.
pub(crate) fn read(text: &str) -> Result<(Document<'_>, System)> {
    let document: Document<'_> = serde_json::from_str(text).map_err(|cause| {
        let version = serde_json::from_str(text).map(|found: format::Version| found.schema);
        let later = version.ok().and_then(|schema| require_schema(schema).err());
        later.unwrap_or_else(|| Error::new(cause).at("not a certificate"))
    })?;
    require_schema(document.schema)?;
    let system = document.model.system().map_err(|error| error.at("model"))?;
    let mut horizons = document.proof.iter().map(|lemma| lemma.rounds).chain([document.k]);
    if let Some(rounds) = horizons.find(|rounds| !(1..=limits::ROUNDS).contains(rounds)) {
        bail!("{rounds} rounds are outside the limits of 1 to {}", limits::ROUNDS);
    }
    Ok((document, system))
}

fn check(document: &Document<'_>, system: &System) -> Result<Execution> {
    system.require_searchable().map_err(|error| error.at("model"))?;
    if document.graph != format::Counts::of(system) {
        bail!("graph: the counts are not those of the model");
    }
    if let Some([shard, shards]) = document.shard {
        bail!("this is shard {shard}/{shards} of a search; `iabc merge` joins the shards");
    }
    let witness = check_witness(document, system).map_err(|error| error.at("witness"))?;
    for (index, lemma) in document.proof.iter().enumerate() {
        check_lemma(system, lemma, &document.proof[..index], &Budget::unlimited())
            .map_err(|error| error.at(format!("lemma {index} (k = {})", lemma.rounds)))?;
    }
    match document.proof.last() {
        Some(last) if last.rounds == document.k && last.upper.0 < document.lower.0 => {
            defect!("the witness leaves more than the checked bound of {}", last.upper.0)
        }
        Some(last) if last.rounds == document.k && last.upper.0 <= document.upper.0 => Ok(witness),
        Some(last) => bail!(
            "upper: {} is claimed for k = {}, and the last lemma gives {} for k = {}",
            document.upper.0,
            document.k,
            last.upper.0,
            last.rounds
        ),
        None => bail!("proof: there is no lemma"),
    }
}

/// The witness is an allowed execution of `k` rounds, and leaves exactly `lower`.
fn check_witness(document: &Document<'_>, system: &System) -> Result<Execution> {
    let run = document.witness.replay(system)?;
    if let Some(error) = document.witness.disagreement(system, &run) {
        return Err(error);
    }
    check_start(system, &run)?;
    if run.rounds() != document.k {
        bail!("it has {} rounds, and k is {}", run.rounds(), document.k);
    }
    if run.spread() != document.lower.0 {
        bail!("it leaves a spread of {}, and `lower` is {}", run.spread(), document.lower.0);
    }
    Ok(run)
}

/// `run` has a fault set that the model allows, and inputs in `[0, 1]`.
pub(crate) fn check_start(system: &System, run: &Execution) -> Result<()> {
    if !system.threat().allows(system.graphs(), run.faulty()) {
        bail!("the model does not allow the fault set {}", system.graph().labels(run.faulty()));
    }
    let (low, high) = run.hull(0, 1);
    if low < Rational::ZERO || high > Rational::ONE {
        bail!("an input lies outside [0, 1]");
    }
    Ok(())
}
