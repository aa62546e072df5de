//! Claim 1 for all real values, proved by Z3 for each thing that a node can hear.

use itertools::Itertools;

use super::orderings::{Hearing, hearings};
use super::step::{Findings, OUT_OF_TIME, Step, brief};
use crate::budget::Budget;
use crate::error::Result;
use crate::number::Rational;
use crate::protocol::System;
use crate::smt::{Claim1, claim1};
use crate::verdict::Verdict;

const WITHOUT_Z3: &str = "this build has no Z3; docs/z3.md says how to get one";

pub(super) fn check_all_values(
    system: &System,
    beta: &Rational,
    budget: &Budget,
    findings: &mut Findings,
) -> Result<()> {
    let (step, all) = (Step::AllValues, hearings(system));
    let mut proved = 0;
    for &Hearing { values, faulty } in &all {
        match claim1(values, faulty, system.f(), beta, budget)? {
            Claim1::Proved => proved += 1,
            Claim1::Refuted { fault_free, faulty } => {
                let [sound, lies] =
                    [fault_free, faulty].map(|part| part.iter().map(brief).join(", "));
                let detail =
                    format!("no row at all fits fault-free values ({sound}) and faulty ({lies})");
                findings.conclude(step, Verdict::Violated, 1, detail);
            }
            Claim1::Undecided => findings.conclude(step, Verdict::Undecided, 0, OUT_OF_TIME.into()),
            Claim1::TooLarge => findings.skip(step, "the in-degrees are too large for Z3"),
            Claim1::Unavailable => findings.skip(step, WITHOUT_Z3),
        }
    }
    if proved > 0 {
        let rest = if proved < all.len() { "; the others are too large" } else { "" };
        let detail = format!(
            "some row exists, for {proved} of {} counts of values and of faulty ones{rest}",
            all.len()
        );
        findings.conclude(step, Verdict::Holds, proved, detail);
    }
    Ok(())
}
