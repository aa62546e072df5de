//! Where the nodes of a figure and their names go: as the user's file has them, on a circle if the
//! graph is small or looks the same from every node of one, and otherwise by [`stress`].

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use itertools::Itertools;
use maud::{Markup, html};

use super::drawing::{FONT, Point, WHITE, WIDTH, px, text, text_width};
use super::names::Names;
use super::stress;
use crate::graph::{Graph, Positions};

/// The most nodes that are drawn.
pub const NODES: usize = 128;
/// A circle shows any graph of this many nodes well.
const SMALL: usize = 7;
/// With more nodes on a circle, the names stand outside it like spokes.
const FEW: usize = 20;
/// The widest name that fits inside its node.
const INSIDE: f64 = 20.0;

#[derive(Clone, Copy)]
enum Labels {
    Inside {
        scale: f64,
    },
    Above {
        scale: f64,
    },
    /// This and the next are around a circle.
    Beside,
    Spokes {
        scale: f64,
    },
}

pub struct Layout {
    pub size: Point,
    /// The radius of a node.
    pub node: f64,
    pub places: Vec<Point>,
    /// For the end of a caption.
    pub remark: &'static str,
    labels: Labels,
}

impl Layout {
    /// On a circle the nodes stand clockwise in `order`, with as many of them at the bottom as it says.
    pub fn new(
        graph: &Graph,
        names: &Names,
        positions: Option<&Positions>,
        order: Option<(Vec<usize>, usize)>,
    ) -> Self {
        let n = graph.node_count();
        let widths = (0..n).map(|node| text_width(names.short(node))).collect_vec();
        let widest = widths.iter().copied().fold(0.0, f64::max);
        let is_circulant =
            graph.edges().all(|(from, to)| graph.has_edge((from + 1) % n, (to + 1) % n));
        match positions.and_then(|positions| given(graph, positions)) {
            Some(places) => Self {
                remark: " The nodes stand at their given positions.",
                ..Self::fitted(places, &widths, widest)
            },
            None if n <= SMALL || is_circulant => Self::circle(n, widest, order),
            None => Self::fitted(stress::places(graph), &widths, widest),
        }
    }

    fn circle(n: usize, widest: f64, order: Option<(Vec<usize>, usize)>) -> Self {
        let (labels, radius, node, margin) = if n > FEW {
            let (radius, gap) = (180.0, TAU * 180.0 / n as f64);
            let (scale, node) = ((0.9 * gap / FONT).min(0.9), (0.3 * gap).min(7.0));
            let margin = node + 12.0 + scale * widest;
            (Labels::Spokes { scale }, radius, node, Point(margin, margin))
        } else if widest <= INSIDE {
            (
                Labels::Inside { scale: 1.0 },
                132.0,
                if n <= 12 { 15.0 } else { 12.0 },
                Point(26.0, 26.0),
            )
        } else {
            (Labels::Beside, if n <= 12 { 112.0 } else { 150.0 }, 9.0, Point(widest + 18.0, 36.0))
        };
        let radius = if n == 1 { 0.0 } else { radius };
        let size = Point((2.0 * (radius + margin.0)).max(WIDTH), 2.0 * (radius + margin.1));
        let (order, first) = match order {
            Some((order, below)) => (order, FRAC_PI_2 - (below as f64 - 1.0) * PI / n as f64),
            None => ((0..n).collect(), -FRAC_PI_2),
        };
        let mut places = vec![Point(size.0 / 2.0, size.1 / 2.0); n];
        for (at, node) in order.into_iter().enumerate() {
            places[node] = places[node].toward(first + TAU * at as f64 / n as f64, radius);
        }
        Self { size, node, places, remark: "", labels }
    }

    /// `places` scaled into a figure, and moved just so far that no node or name hides another.
    fn fitted(mut places: Vec<Point>, widths: &[f64], widest: f64) -> Self {
        let n = places.len() as f64;
        let (side, scale) =
            ((100.0 * n.sqrt()).clamp(380.0, 700.0), (30.0 / n).powf(0.25).min(1.0));
        let (labels, node, margin, apart) = match widest <= INSIDE {
            true => (Labels::Inside { scale }, 12.0 * scale, Point(20.0, 20.0), 40.0 * scale),
            false => (
                Labels::Above { scale },
                7.0 * scale,
                Point(scale * widest / 2.0 + 6.0, 28.0),
                46.0 * scale,
            ),
        };
        let (corner, extent) = bounds(&places);
        let zoom = (side + (2.0 * (widest - INSIDE)).clamp(0.0, 160.0))
            / extent.0.max(extent.1).max(f64::MIN_POSITIVE);
        places
            .iter_mut()
            .for_each(|at| *at = Point((at.0 - corner.0) * zoom, (at.1 - corner.1) * zoom));
        let room = |a: usize, b: usize| {
            Point(apart.max(scale * (widths[a] + widths[b]) / 2.0 + 6.0), apart)
        };
        separate(&mut places, room);
        let (corner, extent) = bounds(&places);
        let size = Point((extent.0 + 2.0 * margin.0).max(WIDTH), extent.1 + 2.0 * margin.1);
        let left = (size.0 - extent.0) / 2.0;
        places
            .iter_mut()
            .for_each(|at| *at = Point(at.0 - corner.0 + left, at.1 - corner.1 + margin.1));
        Self { size, node, places, remark: "", labels }
    }

