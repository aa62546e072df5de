//! The tokens of DOT.

use std::borrow::Cow;
use std::fmt;

use crate::error::{Result, bail, quoted};
use crate::input::text::is_space;

const KEYWORDS: [&str; 6] = ["strict", "graph", "digraph", "subgraph", "node", "edge"];
const SIGNS: [&str; 10] = ["->", "--", "{", "}", "[", "]", ";", ",", ":", "="];
/// What word processors make of quotes and arrows. Graphviz would take them into a name.
const TYPOGRAPHY: [char; 7] = ['“', '”', '„', '–', '—', '→', '←'];

#[derive(Debug, Clone, PartialEq)]
pub enum Token<'a> {
    Id(Cow<'a, str>),
    /// A keyword in lower case, or punctuation.
    Fixed(&'static str),
    End,
}

impl fmt::Display for Token<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Id(id) => out.write_str(&quoted(id)),
            Self::Fixed(text) => write!(out, "`{text}`"),
            Self::End => out.write_str("the end of the file"),
        }
    }
}

pub struct Lexer<'a> {
    text: &'a str,
    rest: &'a str,
    /// Where the last token, or the fault, begins.
    pub start: usize,
    /// The last token was `=`, so the next is no node.
    is_at_value: bool,
    /// The first name without quotes that has a space in it.
    pub spaced_name: Option<&'a str>,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, rest: text, start: 0, is_at_value: false, spaced_name: None }
    }

    pub fn token(&mut self) -> Result<Token<'a>> {
        self.skip_comments()?;
        if self.rest.is_empty() {
            return Ok(Token::End);
        }
        self.start = self.text.len() - self.rest.len();
        let is_value = std::mem::replace(&mut self.is_at_value, self.rest.starts_with('='));
        if let Some(sign) = SIGNS.into_iter().find(|sign| self.rest.starts_with(sign)) {
            self.take(sign.len());
            Ok(Token::Fixed(sign))
        } else if self.rest.starts_with(['"', '<']) {
            self.joined_strings().map(|id| Token::Id(id.into()))
        } else {
            self.word(is_value)
        }
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    fn skip_comments(&mut self) -> Result<()> {
        loop {
            self.rest = self.rest.trim_start_matches(is_space);
            if self.rest.starts_with('#') || self.rest.starts_with("//") {
                self.take(self.rest.find('\n').unwrap_or(self.rest.len()));
            } else if let Some(comment) = self.rest.strip_prefix("/*") {
                let Some((_, rest)) = comment.split_once("*/") else {
                    self.start = self.text.len() - self.rest.len();
                    bail!("a comment is never closed");
                };
                self.rest = rest;
            } else {
                return Ok(());
            }
        }
    }

    /// `"a" + "b"`, also with `<…>` for either.
    fn joined_strings(&mut self) -> Result<String> {
        let mut id = String::new();
        loop {
            match self.rest.starts_with('<') {
                true => id.push_str(self.markup()?),
                false => self.string(&mut id)?,
            }
            self.skip_comments()?;
            if !self.rest.starts_with('+') {
                return Ok(id);
            }
            self.take(1);
            self.skip_comments()?;
            if !self.rest.starts_with(['"', '<']) {
                bail!("expected text in quotes after `+`");
            }
        }
    }

    /// A backslash escapes a quote or a line break, and otherwise stays.
    fn string(&mut self, id: &mut String) -> Result<()> {
        let mut characters = self.rest[1..].chars();
        loop {
            match characters.next() {
                None => bail!("a quote is never closed"),
                Some('"') => break,
                Some('\\') => match characters.next() {
                    Some('"') => id.push('"'),
                    Some('\n') | None => {}
                    Some(other) => id.extend(['\\', other]),
                },
                Some(other) => id.push(other),
            }
        }
        self.rest = characters.as_str();
        Ok(())
    }

    /// `<…>`, with angle brackets balanced inside.
    fn markup(&mut self) -> Result<&'a str> {
        let mut depth = 0usize;
        for (at, bracket) in self.rest.match_indices(['<', '>']) {
            depth = if bracket == "<" { depth + 1 } else { depth - 1 };
            if depth == 0 {
                return Ok(&self.take(at + 1)[1..at]);
            }
        }
        bail!("a `<` is never closed")
    }

    fn word(&mut self, is_value: bool) -> Result<Token<'a>> {
        let is_letter = |c: char| c.is_ascii_alphanumeric() || "_.".contains(c) || !c.is_ascii();
        let sign = usize::from(self.rest.starts_with('-'));
        let run = |is_part: &dyn Fn(char) -> bool| {
            &self.rest
                [..self.rest[sign..].find(|c| !is_part(c)).map_or(self.rest.len(), |at| at + sign)]
        };
        // To Graphviz a space outside ASCII is a letter. One at the end of a name, or behind a
        // keyword or a number, has come along from a web page.
        let first = run(&|c| is_letter(c) && !is_space(c));
        let is_whole = KEYWORDS.iter().any(|keyword| keyword.eq_ignore_ascii_case(first))
            || !first.starts_with(|c: char| c.is_alphabetic() || c == '_' || !c.is_ascii());
        let length =
            if is_whole { first.len() } else { run(&is_letter).trim_end_matches(is_space).len() };
        if length == sign {
            bail!("unexpected {}", quoted(self.rest.lines().next().unwrap_or_default()));
        }
        let is_spaced = length > first.len() && !is_value;
        let word = self.take(length);
        self.spaced_name = self.spaced_name.or(is_spaced.then_some(word));
        if let Some(sign) = word.chars().find(|c| !is_value && TYPOGRAPHY.contains(c)) {
            bail!("DOT has no `{sign}`: write plain quotes, `->` and `--`");
        }
        let body = &word[sign..];
        let is_numeral = body.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.')
            && body.matches('.').count() < body.len().min(2);
        let is_name =
            sign == 0 && !word.starts_with(|c: char| c.is_ascii_digit()) && !word.contains('.');
        let runs_on = self.rest.starts_with('-') && !self.rest[1..].starts_with(['-', '>']);
        if runs_on || !(is_numeral || is_name) {
            let whole = self.text[self.start..].split_whitespace().next().unwrap_or(word);
            bail!("a name such as {} needs quotes", quoted(whole));
        }
        let keyword = KEYWORDS.into_iter().find(|keyword| keyword.eq_ignore_ascii_case(word));
        Ok(keyword.map_or(Token::Id(word.into()), Token::Fixed))
    }
}
