//! The error type: input that cannot be used, or a defect of iabc, with its cause and place.

use std::fmt;

/// Input that iabc cannot use, or a [defect](Error::is_defect) of its own. The text names the place
/// and the cause.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error {
    message: String,
    is_defect: bool,
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn new(cause: impl fmt::Display) -> Self {
        Self { message: cause.to_string(), is_defect: false }
    }

    /// One of iabc's own cross-checks has failed.
    pub(crate) fn defect(cause: impl fmt::Display) -> Self {
        Self { is_defect: true, ..Self::new(cause) }
    }

    /// Whether iabc is at fault, and not its input: two parts of it that must agree do not.
    pub fn is_defect(&self) -> bool {
        self.is_defect
    }

    /// Puts a place (a file, a line, a round) in front of the message.
    pub(crate) fn at(self, place: impl fmt::Display) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let owned = if self.is_defect { "a defect in iabc, not in the input: " } else { "" };
        write!(out, "{owned}{}", self.message)
    }
}

impl std::error::Error for Error {}

/// Runs `work`, and turns a panic in it into a defect. The panic's place is on standard error.
pub(crate) fn catching_panics<T>(work: impl FnOnce() -> T) -> Result<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or_else(|| panic.downcast_ref::<&str>().copied());
        Error::defect(printable(text.unwrap_or("no message"))).at("a panic")
    })
}

/// Returns an [`Error`] with a formatted cause.
macro_rules! bail {
    ($($cause:tt)*) => {
        return Err($crate::error::Error::new(format_args!($($cause)*)))
    };
}
pub(crate) use bail;

/// Returns an [`Error::defect`] with a formatted cause.
macro_rules! defect {
    ($($cause:tt)*) => {
        return Err($crate::error::Error::defect(format_args!($($cause)*)))
    };
}
pub(crate) use defect;

/// Users' text for a terminal or a message: control characters are shown, never obeyed.
pub(crate) fn printable(text: &str) -> String {
    let reorders = |c: char| matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() || reorders(c) {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// Users' text inside an error message: printable, in backticks, and cut when long.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((cut, _)) => format!("`{}…`", printable(&text[..cut])),
        None => format!("`{}`", printable(text)),
    }
}
