//! Choices that users make by name, in flags and in files.

use itertools::Itertools;

use crate::error::{Result, bail, quoted};

/// An enum whose values have names. The command line builds its parsers and its help from these.
pub(crate) trait Named: Clone + PartialEq + Send + Sync + 'static {
    /// Each value with its name and a line of help, which may be empty.
    const NAMES: &'static [(Self, &'static str, &'static str)];
    /// Other names that are accepted, and that the help does not list.
    const ALIASES: &'static [(Self, &'static str)] = &[];

    /// The value of this name, in any letter case.
    fn named(text: &str) -> Result<Self> {
        let names = Self::NAMES.iter().map(|(value, name, _)| (value, name));
        let aliases = Self::ALIASES.iter().map(|(value, alias)| (value, alias));
        match names.chain(aliases).find(|(_, name)| name.eq_ignore_ascii_case(text.trim())) {
            Some((value, ..)) => Ok(value.clone()),
            None => {
                let names = Self::NAMES.iter().map(|(_, name, _)| name).join(", ");
                bail!("{} is not one of {names}", quoted(text))
            }
        }
    }

    /// The name of this value; empty for one that is not listed.
    fn name(&self) -> &'static str {
        Self::NAMES.iter().find(|(value, ..)| value == self).map_or("", |(_, name, _)| name)
    }
}
