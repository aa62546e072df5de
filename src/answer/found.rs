//! What every result can give.

use std::io::{self, Write};

use crate::report::json::Json;
use crate::report::presentation::Presentation;

pub(crate) trait Found: Send + Sync {
    /// `name` is what the user calls the graph or the file.
    fn presentation<'a>(&'a self, name: &'a str) -> Presentation<'a>;

    fn json(&self) -> Json<'_>;

    fn write_certificate(&self, _out: &mut dyn Write) -> io::Result<()> {
        Err(io::Error::other("this result has no certificate"))
    }
}
