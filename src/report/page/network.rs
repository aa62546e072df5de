//! The figure of a graph: the nodes on a circle, each in the shape of its role.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::{FRAC_PI_2, PI, TAU};

use itertools::Itertools;
use maud::{Markup, html};

use super::drawing::{
    BLUE, Drawing, FAINT, FONT, Figure, GREY, INK, Mark, Pen, Point, RED, Shape, WHITE, WIDTH, px,
    text, text_width, through,
};
use super::names::Names;
use crate::graph::Graph;
use crate::number::counted;
use crate::protocol::{Execution, System};
use crate::report::presentation::Presentation;

/// The most nodes and edges that are drawn.
const NODES: usize = 128;
const EDGES: usize = 10_000;
/// A longer sequence is drawn as its union.
pub const PERIOD: usize = 6;
/// With more nodes, the names stand outside the circle like spokes.
const FEW: usize = 20;

/// In the order in which they stand around the circle.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    Faulty,
    Left,
    Center,
    Right,
    FaultFree,
    Skipping,
}

impl Role {
    /// The mark, the colour of a name on it, and the legend's entry.
    fn look(self) -> (Mark, &'static str, &'static str) {
        let idle =
            Mark { shape: Shape::Circle, fill: FAINT, outline: Pen::dashed(INK, 1.3, "3 2") };
        match self {
            Self::Faulty => (Mark::new(Shape::Diamond, RED, RED), WHITE, "faulty"),
            Self::Left => (Mark::new(Shape::Square, "#cfe8f7", BLUE), INK, "left"),
            Self::Center => (Mark::new(Shape::Circle, WHITE, INK), INK, "center"),
            Self::Right => (Mark::new(Shape::Hexagon, INK, INK), WHITE, "right"),
            Self::FaultFree => (Mark::new(Shape::Circle, WHITE, INK), INK, "fault-free"),
            Self::Skipping => (idle, INK, "skips the round"),
        }
    }
}

/// In the order in which they are drawn.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Link {
    Plain,
    Faulty,
    Crossing,
    Stale,
    Late,
}

impl Link {
    fn look(self) -> (Pen, &'static str) {
        match self {
            Self::Plain => (Pen::solid(GREY, 1.0), "sends to"),
            Self::Faulty => (Pen::dashed(RED, 1.3, "6 3"), "from a faulty node"),
            Self::Crossing => (Pen::solid(INK, 1.8), "into left or right from outside"),
            Self::Stale => (Pen::solid(BLUE, 2.2), "an old state"),
            Self::Late => (Pen::dashed(INK, 1.8, "1.8 3"), "comes too late"),
        }
    }
}

/// The graph of `presentation`, or each graph of a short sequence.
pub fn figures(presentation: &Presentation<'_>, names: &Names) -> Vec<Figure> {
    let system = presentation.system;
    let mut roles = roles(system, presentation.run.map(Execution::faulty));
    let mut caption = match presentation.run.filter(|run| !run.faulty().is_empty()) {
        Some(_) => "The faulty nodes are those of the execution shown.",
        None => "An arrow runs from the sender to the receiver.",
    };
    // A violation of validity, and a swing, have no sets to draw.
    let partition = presentation.partition.filter(|split| split.keeps_spread());
    if let Some(split) = partition {
        let parts = [&split.faulty, &split.left, &split.center, &split.right];
        for (part, role) in
            parts.into_iter().zip([Role::Faulty, Role::Left, Role::Center, Role::Right])
        {
            part.iter().for_each(|&node| roles[node] = role);
        }
        caption = if split.is_closed() {
            "The partition that violates the condition: no node of left or right hears \
             enough fault-free nodes outside its set to be moved by them."
        } else {
            "Where the attack starts: left holds the least state and right the greatest. These two \
             states pass from node to node in a cycle, and neither ever dies out."
        };
    }
    let link = |from: usize, to: usize| match (roles[from], roles[to]) {
        (Role::Faulty, _) => Link::Faulty,
        (outside, inside @ (Role::Left | Role::Right)) if outside != inside => Link::Crossing,
        _ => Link::Plain,
    };
    let mut order = (0..system.n()).collect_vec();
    if partition.is_some() {
        order.sort_by_key(|&node| roles[node]);
    }
    let figure = |graph: &Graph, name: &str, title: &str| {
        Picture { graph, names, roles: &roles, order: &order, link: &link }
            .figure(name, title, caption)
    };
    match system.period() {
        1 => vec![figure(system.graph(), "graph", "Graph")],
        period @ ..=PERIOD => {
            let numbered = |(graph, at): (&Graph, usize)| {
                figure(graph, &format!("graph-{at}"), &format!("Graph {at} of {period}"))
            };
            system.graphs().iter().zip(1..).map(numbered).collect()
        }
        period => vec![figure(&system.union(), "graph", &format!("Union of {period} graphs"))],
    }
}

