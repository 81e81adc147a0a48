//! What an axis measures and how it is scaled.

use chrono::{DateTime, NaiveDateTime, Timelike};
use phasefit_base::number;

/// The label, scale and range of one axis of a panel.
#[derive(Clone, Debug, Default)]
pub struct Axis {
    /// The name of the quantity on the axis, without its unit.
    pub label: String,
    /// The unit that follows the label in parentheses, or empty for none.
    pub unit: String,
    /// Whether the scale is logarithmic.
    pub log: bool,
    /// The lowest and highest value shown. `None` fits the range to the layers.
    pub range: Option<[f64; 2]>,
    /// The lower and upper end that the user chose, which take precedence over `range`.
    pub ends: [Option<f64>; 2],
    pub(super) custom_title: Option<String>,
    /// The name of each series on the axis, with its part of the label.
    pub(super) series: Vec<(String, String)>,
    pub(super) with_zero: bool,
    pub(super) notation: Notation,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) enum Notation {
    #[default]
    Numbers,
    WholeNumbers,
    Dates(Calendar),
    /// One name for each of 0, 1, 2 and so on.
    Categories(Vec<String>),
}

/// The conversion between an axis's values and dates with times, in UTC.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Calendar {
    origin: f64,
    seconds_per_unit: f64,
}

impl Axis {
    /// Creates a linear axis with an automatic range and no unit.
    pub fn new(label: impl Into<String>) -> Self {
        Self { label: label.into(), ..Self::default() }
    }

    /// Creates an axis for some series, each given as its name in the legend and its label.
    pub fn of_series<'a>(series: impl IntoIterator<Item = (&'a str, &'a str)>) -> Self {
        let series: Vec<(String, String)> =
            series.into_iter().map(|(name, label)| (name.into(), label.into())).collect();
        let labels: Vec<&str> = series.iter().map(|(_, label)| label.as_str()).collect();
        Self { label: labels.join(", "), series, ..Self::default() }
    }

    /// Returns what the label says of the series with this name, or else the whole label.
    pub fn label_of(&self, name: &str) -> &str {
        self.series.iter().find(|(own, _)| own == name).map_or(&self.label, |(_, label)| label)
    }

    /// Creates an axis with one of these names at each of 0, 1, 2 and so on.
    pub fn categories(names: Vec<String>) -> Self {
        let range = Some([-0.5, names.len() as f64 - 0.5]);
        Self { range, notation: Notation::Categories(names), ..Self::default() }
    }

    /// Sets the unit. One that only repeats the label, as in "Year (year)", is dropped.
    pub fn unit(self, unit: impl Into<String>) -> Self {
        let unit = Some(unit.into()).filter(|unit| !unit.eq_ignore_ascii_case(&self.label));
        Self { unit: unit.unwrap_or_default(), ..self }
    }

    /// Makes the scale logarithmic or linear.
    pub fn log(self, log: bool) -> Self {
        Self { log, ..self }
    }

    /// Fixes the range instead of fitting it to the layers.
    pub fn range(self, low: f64, high: f64) -> Self {
        Self { range: Some([low, high]), ..self }
    }

    /// Makes the automatic range of a linear axis include zero.
    pub fn with_zero(self) -> Self {
        Self { with_zero: true, ..self }
    }

    /// Puts ticks only at whole numbers, as for counts.
    pub fn whole_numbers(self) -> Self {
        Self { notation: Notation::WholeNumbers, ..self }
    }

    /// Labels the axis with dates. The value 0 is `origin`, in seconds since 1970.
    pub fn dates(self, origin: f64, seconds_per_unit: f64) -> Self {
        Self { notation: Notation::Dates(Calendar { origin, seconds_per_unit }), ..self }
    }

    /// Returns the title as it is drawn: the user's, or else the original.
    pub fn title(&self) -> String {
        self.custom_title.clone().unwrap_or_else(|| self.original_title())
    }

    /// Returns the label with its unit, as in "Time (h)".
    pub fn original_title(&self) -> String {
        match (self.label.as_str(), self.unit.as_str()) {
            (text, "") | ("", text) => text.into(),
            (label, unit) => format!("{label} ({unit})"),
        }
    }

    /// Returns its title and the names of its categories.
    pub(super) fn texts(&self) -> Vec<String> {
        let names = if let Notation::Categories(names) = &self.notation { &names[..] } else { &[] };
        names.iter().cloned().chain([self.title()]).collect()
    }

    /// Returns whether the axis has numbers or dates rather than categories.
    pub fn is_continuous(&self) -> bool {
        !matches!(self.notation, Notation::Categories(_))
    }

    /// Formats a value for the tooltip: as a date, a category, or a rounded number with its unit.
    pub fn read_out(&self, value: f64, digits: usize) -> String {
        match &self.notation {
            Notation::Dates(calendar) => calendar.moment(value).map_or_else(String::new, |moment| {
                let midnight = moment.num_seconds_from_midnight() == 0;
                moment.format(if midnight { "%-d %b %Y" } else { "%-d %b %Y %H:%M" }).to_string()
            }),
            Notation::Categories(names) => names.get(value.round() as usize).cloned().unwrap_or_default(),
            _ => format!("{} {}", number::rounded(value, digits), self.unit).trim_end().into(),
        }
    }
}

impl Calendar {
    pub fn seconds(self, value: f64) -> f64 {
        self.origin + value * self.seconds_per_unit
    }

    pub fn moment(self, value: f64) -> Option<NaiveDateTime> {
        DateTime::from_timestamp(self.seconds(value).round() as i64, 0).map(|moment| moment.naive_utc())
    }

    pub fn value(self, seconds: i64) -> f64 {
        (seconds as f64 - self.origin) / self.seconds_per_unit
    }
}
