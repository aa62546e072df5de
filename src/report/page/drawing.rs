//! What all figures share: colours, marks, the legend and the frame.
//!
//! A figure has no style sheet and no references, only attributes, so it looks the same on the
//! page and in a file of its own. Colour never carries a meaning alone: a shape or a dash does too.

use std::fmt;

use itertools::Itertools;
use maud::{Markup, html};
use unicode_width::UnicodeWidthChar;

pub const WIDTH: f64 = 440.0;
pub const FONT: f64 = 13.0;

pub const INK: &str = "#1f2933";
pub const GREY: &str = "#8a94a0";
pub const FAINT: &str = "#e3e7eb";
pub const WHITE: &str = "#fff";
// From the palette of Okabe and Ito, which colour-blind readers can tell apart. Each means one thing
// in all figures, and everything else is grey or black.
/// Faulty nodes, their messages, and what their attack reaches.
pub const ADVERSARY: &str = "#d55e00";
/// What holds against every adversary.
pub const PROVED: &str = "#0072b2";
/// The fault-free nodes with the least state, and those with the greatest.
pub const LOW: &str = "#009e73";
pub const HIGH: &str = "#cc79a7";

pub struct Figure {
    /// The file's name, without the ending.
    pub(super) name: String,
    pub(super) title: String,
    pub(super) caption: String,
    /// A whole SVG document.
    pub svg: Markup,
}

impl Figure {
    pub fn file(&self) -> String {
        format!("{}.svg", self.name)
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Point(pub f64, pub f64);

impl Point {
    /// The point `distance` away in the direction `angle`.
    pub fn toward(self, angle: f64, distance: f64) -> Self {
        Self(self.0 + distance * angle.cos(), self.1 + distance * angle.sin())
    }
}

impl fmt::Display for Point {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{},{}", px(self.0), px(self.1))
    }
}

/// A length to a tenth of a pixel.
pub fn px(length: f64) -> f64 {
    (length * 10.0).round() / 10.0 + 0.0
}

/// Path data for a line through `points`.
pub fn through(points: impl IntoIterator<Item = Point>) -> String {
    format!("M{}", points.into_iter().join(" "))
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pen {
    pub colour: &'static str,
    pub width: f64,
    pub dashes: Option<&'static str>,
}

impl Pen {
    pub const fn solid(colour: &'static str, width: f64) -> Self {
        Self { colour, width, dashes: None }
    }

    pub const fn dashed(colour: &'static str, width: f64, dashes: &'static str) -> Self {
        Self { colour, width, dashes: Some(dashes) }
    }

    pub fn draw(self, path: &str) -> Markup {
        html! {
            path d=(path) fill="none" stroke=(self.colour) stroke-width=(px(self.width))
                stroke-dasharray=[self.dashes] stroke-linejoin="round" {}
        }
    }

    pub fn sample(self) -> Markup {
        self.draw("M-13,0 13,0")
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Shape {
    Circle,
    Square,
    Diamond,
    Up,
    Down,
    Hexagon,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Mark {
    pub shape: Shape,
    pub fill: &'static str,
    pub outline: Pen,
}

impl Mark {
    pub const fn new(shape: Shape, fill: &'static str, outline: &'static str) -> Self {
        Self { shape, fill, outline: Pen::solid(outline, 1.3) }
    }

    pub fn draw(self, at: Point, radius: f64) -> Markup {
        let polygon = |corners: u32, first: f64, stretch: f64| {
            let angle = |corner| (first + f64::from(360 * corner / corners)).to_radians();
            through((0..corners).map(|corner| at.toward(angle(corner), radius * stretch))) + "Z"
        };
        let path = match self.shape {
            Shape::Circle => {
                let (r, across) = (px(radius), 2.0 * px(radius));
                let left = Point(at.0 - r, at.1);
                format!("M{left}a{r},{r} 0 1 0 {across},0a{r},{r} 0 1 0 -{across},0Z")
            }
            Shape::Square => polygon(4, 45.0, 1.22),
            Shape::Diamond => polygon(4, 0.0, 1.22),
            Shape::Up => polygon(3, -90.0, 1.3),
            Shape::Down => polygon(3, 90.0, 1.3),
            Shape::Hexagon => polygon(6, 0.0, 1.1),
        };
        html! {
            path d=(path) fill=(self.fill) stroke=(self.outline.colour)
                stroke-width=(self.outline.width) stroke-dasharray=[self.outline.dashes] {}
        }
    }

    pub fn sample(self, radius: f64) -> Markup {
        self.draw(Point(0.0, 0.0), radius)
    }
}

/// No less than the width of `text` at the usual size, in the usual sans-serif fonts.
pub fn text_width(text: &str) -> f64 {
    let ems = |c: char| match c {
        ' ' | ',' | '.' | 'f' | 'i' | 'j' | 'l' | 'r' | 't' => 0.35,
        'm' | 'w' | 'M' | 'W' | '@' | '%' | '…' => 1.02,
        _ if c.width() == Some(2) => 1.25,
        _ if c.is_uppercase() || c == '&' || !c.is_ascii() => 0.8,
        _ => 0.59,
    };
    text.chars().map(ems).sum::<f64>() * FONT
}

/// `content` with its start, middle or end at `at`, centred in height.
pub fn text(at: Point, anchor: &str, content: impl maud::Render) -> Markup {
    html! { text x=(px(at.0)) y=(px(at.1 + 0.35 * FONT)) text-anchor=(anchor) { (content) } }
}

/// A figure before it has its legend and its frame.
pub struct Drawing {
    pub size: Point,
    pub body: Markup,
    /// Samples drawn around the origin, with what they mean.
    pub legend: Vec<(Markup, String)>,
}

impl Drawing {
    pub fn figure(self, name: &str, title: &str, caption: String) -> Figure {
        const LINE: f64 = 20.0;
        const SAMPLE: f64 = 32.0;
        let Point(width, top) = self.size;
        let mut lines: Vec<(f64, Vec<Markup>)> = Vec::new();
        for (sample, meaning) in &self.legend {
            let room = SAMPLE + text_width(meaning) + 10.0;
            let fitting = lines.pop_if(|(used, _)| *used + room <= width);
            let (used, mut entries) = fitting.unwrap_or_default();
            entries.push(html! {
                g transform={ "translate(" (px(used + 14.0)) ")" } { (sample) }
                (text(Point(used + SAMPLE, 0.0), "start", meaning))
            });
            lines.push((used + room, entries));
        }
        let (width, height) = (width.ceil(), (top + LINE * lines.len() as f64 + 8.0).ceil());
        let svg = html! {
            svg xmlns="http://www.w3.org/2000/svg" width=(width) height=(height)
                viewBox={ "0 0 " (width) " " (height) } role="img" aria-label=(title)
                font-family="Helvetica, Arial, sans-serif" font-size=(FONT) fill=(INK) {
                desc { (title) ". " (caption) }
                rect width=(width) height=(height) fill=(WHITE) {}
                (self.body)
                @for (line, (used, entries)) in lines.iter().enumerate() {
                    @let start = Point((width - used).max(0.0) / 2.0 + 4.0, top + LINE * (line as f64 + 0.6));
                    g transform={ "translate(" (start) ")" } { @for entry in entries { (entry) } }
                }
            }
        };
        Figure { name: name.into(), title: title.into(), caption, svg }
    }
}
