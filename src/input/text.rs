//! From bytes to text: the size limit, byte-order marks, UTF-16 and code pages.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result, bail, printable};
use crate::limits;

/// How deep brackets, subgraphs and elements may nest.
const NESTING: usize = 100;
const MAT_FILE: &str =
    "this is a MATLAB MAT-file: save the matrix as text, as with `writematrix(A, 'A.csv')`";

/// The text of a file, or of standard input for `-`. Clean UTF-8 is not copied.
pub(crate) fn read_text(path: &Path, limit: u64) -> Result<String> {
    Ok(read_noting(path, limit)?.0)
}

/// The same, with a note if the encoding had to be assumed.
pub(super) fn read_noting(path: &Path, limit: u64) -> Result<(String, Option<String>)> {
    let is_mat = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("mat"));
    let decode = |bytes: Vec<u8>| match is_mat && bytes.starts_with(&[0]) {
        // Version 4 has no mark of its own.
        true => bail!("{MAT_FILE}"),
        false => decode(bytes),
    };
    read_bytes(path, limit).and_then(decode).map_err(|error| error.at(place(path)))
}

/// How a message names `path`.
pub(crate) fn place(path: &Path) -> String {
    if path == Path::new("-") {
        "standard input".into()
    } else {
        printable(&path.to_string_lossy())
    }
}

fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let unreadable = |cause: io::Error| match cause.kind() {
        io::ErrorKind::NotFound => Error::new("no such file"),
        kind => Error::new(format!("cannot be read: {kind}")),
    };
    let (source, size): (Box<dyn Read>, u64) = if path == Path::new("-") {
        (Box::new(io::stdin().lock()), 0)
    } else {
        let file = File::open(path).map_err(unreadable)?;
        let size = file.metadata().map_or(0, |found| found.len());
        (Box::new(file), size)
    };
    require_within(size, limit)?;
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(size as usize).map_err(|_| Error::new("does not fit in memory"))?;
    source.take(limit.saturating_add(1)).read_to_end(&mut bytes).map_err(unreadable)?;
    require_within(bytes.len() as u64, limit)?;
    Ok(bytes)
}

pub(super) fn require_within(size: u64, limit: u64) -> Result<()> {
    if size > limit {
        bail!("the input is over the limit of {} MiB", limit >> 20);
    }
    Ok(())
}

pub(super) fn require_shallow(depth: usize) -> Result<()> {
    if depth > NESTING {
        bail!("the nesting is over the limit of {NESTING} levels");
    }
    Ok(())
}

/// Decodes by the byte-order mark, else as UTF-16 or UTF-8 if it is, else by the XML declaration,
/// else as Windows-1252, which includes Latin-1.
pub(super) fn decode(bytes: Vec<u8>) -> Result<(String, Option<String>)> {
    refuse_binary(&bytes)?;
    let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding);
    if let Some(wide) = marked.filter(|&found| found != UTF_8).or_else(|| bare_utf16(&bytes)) {
        return Ok((strictly(wide, &bytes)?, None));
    }
    match String::from_utf8(bytes) {
        Ok(mut text) => {
            text.drain(..text.len() - without_mark(&text).len());
            Ok((text, None))
        }
        Err(invalid) => match marked.or_else(|| declared(invalid.as_bytes())) {
            Some(encoding) => Ok((strictly(encoding, invalid.as_bytes())?, None)),
            None => {
                let note = "not UTF-8, so read as Latin-1; if names look wrong, save it as UTF-8";
                Ok((as_latin1(invalid.as_bytes()), Some(note.into())))
            }
        },
    }
}

/// In a file that is UTF-8 but for a stray byte, only that byte is Latin-1.
fn as_latin1(bytes: &[u8]) -> String {
    let latin1 = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    let stray: usize = bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    if 2 * stray >= bytes.iter().filter(|byte| !byte.is_ascii()).count() {
        return latin1(bytes).into();
    }
    bytes.utf8_chunks().flat_map(|chunk| [chunk.valid().into(), latin1(chunk.invalid())]).collect()
}

fn refuse_binary(bytes: &[u8]) -> Result<()> {
    match bytes {
        [0x1f, 0x8b, ..] => bail!("this is gzip data: unpack it first"),
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            bail!("this is a workbook or an archive: save the table as CSV, or unpack it")
        }
        [0x93, b'N', b'U', b'M', ..] => bail!("this is a binary numpy array: use numpy.savetxt"),
        [b'M', b'A', b'T', b'L', b'A', b'B', b' ', b'5' | b'7', b'.', ..] => {
            bail!("{MAT_FILE}")
        }
        [0x89, b'H', b'D', b'F', ..] | [0x80, 2..=5, ..] => {
            bail!("this is HDF5 or a Python pickle: save the matrix or the edges as text")
        }
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            bail!("this is UTF-32: save it as UTF-8")
        }
        _ => Ok(()),
    }
}

/// UTF-16 without a mark shows in its ASCII characters: their zero bytes are all on one side.
fn bare_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let units = bytes[..bytes.len().min(512)].chunks_exact(2);
    let often =
        |side: usize| units.clone().filter(|unit| unit[side] == 0).count() * 4 > units.len();
    match (often(0), often(1)) {
        (true, false) => Some(UTF_16BE),
        (false, true) => Some(UTF_16LE),
        _ => None,
    }
}

/// The code page that an XML declaration names.
fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]).to_ascii_lowercase();
    let (declaration, _) = head.trim_start().strip_prefix("<?xml")?.split_once("?>")?;
    let label = declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Encoding::for_label(label.as_bytes()).filter(|found| found.output_encoding() != UTF_8)
}

fn strictly(encoding: &'static Encoding, bytes: &[u8]) -> Result<String> {
    let (text, malformed) = encoding.decode_without_bom_handling(bytes);
    if malformed {
        let place = line_at(&text, text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0));
        bail!("line {place}: the text is not valid {}", encoding.name());
    }
    Ok(without_mark(&text).into())
}

fn without_mark(text: &str) -> &str {
    text.trim_start_matches('\u{feff}')
}

/// `text` with `\n` for every kind of line end, and without the marks that editors leave or a
/// Markdown fence.
pub(super) fn tidy(text: &str) -> Result<Cow<'_, str>> {
    require_within(text.len() as u64, limits::GRAPH_BYTES)?;
    let mut text = Cow::from(text.trim_end_matches(['\0', '\x1a']));
    for (found, plain) in [("\u{feff}", ""), ("\r\r\n", "\n"), ("\r\n", "\n"), ("\r", "\n")] {
        if text.contains(found) {
            text = text.replace(found, plain).into();
        }
    }
    if let Some(fenced) =
        text.strip_prefix("```").and_then(|rest| rest.trim_end().strip_suffix("```"))
    {
        text = fenced.trim_start_matches(char::is_alphanumeric).to_owned().into();
    }
    match text.find('\0') {
        Some(offset) => Err(at_offset(&text, offset, Error::new("a zero byte: this is not text"))),
        None => Ok(text),
    }
}

/// White space, with the zero-width space that comes along from web pages.
pub(super) fn is_space(c: char) -> bool {
    c.is_whitespace() || c == '\u{200b}'
}

/// Puts the line of the byte at `offset` in front of an error.
pub(super) fn at_offset(text: &str, offset: usize, error: Error) -> Error {
    on_line(line_at(text, offset))(error)
}

/// The number of the line that holds the byte at `offset`.
pub(super) fn line_at(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}

/// Puts a line number in front of an error.
pub(super) fn on_line(line: usize) -> impl Fn(Error) -> Error {
    move |error| error.at(format_args!("line {line}"))
}
