//! Certificates and their checker. `docs/certificates.md` argues why a checked one is a proof.
//!
//! The checker trusts the graph, the protocol and whole-number arithmetic. It uses no float and no
//! solver, and imports nothing from the search.

mod cover;
pub(crate) mod format;
mod leaf;
pub(crate) mod one_round;
mod tree;

use std::fmt;

use rayon::prelude::*;

use crate::error::{Error, Result, bail};
use crate::limits;
use crate::number::Rational;
use crate::protocol::scenario::Scenario;
use crate::protocol::stored::require_schema;
use crate::protocol::{Execution, System};
use format::{Cases, Document, Justification, Lemma, Pair};
use leaf::Region;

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
        check_lemma(system, lemma, &document.proof[..index])
            .map_err(|error| error.at(format!("lemma {index} (k = {})", lemma.rounds)))?;
    }
    match document.proof.last() {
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
    let size_allowed = run.faulty().len() <= system.f();
    if !system.fixed_faulty().map_or(size_allowed, |fixed| fixed == run.faulty()) {
        bail!("the model does not allow the fault set {}", system.graph().labels(run.faulty()));
    }
    let (low, high) = run.hull(0, 1);
    if low < Rational::ZERO || high > Rational::ONE {
        bail!("an input lies outside [0, 1]");
    }
    if run.rounds() != document.k {
        bail!("it has {} rounds, and k is {}", run.rounds(), document.k);
    }
    if run.spread() != document.lower.0 {
        bail!("it leaves a spread of {}, and `lower` is {}", run.spread(), document.lower.0);
    }
    Ok(run)
}

fn check_lemma(system: &System, lemma: &Lemma<'_>, earlier: &[Lemma<'_>]) -> Result<()> {
    let proved = match &lemma.by {
        Justification::Validity => Rational::ONE,
        Justification::Chain(parts) => chained(system, lemma.rounds, parts, earlier)?,
        Justification::OneRound(cases) if lemma.rounds == 1 => by_counting(system, cases)?,
        Justification::OneRound(_) => bail!("counting settles one round only"),
        Justification::Cases(cases) => return check_cases(system, lemma, cases),
    };
    if proved > lemma.upper.0 {
        bail!("its rule proves {proved}, not the claimed {}", lemma.upper.0);
    }
    Ok(())
}

/// `c(j + k) ≤ c(j)·c(k)`, wherever the system starts afresh after `j` rounds.
fn chained(
    system: &System,
    rounds: usize,
    parts: &[usize],
    earlier: &[Lemma<'_>],
) -> Result<Rational> {
    let (mut done, mut product) = (0, Rational::ONE);
    for &part in parts {
        let Some(lemma) = earlier.get(part) else {
            bail!("the chain uses lemma {part}, which does not come before it");
        };
        if done > 0 && !system.restarts_at(done) {
            bail!("the chain breaks after {done} rounds, where the system does not start afresh");
        }
        done += lemma.rounds;
        product *= &lemma.upper.0;
        if done > rounds || crate::number::digits(&product) > limits::DIGITS {
            bail!("the chain runs past its {rounds} rounds or past {} digits", limits::DIGITS);
        }
    }
    if done < rounds {
        bail!("the chain covers only {done} rounds");
    }
    Ok(product)
}

fn by_counting(system: &System, cases: &Cases<'_>) -> Result<Rational> {
    let fault_sets = cover::fault_sets(system, cases)?;
    if !one_round::applies(system, fault_sets.len()) {
        bail!("counting does not apply under delay, or to a case this large");
    }
    let widest = |faulty: &Vec<usize>| one_round::widest(&Scenario::new(system, faulty)).spread;
    Ok(fault_sets.iter().map(widest).max().unwrap_or_default())
}

/// Every fault set and every pair of fault-free nodes has a tree, up to checked symmetries.
fn check_cases(system: &System, lemma: &Lemma<'_>, cases: &Cases<'_>) -> Result<()> {
    for (faulty, listed) in cover::fault_sets(system, cases)?.iter().zip(&cases.fault_sets) {
        let place = format!("fault set {{{}}}", system.graph().labels(faulty));
        let scenario = Scenario::new(system, faulty);
        let pairs = cover::pairs(system, &scenario, listed).map_err(|error| error.at(&place))?;
        let region = Region::new(&scenario, lemma.rounds).map_err(|error| error.at(&place))?;
        let flaw =
            |region: &mut Region<'_>, (&pair, case): (&[usize; 2], &Pair<'_>)| {
                let error = tree::check(region, pair, &lemma.upper.0, &case.tree).err()?;
                Some(error.at(format!(
                    "pair {}",
                    system.graph().labels(&pair.map(|a| scenario.nodes[a]))
                )))
            };
        let flaws = pairs.par_iter().zip(&listed.pairs).map_with(region, flaw);
        if let Some(error) = flaws.find_map_first(|flaw| flaw) {
            return Err(error.at(place));
        }
    }
    Ok(())
}
