//! The window of time: the filters that keep only the measurements between two times.
//!
//! Unlike other filters it leaves the inputs whole, and time is still counted from the first row.

use super::plan::Plan;
use super::resolve;
use super::times::TimeFormat;
use crate::error::quoted;
use crate::{Answer, Choice, Comparison, DataError, DateOrder, DecimalMark, Filter, calendar, cell};

/// Returns whether a filter calls the time column by a word that always stands for it.
pub fn is_on_time_by_name(filter: &Filter) -> bool {
    filter.comparison.is_order() && (filter.column == "t" || filter.column.eq_ignore_ascii_case("time"))
}

pub fn is_window(plan: &Plan, filter: &Filter) -> bool {
    let is_time = |column: usize| Some(column) == plan.time || plan.time_candidates.contains(&column);
    // Looking `t` up would find a column `T` too.
    let is_other =
        || plan.columns().iter().enumerate().any(|(at, own)| own.name == filter.column && !is_time(at));
    (filter.comparison.is_order() && resolve(plan.source, &filter.column).is_some_and(is_time))
        || (is_on_time_by_name(filter) && !is_other())
}

pub fn not_comparable(filter: &Filter) -> DataError {
    DataError::new(format!(
        "In the filter {filter}, {} is not a number or a date such as 2024-01-31.",
        quoted(&filter.value)
    ))
    .offering([Choice::new("Remove this filter", Answer::Forget(filter.column.clone()))])
}

/// One end of the window.
pub struct End {
    comparison: Comparison,
    limit: f64,
    /// Whether the limit is a date or a clock time, and not a time as it is counted from the first row.
    is_moment: bool,
}

pub fn ends(plan: &Plan, format: TimeFormat) -> Result<Vec<End>, DataError> {
    let end = |filter: &Filter| {
        let seconds = || {
            let moment = calendar::moment(&filter.value)
                .filter(|own| format == TimeFormat::DateTimes { has_dates: own.has_date() })?;
            match [DateOrder::DayFirst, DateOrder::MonthFirst].map(|order| moment.seconds(order)) {
                [Some(a), Some(b)] if a != b => moment.seconds(plan.mapping.date_order?),
                [a, b] => a.or(b),
            }
        };
        let number = cell::number(&filter.value).map(|number| number.value(DecimalMark::Point));
        let limit = number.or_else(seconds).ok_or_else(|| not_comparable(filter))?;
        Ok(End { comparison: filter.comparison, limit, is_moment: number.is_none() })
    };
    plan.mapping.filters.iter().filter(|filter| is_window(plan, filter)).map(end).collect()
}

/// Returns whether a time is in the window. It is given as the table has it, and as it is `counted`.
pub fn contains(ends: &[End], written: f64, counted: f64) -> bool {
    ends.iter().all(|end| match end.is_moment {
        // Seconds since 1970 are so large that a share of them is more than rounding.
        true => end.comparison.holds((written - end.limit).round(), 0.0),
        false => end.comparison.holds(counted, end.limit),
    })
}