/// The graph of the round after time `t`, with the adversary's schedule on it.
pub fn of_round(system: &System, run: &Execution, t: usize, names: &Names) -> Figure {
    let (mut roles, steps) = (roles(system, Some(run.faulty())), &run.script().rounds[t]);
    for &node in run.fault_free().iter().filter(|&&node| steps[node].skip) {
        roles[node] = Role::Skipping;
    }
    let link = |from: usize, to: usize| match (roles[from], roles[to]) {
        (_, Role::FaultFree) if steps[to].late.contains(&from) => Link::Late,
        (_, Role::FaultFree) if steps[to].age(from).min(t) > 0 => Link::Stale,
        (Role::Faulty, _) => Link::Faulty,
        _ => Link::Plain,
    };
    let caption = match system.period() {
        1 => "The schedule that the adversary chose.".into(),
        period => format!("Graph {} of the {period} in the sequence.", t % period + 1),
    };
    let order = (0..system.n()).collect_vec();
    let picture =
        Picture { graph: system.graph_at(t), names, roles: &roles, order: &order, link: &link };
    picture.figure(&format!("round-{}", t + 1), &format!("Round {}", t + 1), &caption)
}

fn roles(system: &System, faulty: Option<&[usize]>) -> Vec<Role> {
    let mut roles = vec![Role::FaultFree; system.n()];
    for &node in faulty.or(system.fixed_faulty()).unwrap_or_default() {
        roles[node] = Role::Faulty;
    }
    roles
}

struct Picture<'a> {
    graph: &'a Graph,
    names: &'a Names,
    roles: &'a [Role],
    /// The nodes, clockwise.
    order: &'a [usize],
    link: &'a dyn Fn(usize, usize) -> Link,
}

impl Picture<'_> {
    fn figure(&self, name: &str, title: &str, caption: &str) -> Figure {
        let (nodes, edges) = (self.graph.node_count(), self.graph.edge_count());
        if nodes > NODES || edges > EDGES {
            let size = format!("{} and {}", counted(nodes, "node"), counted(edges, "edge"));
            let body =
                text(Point(WIDTH / 2.0, 40.0), "middle", format!("{size}: too many to draw"));
            let caption = format!("Up to {NODES} nodes and {EDGES} edges are drawn.");
            return Drawing { size: Point(WIDTH, 72.0), body, legend: Vec::new() }
                .figure(name, title, caption);
        }
        let ring = Ring::new(self);
        let arrows = self.arrows(&ring);
        let roles: BTreeSet<Role> = self.roles.iter().copied().collect();
        let roles = if roles.len() > 1 { roles } else { BTreeSet::new() };
        let roles = roles
            .into_iter()
            .map(Role::look)
            .map(|(mark, _, meaning)| (mark.sample(6.0), meaning.into()));
        let links = arrows
            .keys()
            .map(|link| link.look())
            .map(|(pen, meaning)| (pen.sample(), meaning.into()));
        let legend = roles.chain(links).collect();
        let thinning = (60.0 / edges.max(1) as f64).sqrt().clamp(0.25, 1.0);
        let body = html! {
            @for (link, (lines, heads)) in &arrows {
                @let pen = link.look().0;
                @let factor = if *link == Link::Plain { thinning } else { thinning.sqrt() };
                (Pen { width: pen.width * factor, ..pen }.draw(lines))
                path d=(heads) fill=(pen.colour) {}
            }
            @for &node in self.order { (self.node(&ring, node)) }
        };
        Drawing { size: ring.size, body, legend }.figure(name, title, caption.into())
    }

    /// The paths of the lines and of the heads, for each kind of edge. Opposite edges share a line
    /// if they are of one kind, and otherwise run side by side.
    fn arrows(&self, ring: &Ring) -> BTreeMap<Link, (String, String)> {
        let mut paths = BTreeMap::<Link, (String, String)>::new();
        let head = (0.6 * ring.node).clamp(3.5, 8.0);
        for (from, to) in self.graph.edges() {
            let link = (self.link)(from, to);
            let back = self.graph.has_edge(to, from).then(|| (self.link)(to, from));
            let (a, b) = (ring.place(from), ring.place(to));
            let angle = (b.1 - a.1).atan2(b.0 - a.0);
            let aside = if back.is_some_and(|back| back != link) { 0.35 * head } else { 0.0 };
            let (a, b) = (a.toward(angle + FRAC_PI_2, aside), b.toward(angle + FRAC_PI_2, aside));
            let tip = b.toward(angle, -1.15 * ring.node - 1.0);
            let (lines, heads) = paths.entry(link).or_default();
            *heads +=
                &(through([tip, tip.toward(angle + 0.35, -head), tip.toward(angle - 0.35, -head)])
                    + "Z");
            if back != Some(link) || from < to {
                let gap = 1.15 * ring.node + if back == Some(link) { 0.8 * head } else { 0.0 };
                *lines += &through([a.toward(angle, gap), tip.toward(angle, -0.8 * head)]);
            }
        }
        paths
    }

    fn node(&self, ring: &Ring, node: usize) -> Markup {
        let (mark, ink, _) = self.roles[node].look();
        let (at, angle, name) = (ring.place(node), ring.angles[node], self.names.short(node));
        let beside = at.toward(angle, ring.node + 6.0);
        let label = match ring.labels {
            Labels::Inside => html! { g fill=(ink) { (text(at, "middle", name)) } },
            Labels::Beside if angle.cos().abs() < 0.05 => {
                text(beside.toward(angle, 6.0), "middle", name)
            }
            Labels::Beside => {
                let anchor = if angle.cos() > 0.0 { "start" } else { "end" };
                text(Point(beside.0, beside.1 + 5.0 * angle.sin()), anchor, name)
            }
            Labels::Spokes { scale } => {
                let (turn, anchor) =
                    if angle.cos() >= 0.0 { (angle, "start") } else { (angle + PI, "end") };
                let placing = format!(
                    "translate({beside}) rotate({}) scale({scale:.2})",
                    px(turn.to_degrees())
                );
                html! { g transform=(placing) { (text(Point(0.0, 0.0), anchor, name)) } }
            }
        };
        html! { g { title { (self.names.long(node)) } (mark.draw(at, ring.node)) (label) } }
    }
}

