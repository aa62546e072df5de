//! The JSON documents that iabc writes, and the executions that people write in their form.

use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};

use crate::error::{Error, Result, printable};
use crate::protocol::System;
use crate::protocol::stored::{StoredSystem, require_schema};

/// serde's words for types, and the user's.
const TERMS: [(&str, &str); 12] = [
    ("a sequence", "a list"),
    ("sequence", "a list"),
    ("map", "an object"),
    ("struct ", "an object"),
    ("a tuple", "a pair"),
    ("a string", "text in quotes"),
    ("usize", "a whole number that is not negative"),
    ("u32", "a whole number that is not negative"),
    ("a whole number, or", "a number, or a fraction in quotes such as \"3/8\""),
    ("null", "`null`"),
    ("unit value", "`null`"),
    ("an object", "an object from node names to values"),
];

/// The system of a document that iabc wrote, if `text` is one.
pub(super) fn system(text: &str) -> Result<Option<System>> {
    #[derive(Deserialize)]
    struct Document<M> {
        schema: u32,
        model: M,
    }
    let head = serde_json::from_str::<Document<IgnoredAny>>(text);
    let (Ok(head), true) = (head, text.trim_start().starts_with('{')) else { return Ok(None) };
    require_schema(head.schema)?;
    let document: Document<StoredSystem> = read_document(text)?;
    document.model.system().map(Some).map_err(|error| error.at("model"))
}

/// Reads JSON in which a number such as `0.1` stands for exactly what its digits say. An error
/// names the line and the field.
pub(crate) fn read_document<T: DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str(text).or_else(|_| {
        let text = with_quoted_decimals(text);
        let mut input = serde_json::Deserializer::from_str(&text);
        let document = serde_path_to_error::deserialize(&mut input)
            .map_err(|cause| explained(cause.inner(), &cause.path().to_string()))?;
        input.end().map(|()| document).map_err(|cause| explained(&cause, "."))
    })
}

/// `text` with quotes around each number that the parser would round to a float.
fn with_quoted_decimals(text: &str) -> String {
    let (mut out, mut rest) = (String::with_capacity(text.len()), text);
    while let Some(start) = rest.find(|c: char| c == '"' || c == '-' || c.is_ascii_digit()) {
        out.push_str(&rest[..start]);
        rest = &rest[start..];
        let (is_string, mut is_escaped) = (rest.starts_with('"'), false);
        let end = rest.bytes().skip(1).position(|byte| match is_string {
            true => {
                !std::mem::replace(&mut is_escaped, false) && {
                    is_escaped = byte == b'\\';
                    byte == b'"'
                }
            }
            false => !byte.is_ascii_digit() && !b".eE+-".contains(&byte),
        });
        let token;
        (token, rest) =
            rest.split_at(end.map_or(rest.len(), |end| end + 1 + usize::from(is_string)));
        let is_kept = is_string || (token.parse::<i64>().is_ok() && token != "-0");
        out.extend(if is_kept { ["", token, ""] } else { ["\"", token, "\""] });
    }
    out + rest
}

fn explained(cause: &serde_json::Error, field: &str) -> Error {
    let whole = cause.to_string();
    let text = whole.rsplit_once(" at line ").map_or(&*whole, |(text, _)| text);
    let term = |text: &str| match TERMS.iter().find(|(theirs, _)| text.starts_with(theirs)) {
        Some((_, ours)) => (*ours).to_owned(),
        None => text.find(['`', '"']).map_or(text, |at| &text[at..]).to_owned(),
    };
    let mismatch = text.strip_prefix("invalid ").and_then(|rest| rest.rsplit_once(", expected "));
    let text = match mismatch.map(|(found, wanted)| (found.split_once(": "), term(wanted))) {
        _ if !cause.is_data() => format!("not JSON: {text}"),
        Some((Some((_, found)), wanted)) => format!("expected {wanted}, not {}", term(found)),
        Some((None, wanted)) => format!("expected {wanted}"),
        None => text.into(),
    };
    let field = if field == "." || !cause.is_data() { String::new() } else { format!("{field}: ") };
    let text: String = field.chars().take(100).chain(text.chars().take(200)).collect();
    Error::new(format!("line {}: {}", cause.line(), printable(&text)))
}
