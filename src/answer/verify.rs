//! What a certificate of either kind proves.

use serde_json::{Value, json};

use super::found::Found;
use crate::certificate::{self, Certified, Rejection};
use crate::error::Error;
use crate::protocol::System;
use crate::protocol::stored::SCHEMA;
use crate::rate::Rate;
use crate::report::json::{Json, document};
use crate::report::presentation::{Presentation, Section};
use crate::report::{rate, worst};
use crate::search::Interval;
use crate::verdict::Verdict;

struct CertifiedRate(System, Rate);

/// Checks the JSON text of a certificate.
pub(crate) fn verify(text: &str) -> Result<Box<dyn Found>, Rejection> {
    Ok(match certificate::is_of_rate(text) {
        true => Box::new(Rate::verified(text).map(|(system, rate)| CertifiedRate(system, rate))?),
        false => Box::new(certificate::verify(text)?),
    })
}

/// The document of a certificate that has this `flaw`.
pub(crate) fn rejection(flaw: &Error) -> Value {
    json!({"schema": SCHEMA, "valid": false, "error": flaw.to_string()})
}

fn valid<'a>(name: &'a str, system: &'a System, mut sections: Vec<Section>) -> Presentation<'a> {
    sections.insert(0, Section::new("certificate", "valid"));
    Presentation::new(name, system, Verdict::Holds, sections).led_by_first()
}

fn interval(certified: &Certified) -> Interval {
    Interval { lower: certified.lower.clone(), upper: certified.upper.clone() }
}

impl Found for Certified {
    fn presentation<'a>(&'a self, name: &'a str) -> Presentation<'a> {
        let shown = valid(name, &self.system, vec![worst::section(&interval(self), self.k)]);
        Presentation { run: Some(&self.witness), ..shown }
    }

    fn json(&self) -> Json<'_> {
        document(
            &self.system,
            Json::from(json!({"valid": true})).and(worst::interval_json(&interval(self), self.k)),
        )
    }
}

impl Found for CertifiedRate {
    fn presentation<'a>(&'a self, name: &'a str) -> Presentation<'a> {
        valid(name, &self.0, rate::sections(&self.0, &self.1)).of_rate(&self.1)
    }

    fn json(&self) -> Json<'_> {
        document(&self.0, Json::from(json!({"valid": true})).and(rate::ends_json(&self.1)))
    }
}