#[derive(Clone, Copy)]
enum Labels {
    Inside,
    Beside,
    Spokes { scale: f64 },
}

/// Where the nodes and their names go.
struct Ring {
    size: Point,
    radius: f64,
    /// The radius of a node.
    node: f64,
    angles: Vec<f64>,
    labels: Labels,
}

impl Ring {
    fn new(picture: &Picture<'_>) -> Self {
        let n = picture.order.len();
        let widest = (0..n).map(|node| text_width(picture.names.short(node))).fold(0.0, f64::max);
        let (labels, radius, node, margin) = if n > FEW {
            let (radius, gap) = (180.0, TAU * 180.0 / n as f64);
            let (scale, node) = ((0.9 * gap / FONT).min(0.9), (0.3 * gap).min(7.0));
            let margin = node + 12.0 + scale * widest;
            (Labels::Spokes { scale }, radius, node, Point(margin, margin))
        } else if widest <= 20.0 {
            (Labels::Inside, 132.0, if n <= 12 { 15.0 } else { 12.0 }, Point(26.0, 26.0))
        } else {
            (Labels::Beside, if n <= 12 { 112.0 } else { 150.0 }, 9.0, Point(widest + 18.0, 36.0))
        };
        let radius = if n == 1 { 0.0 } else { radius };
        // A partition has its faulty nodes at the bottom, and so left on the left.
        let count =
            |role: Role| picture.roles.iter().filter(|&&other| other == role).count() as f64;
        let first = match count(Role::Left) > 0.0 {
            true => FRAC_PI_2 - (count(Role::Faulty) - 1.0) * PI / n as f64,
            false => -FRAC_PI_2,
        };
        let mut angles = vec![0.0; n];
        for (at, &node) in picture.order.iter().enumerate() {
            angles[node] = first + TAU * at as f64 / n as f64;
        }
        let size = Point((2.0 * (radius + margin.0)).max(WIDTH), 2.0 * (radius + margin.1));
        Self { size, radius, node, angles, labels }
    }

    fn place(&self, node: usize) -> Point {
        Point(self.size.0 / 2.0, self.size.1 / 2.0).toward(self.angles[node], self.radius)
    }
}
