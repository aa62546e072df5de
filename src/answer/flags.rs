//! The flags of the commands as values, for a caller that has no command line.

use crate::error::{Error, Result, bail, quoted};
use crate::input::{Format, Nodes, Overrides, Rows};
use crate::limits;
use crate::named::Named;
use crate::number::{self, Rational};
use crate::protocol::{Messages, Rule, Scope};

/// The most random executions in an audit.
pub(crate) const MOST_RANDOM: u32 = 1_000_000;

/// What the command line's flags would say. Each question reads those that its command has.
///
/// ```
/// let flags = iabc::Flags::default().with("f", "1")?.with("rule", "wmsr")?;
/// assert!(flags.with("k", "0").is_err());
/// # Ok::<(), iabc::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Flags {
    pub(super) model: Overrides,
    pub(super) epsilon: Option<Rational>,
    pub(super) at_most: Option<Rational>,
    pub(super) gap: Option<Rational>,
    pub(super) add: usize,
    pub(super) r: Option<usize>,
    pub(super) s: Option<usize>,
    pub(super) r_only: bool,
    pub(super) beta: Option<Rational>,
    pub(super) seed: u64,
    pub(super) random: Option<usize>,
    pub(super) matrices: bool,
}

impl Flags {
    /// These flags with the one called `name`, without its dashes, set to `value` as it would be typed.
    /// One that takes no value there takes `true` or `false`. Those for files, time and threads are not
    /// among them.
    ///
    /// # Errors
    /// If there is no such flag, or the value does not suit it.
    pub fn with(mut self, name: &str, value: &str) -> Result<Self> {
        self.set(&name.replace('_', "-"), value).map_err(|error| error.at(name))?;
        Ok(self)
    }

    /// These flags with exactly the named nodes faulty.
    #[must_use]
    pub fn with_faulty(mut self, names: Vec<String>) -> Self {
        self.model.faulty = Some(Nodes::Named(names));
        self
    }

    /// These flags with the named nodes never faulty.
    #[must_use]
    pub fn with_trusted(mut self, names: Vec<String>) -> Self {
        self.model.variant.trusted = Some(Nodes::Named(names));
        self
    }

    /// These flags with `rule`, which may be one of weights.
    #[must_use]
    pub fn with_rule(mut self, rule: Rule) -> Self {
        self.model.variant.rule = Some(rule);
        self
    }

    fn set(&mut self, name: &str, value: &str) -> Result<()> {
        let Overrides { variant, reading, .. } = &mut self.model;
        let switch = || {
            value
                .to_ascii_lowercase()
                .parse()
                .map_err(|_| Error::new(format!("expected true or false, not {}", quoted(value))))
        };
        match name {
            "f" => self.model.f = Some(faults(value)?),
            "k" => self.model.k = Some(rounds(value)?),
            "timing" => self.model.timing = Some(value.parse()?),
            "faulty" => self.model.faulty = Some(Nodes::Listed(value.into())),
            "trusted" => variant.trusted = Some(Nodes::Listed(value.into())),
            "rule" => variant.rule = Some(Rule::named(value)?),
            "messages" => variant.messages = Some(Messages::named(value)?),
            "scope" => variant.scope = Some(Scope::named(value)?),
            "format" => reading.format = Some(Format::named(value)?),
            "rows" => reading.rows = Some(Rows::named(value)?),
            "header" => reading.header = Some(switch()?),
            "undirected" => reading.undirected = switch()?,
            "epsilon" => self.epsilon = Some(epsilon(value)?),
            "at-most" => self.at_most = Some(number::parse(value)?),
            "gap" => self.gap = Some(gap(value)?),
            "add" => self.add = at_least::<0>(value)?,
            "r" => self.r = Some(at_least::<0>(value)?),
            "s" => self.s = Some(at_least::<1>(value)?),
            "r-only" => self.r_only = switch()?,
            "beta" => self.beta = Some(beta(value)?),
            "seed" => self.seed = at_least::<0>(value)? as u64,
            "random" => match at_least::<0>(value)? {
                count if count > MOST_RANDOM as usize => {
                    bail!("that is over the limit of {MOST_RANDOM}")
                }
                count => self.random = Some(count),
            },
            "matrices" => self.matrices = switch()?,
            _ => bail!("there is no such flag"),
        }
        Ok(())
    }
}

/// Reads the value of `-k`.
pub(crate) fn rounds(text: &str) -> Result<usize> {
    match text.trim().parse() {
        Ok(0) => bail!("k is the number of rounds, and must be at least 1"),
        Ok(k @ 1..=limits::ROUNDS) => Ok(k),
        _ => bail!("k must be a whole number from 1 to the limit of {}", limits::ROUNDS),
    }
}

/// Reads the value of `-f`.
pub(crate) fn faults(text: &str) -> Result<usize> {
    match text.trim().parse() {
        Ok(f @ 0..=limits::NODES) => Ok(f),
        _ => bail!("f must be a whole number from 0 to the limit of {}", limits::NODES),
    }
}

/// Reads the value of `--epsilon`.
pub(crate) fn epsilon(text: &str) -> Result<Rational> {
    match number::parse(text)? {
        value if Rational::ZERO < value && value < Rational::ONE => Ok(value),
        _ => bail!("ε lies strictly between 0 and 1"),
    }
}

/// Reads the value of `--gap`.
pub(crate) fn gap(text: &str) -> Result<Rational> {
    match number::parse(text)? {
        gap if gap >= Rational::ZERO => Ok(gap),
        _ => bail!("the gap is a number such as 0.05, and not negative"),
    }
}

/// Reads the value of `--beta`.
pub(crate) fn beta(text: &str) -> Result<Rational> {
    match number::parse(text)? {
        beta if Rational::ZERO < beta && beta <= Rational::ONE => Ok(beta),
        _ => bail!("β is an entry of a stochastic matrix: above 0 and at most 1"),
    }
}

pub(crate) fn at_least<const LEAST: usize>(text: &str) -> Result<usize> {
    match text.trim().parse() {
        Ok(number) if number >= LEAST => Ok(number),
        _ => bail!("expected a whole number of at least {LEAST}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounds_lie_between_one_and_the_limit() {
        assert_eq!(rounds("24"), Ok(24));
        assert!(rounds("0").unwrap_err().to_string().contains("at least 1"));
        assert!(rounds("10001").unwrap_err().to_string().contains("limit"));
    }
}
