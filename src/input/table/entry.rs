//! What a cell of a matrix holds.

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Entry {
    Zero,
    One,
    /// A whole number above 1.
    Whole,
    /// Any other positive number.
    Fraction,
    Negative,
}

impl Entry {
    /// Reads a decimal with a point or a comma, a fraction, `true`, `false` or an empty cell.
    pub fn of(cell: &str) -> Option<Self> {
        if matches!(cell, "" | "0") || cell.eq_ignore_ascii_case("false") {
            return Some(Self::Zero);
        }
        if cell == "1" || cell.eq_ignore_ascii_case("true") {
            return Some(Self::One);
        }
        let size = cell.strip_prefix(['-', '−']).unwrap_or(cell);
        let value = match size.split_once('/') {
            Some((above, below)) => {
                decimal(above)? / decimal(below).filter(|&below| below > 0.0)?
            }
            None => decimal(size)?,
        };
        // The digits decide whether there is an edge, since a float may underflow.
        let mut digits = size.bytes().take_while(|byte| !b"eE/".contains(byte));
        Some(if !digits.any(|digit| (b'1'..=b'9').contains(&digit)) {
            Self::Zero
        } else if size.len() < cell.len() {
            Self::Negative
        } else if value == 1.0 {
            Self::One
        } else if value > 1.0 && value.fract() == 0.0 {
            Self::Whole
        } else {
            Self::Fraction
        })
    }

    pub fn is_binary(self) -> bool {
        matches!(self, Self::Zero | Self::One)
    }
}

/// Whether `cell` holds a number.
pub fn is_number(cell: &str) -> bool {
    !cell.is_empty() && Entry::of(cell).is_some()
}

pub fn is_zero(cell: &str) -> bool {
    Entry::of(cell) == Some(Entry::Zero)
}

/// Whether `cell` is a decimal that is not whole, and so hardly the name of a node.
pub fn is_fraction(cell: &str) -> bool {
    cell.contains(['.', ','])
        && decimal(cell.trim_start_matches(['-', '−']))
            .is_some_and(|size| size.is_finite() && size.fract() != 0.0)
}

fn decimal(text: &str) -> Option<f64> {
    if !text.starts_with(|c: char| c.is_ascii_digit() || c == '.' || c == '+')
        || !text.ends_with(|c: char| c.is_ascii_digit() || c == '.')
    {
        return None;
    }
    text.parse().or_else(|_| text.replacen(',', ".", 1).parse()).ok()
}
