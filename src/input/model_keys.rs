//! The keys of a TOML model, by which a text is known to be one.

pub(super) const KEYS: [&str; 20] = [
    "version",
    "description",
    "graph",
    "edges",
    "sequence",
    "nodes",
    "undirected",
    "format",
    "header",
    "f",
    "k",
    "gap",
    "timing",
    "faulty",
    "rule",
    "weights",
    "messages",
    "scope",
    "trusted",
    "expect",
];

pub(super) fn is_key(word: &str) -> bool {
    KEYS.iter().any(|key| key.eq_ignore_ascii_case(word))
}

/// Whether `text` opens with settings, one of them known: `A = [0 1; 1 0]` is a matrix.
pub(super) fn is_model(text: &str) -> bool {
    fn key(line: &str) -> Option<&str> {
        let table = || line.strip_prefix('[')?.split(']').next().map(|name| name.trim_matches('['));
        let setting = line.split_once('=').filter(|(_, value)| !value.starts_with('>'));
        let key = setting.map(|(key, _)| key).or_else(table)?.trim().trim_matches('"');
        (!key.contains(' ')).then_some(key)
    }
    let lines =
        text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
    lines.map_while(key).any(is_key)
}
