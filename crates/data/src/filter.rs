//! A condition on the rows of a table.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// A condition that keeps some rows by their value in one column.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Filter {
    /// The column to test. Tables without it are not filtered. `time` also stands for the time column.
    pub column: String,
    /// How a cell must compare with the value.
    #[serde(default, skip_serializing_if = "Comparison::is_equal")]
    pub comparison: Comparison,
    /// The value to compare with. Equal numbers match, and case is ignored if no cell has exactly this text.
    pub value: String,
}

/// How a cell must compare with a filter's value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Comparison {
    /// `=`
    #[default]
    Equal,
    /// `!=`
    Unequal,
    /// `<=`
    AtMost,
    /// `>=`
    AtLeast,
    /// `<`
    Below,
    /// `>`
    Above,
}

impl Comparison {
    /// All of them with their signs. A sign comes before any that it starts with.
    pub const ALL: [(Self, &str); 6] = [
        (Self::Equal, "="),
        (Self::Unequal, "!="),
        (Self::AtMost, "<="),
        (Self::AtLeast, ">="),
        (Self::Below, "<"),
        (Self::Above, ">"),
    ];

    fn is_equal(&self) -> bool {
        *self == Self::Equal
    }

    /// Returns whether it asks which of two values is the larger.
    pub fn is_order(self) -> bool {
        !matches!(self, Self::Equal | Self::Unequal)
    }

    /// Compares two numbers, taking those that differ only by rounding as equal.
    pub(super) fn holds(self, own: f64, wanted: f64) -> bool {
        let is_same = (own - wanted).abs() <= 1e-12 * wanted.abs();
        match self {
            Self::Equal => is_same,
            Self::Unequal => !is_same,
            Self::AtMost => is_same || own < wanted,
            Self::AtLeast => is_same || own > wanted,
            Self::Below => !is_same && own < wanted,
            Self::Above => !is_same && own > wanted,
        }
    }
}

impl fmt::Display for Filter {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{} {} {}", self.column, Comparison::ALL[self.comparison as usize].1, self.value)
    }
}

impl FromStr for Filter {
    type Err = &'static str;

    /// Parses `COLUMN=VALUE`, or the same with another sign. An `=` decides before a `<` in a column's name.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let at = match text.find('=') {
            Some(at) => Some(at - usize::from(text[..at].ends_with(['!', '<', '>']))),
            None => text.find(['<', '>']),
        };
        let parsed = at.map(|at| text.split_at(at)).filter(|(column, _)| !column.trim().is_empty()).and_then(
            |(column, rest)| {
                let (comparison, value) =
                    Comparison::ALL.iter().find_map(|&(own, sign)| Some((own, rest.strip_prefix(sign)?)))?;
                Some(Self { column: column.trim().into(), comparison, value: value.trim().into() })
            },
        );
        parsed.ok_or("write a column, one of = != < <= > >= and a value, in quotes if it has < or >")
    }
}
