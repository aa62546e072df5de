//! Flags whose value is one of a few names.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use crate::named::Named;

/// The parser of `T`'s names, with their help and aliases. Letter case counts unless the flag has
/// `ignore_case`.
pub fn one_of<T: Named>() -> impl TypedValueParser<Value = T> {
    let possible = |&(_, name, help): &(T, &'static str, &'static str)| {
        let aliases =
            T::ALIASES.iter().filter(|(of, _)| of.name() == name).map(|&(_, alias)| alias);
        let value = PossibleValue::new(name).aliases(aliases);
        if help.is_empty() { value } else { value.help(help) }
    };
    PossibleValuesParser::new(T::NAMES.iter().map(possible)).try_map(|name| T::named(&name))
}
