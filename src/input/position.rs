//! Where a file draws its nodes. That only serves the figures, so a position that cannot be read is
//! passed over.

/// The attributes that hold the two coordinates of a node, in any letter case.
pub(super) const AXES: [[&str; 2]; 3] = [["x", "y"], ["longitude", "latitude"], ["lon", "lat"]];

/// The first two numbers of `1.5,2!`, `[1.5, 2]` or `(1.5 2 0)`.
pub(super) fn of_pair(text: &str) -> Option<[f64; 2]> {
    let mut parts = text
        .split(|c: char| c.is_whitespace() || ",!()[]".contains(c))
        .filter(|part| !part.is_empty());
    of_numbers([parts.next()?, parts.next()?])
}

pub(super) fn of_numbers([x, y]: [&str; 2]) -> Option<[f64; 2]> {
    Some([x.trim().parse().ok()?, y.trim().parse().ok()?])
}

/// The position among the attributes that `value` looks up: a pair under `pos`, or two [`AXES`].
pub(super) fn of_attributes<'a>(value: impl Fn(&str) -> Option<&'a str>) -> Option<[f64; 2]> {
    let pair = value("pos").or_else(|| value("position")).and_then(of_pair);
    pair.or_else(|| AXES.iter().find_map(|[x, y]| of_numbers([value(x)?, value(y)?])))
}

/// A position on a screen, where `y` grows downwards.
pub(super) fn upright([x, y]: [f64; 2]) -> [f64; 2] {
    [x, -y]
}
