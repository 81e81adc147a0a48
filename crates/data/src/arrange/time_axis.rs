//! Converts the times in the tables to the model's time.

use phasefit_base::number::rounded;

use super::plan::Plan;
use super::times::TimeFormat;
use crate::calendar::{DAY, HOUR};
use crate::{Calendar, DataError, Mapping, Note, heading};

/// The meaning of the model's time in terms of the data, for labelling axes and tables.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TimeAxis {
    /// The name of the axis, such as `Year` or `Time`. It is empty without data.
    pub label: String,
    /// The length of one unit of model time, such as `h` or `30 year`. It is empty if the data do not say.
    pub unit: String,
    /// The conversion back to dates or clock times, if the data had them and all experiments start together.
    pub calendar: Option<Calendar>,
    /// The title of the time column.
    pub column: String,
    /// The earliest and latest time in the data, before the user's shift and scale.
    pub data_range: [f64; 2],
}

impl TimeAxis {
    /// Returns the title for an axis, with the unit where that adds something: `Year`, or `Time (h)`.
    pub fn title(&self) -> String {
        let says_unit = heading::time_unit(&self.label).is_some_and(|(unit, _)| unit == self.unit);
        match self.label.as_str() {
            "" => "Time".to_owned(),
            label if self.unit.is_empty() || says_unit || self.calendar.is_some() => label.to_owned(),
            label => format!("{label} ({})", self.unit),
        }
    }
}

/// Returns the unit of a time column, from its header or else from its cells.
pub fn unit_of(plan: &Plan, column: Option<usize>) -> String {
    let Some(index) = column else { return String::new() };
    let column = &plan.columns()[index];
    let words = heading::words(&column.name);
    let named = || {
        words
            .iter()
            .filter(|word| words.len() > 1 || word.len() > 1)
            .find_map(|word| heading::time_unit(word))
    };
    match heading::time_unit(&column.unit).or_else(|| named().filter(|_| column.unit.is_empty())) {
        Some((unit, _)) => unit.to_owned(),
        None => plan.unit_in_cells(index).map_or_else(|| column.unit.clone(), str::to_owned),
    }
}

/// The conversion to model time, which is `((time - start) / per_unit - origin) / scale`.
pub struct Conversion {
    /// The `start` of each experiment.
    starts: Vec<f64>,
    per_unit: f64,
    origin: f64,
    scale: f64,
}

impl Conversion {
    pub fn apply(&self, experiment: usize, times: &mut [f64]) {
        let start = self.starts[experiment];
        times
            .iter_mut()
            .for_each(|time| *time = ((*time - start) / self.per_unit - self.origin) / self.scale);
    }
}

/// Chooses the time axis and the conversion to it.
///
/// `spans` holds the first and last time of each experiment, `all_spans` also those of unused ones, and `plan` is the first table's.
pub fn choose_axis(
    plan: &Plan,
    time_format: TimeFormat,
    [spans, all_spans]: [&[[f64; 2]]; 2],
    notes: &mut Vec<Note>,
) -> Result<(TimeAxis, Conversion), DataError> {
    let Mapping { time_origin, time_scale, time_unit, .. } = plan.mapping;
    let (origin, scale) = (time_origin.unwrap_or(0.0), time_scale.unwrap_or(1.0));
    let mut conversion = Conversion { starts: vec![0.0; spans.len()], per_unit: 1.0, origin, scale };
    let column = plan.time.map(|time| &plan.columns()[time]);
    let mut axis = TimeAxis {
        label: column
            .map(|column| column.name.clone())
            .filter(|name| name.chars().count() > 1)
            .unwrap_or("Time".into()),
        unit: time_unit.clone().unwrap_or_else(|| unit_of(plan, plan.time)),
        column: column.map(|column| column.title.clone()).unwrap_or_default(),
        ..TimeAxis::default()
    };
    if let TimeFormat::DateTimes { has_dates } = time_format {
        let (unit, seconds) = counting_unit(time_unit.as_deref(), has_dates, all_spans)?;
        conversion.starts = spans.iter().map(|span| span[0]).collect();
        conversion.per_unit = seconds;
        let start = conversion.starts[0];
        let is_shared = conversion.starts.iter().all(|&other| other == start);
        let calendar = Calendar { origin: start, seconds_per_unit: seconds, has_dates };
        let from =
            if is_shared { calendar.format(0.0) } else { "the first row of each experiment".to_owned() };
        let plural = match unit {
            "h" => "hours".to_owned(),
            "s" | "ms" | "min" => unit.to_owned(),
            _ => format!("{unit}s"),
        };
        notes.push(
            Note::remark(format!("Time is counted in {plural} from {from}."))
                .changed_by(Note::TIME_UNIT_OPTION),
        );
        axis.calendar = is_shared.then_some(Calendar {
            origin: start + origin * seconds,
            seconds_per_unit: seconds * scale,
            has_dates,
        });
        axis.label = if has_dates && is_shared { "Date" } else { "Time" }.to_owned();
        axis.unit = unit.to_owned();
    }
    let ends = spans
        .iter()
        .zip(&conversion.starts)
        .flat_map(|(span, start)| span.map(|end| (end - start) / conversion.per_unit));
    axis.data_range =
        ends.fold([f64::INFINITY, f64::NEG_INFINITY], |[first, last], end| [first.min(end), last.max(end)]);
    if !(scale > 0.0
        && scale.is_finite()
        && axis.data_range.iter().all(|end| ((end - origin) / scale).is_finite()))
    {
        return Err(DataError::new(
            "The time scale must be a positive number, and the time origin a number.",
        ));
    }
    if (origin, scale) != (0.0, 1.0) {
        let [first, last] = axis.data_range.map(|end| rounded(end, 8));
        let [from, to] = axis.data_range.map(|end| rounded((end - origin) / scale, 8));
        notes.push(Note::remark(format!("Times {first} to {last} are used as {from} to {to}.")));
        if axis.calendar.is_none() {
            axis.label = "Time".to_owned();
        }
        if scale != 1.0 && !axis.unit.is_empty() {
            axis.unit = format!("{} {}", rounded(scale, 6), axis.unit);
        }
    }
    Ok((axis, conversion))
}

/// Returns the unit that dates and clock times are counted in, with its length in seconds.
///
/// Unless the user has chosen one, it is days. It is hours if there are no dates, or if there are clock times
/// and every experiment lasts under three days.
pub fn counting_unit(
    chosen: Option<&str>,
    has_dates: bool,
    spans: &[[f64; 2]],
) -> Result<(&'static str, f64), DataError> {
    let is_short = spans.iter().all(|[first, last]| last - first < 3.0 * DAY);
    let has_clock = spans.iter().flatten().any(|end| end % DAY != 0.0);
    match chosen {
        Some(word) => heading::time_unit(word).ok_or_else(|| {
            DataError::new(format!(
                "Dates cannot be counted in {word}: choose s, min, h, day, week, month or year."
            ))
        }),
        None if !has_dates || (is_short && has_clock) => Ok(("h", HOUR)),
        None => Ok(("day", DAY)),
    }
}