    /// The `name` of `node`, in `ink` if it stands on the node.
    pub fn label(&self, node: usize, name: &str, ink: &str) -> Markup {
        let at = self.places[node];
        let angle = (at.1 - self.size.1 / 2.0).atan2(at.0 - self.size.0 / 2.0);
        let (beside, origin) = (at.toward(angle, self.node + 6.0), Point(0.0, 0.0));
        let placing = |at: Point, turn: f64, scale: f64| {
            format!("translate({at}) rotate({}) scale({scale:.2})", px(turn.to_degrees()))
        };
        match self.labels {
            Labels::Inside { scale } => {
                html! { g fill=(ink) transform=(placing(at, 0.0, scale)) { (text(origin, "middle", name)) } }
            }
            Labels::Above { scale } => html! {
                g transform=(placing(Point(at.0, at.1 - self.node - 9.0 * scale), 0.0, scale))
                    stroke=(WHITE) stroke-width="3" paint-order="stroke" { (text(origin, "middle", name)) }
            },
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
                html! { g transform=(placing(beside, turn, scale)) { (text(origin, anchor, name)) } }
            }
        }
    }
}

/// The user's positions, if every node has one and they are not all the same.
fn given(graph: &Graph, positions: &Positions) -> Option<Vec<Point>> {
    // Beyond this size, differences overflow.
    let is_usable = |at: &&[f64; 2]| at.iter().all(|value| value.abs() < 1e150);
    let place = |name: &String| positions.get(name).filter(is_usable).map(|&[x, y]| Point(x, -y));
    let places: Vec<Point> = graph.names().iter().map(place).collect::<Option<_>>()?;
    let extent = bounds(&places).1;
    (extent.0.max(extent.1) > 1e-150).then_some(places)
}

/// The top left corner, and the width and height.
fn bounds(places: &[Point]) -> (Point, Point) {
    let range = |axis: fn(&Point) -> f64| {
        places.iter().map(axis).minmax().into_option().unwrap_or_default()
    };
    let ((left, right), (top, bottom)) = (range(|at| at.0), range(|at| at.1));
    (Point(left, top), Point(right - left, bottom - top))
}

/// Pushes each two places apart until they lie outside an ellipse with the half-axes `room`.
fn separate(places: &mut [Point], room: impl Fn(usize, usize) -> Point) {
    const PASSES: usize = 200;
    for _ in 0..PASSES {
        let mut is_settled = true;
        for [a, b] in (0..places.len()).array_combinations() {
            let Point(wide, high) = room(a, b);
            let (across, down) =
                ((places[b].0 - places[a].0) / wide, (places[b].1 - places[a].1) / high);
            let lack = 1.0 - across.hypot(down);
            if lack > 0.01 {
                // Nodes on one spot part in directions that differ from pair to pair.
                let angle = if lack == 1.0 { (a + b) as f64 } else { down.atan2(across) };
                let (x, y) = (wide * lack * angle.cos() / 2.0, high * lack * angle.sin() / 2.0);
                places[a] = Point(places[a].0 - x, places[a].1 - y);
                places[b] = Point(places[b].0 + x, places[b].1 + y);
                is_settled = false;
            }
        }
        if is_settled {
            break;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn distance(layout: &Layout, a: usize, b: usize) -> f64 {
        let (a, b) = (layout.places[a], layout.places[b]);
        (a.0 - b.0).hypot(a.1 - b.1)
    }

    #[test]
    fn two_clusters_lie_apart_however_their_nodes_are_numbered() {
        let pairs = (0..12).array_combinations().filter(|&[a, b]| a % 2 == b % 2 || b == 1);
        let graph = Graph::new(0..12, pairs.map(|[a, b]| (a, b))).unwrap();
        let layout = Layout::new(&graph, &Names::new(&graph), None, None);
        let among = |is_same: bool| {
            let pairs =
                (2..12).array_combinations().filter(move |[a, b]| (a % 2 == b % 2) == is_same);
            pairs.map(|[a, b]| distance(&layout, a, b))
        };
        assert!(among(true).fold(0.0, f64::max) < among(false).fold(f64::MAX, f64::min));
    }

    #[test]
    fn nodes_stay_apart_and_inside_whatever_the_graph_and_the_positions() {
        let mut rng = fastrand::Rng::with_seed(16);
        for (n, odd) in
            itertools::iproduct!([1, 2, 9, 25, NODES], [0.0, 1e-300, 1e9, f64::MAX, f64::NAN])
        {
            let graph = Graph::new(0..n, (0..n).map(|from| (from, rng.usize(..n)))).unwrap();
            let mut place =
                |name: &String| (name.clone(), [if rng.u8(..4) == 0 { odd } else { 0.0 }, 0.0]);
            let positions = graph.names().iter().map(&mut place).collect();
            let layout = Layout::new(&graph, &Names::new(&graph), Some(&positions), None);
            let is_inside = |at: &Point| {
                0.0 < at.0 && at.0 < layout.size.0 && 0.0 < at.1 && at.1 < layout.size.1
            };
            assert!(layout.places.iter().all(is_inside), "{n} {odd}");
            assert!(
                (0..n)
                    .array_combinations()
                    .all(|[a, b]| distance(&layout, a, b) > 2.0 * layout.node),
                "{n} {odd}"
            );
        }
    }
}
