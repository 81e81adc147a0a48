//! Round values along an axis, and their labels.

use chrono::{Datelike, NaiveDate, NaiveTime, Timelike};
use phasefit_base::number;

use super::axis::{Calendar, Notation};
use super::fonts::Lettering;
use super::view::Scale;
use super::{Axis, fonts};

const DAY: i64 = 86_400;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Tick {
    pub value: f64,
    /// Empty for a minor tick.
    pub label: String,
}

#[derive(Clone, Debug)]
pub(super) struct Ticks {
    pub marks: Vec<Tick>,
    /// The axis's title. On a date axis it holds the part of the date that the labels leave out.
    pub title: String,
    /// The size of the labels' text.
    size: f64,
}

impl Ticks {
    pub fn vertical(axis: &Axis, scale: &Scale, length: f64, text: Lettering) -> Self {
        Self::with_count(axis, scale, (length / (42.0 * text.scale)).clamp(2.5, 9.0), text)
    }

    /// Chooses as many ticks as leave clear space between their labels.
    pub fn horizontal(axis: &Axis, scale: &Scale, length: f64, text: Lettering) -> Self {
        let mut count = (length / (64.0 * text.scale)).clamp(2.5, 11.0);
        loop {
            let ticks = Self::with_count(axis, scale, count, text);
            if count < 1.5 || !axis.is_continuous() || ticks.fit(scale, length) {
                return ticks;
            }
            count *= 0.75;
        }
    }

    pub fn fit(&self, scale: &Scale, length: f64) -> bool {
        let labelled: Vec<&Tick> = self.marks.iter().filter(|tick| !tick.label.is_empty()).collect();
        labelled.windows(2).all(|pair| {
            let needed = pair.iter().map(|tick| fonts::width(&tick.label, self.size) / 2.0).sum::<f64>();
            (scale.share(pair[1].value) - scale.share(pair[0].value)) * length >= needed + 8.0
        })
    }

    pub fn widest(&self) -> f64 {
        self.marks.iter().map(|tick| fonts::width(&tick.label, self.size)).fold(0.0, f64::max)
    }

    pub(super) fn with_count(axis: &Axis, scale: &Scale, count: f64, text: Lettering) -> Self {
        let (range, size) = (scale.range, text.tick);
        let marks = match &axis.notation {
            Notation::Categories(names) => {
                let tick = |(index, name): (usize, &String)| Tick {
                    value: index as f64,
                    label: fonts::fitted(name, size, 90.0 * text.scale),
                };
                names.iter().enumerate().map(tick).collect()
            }
            _ if scale.log && range[1] / range[0] > 8.0 => logarithmic(range, count),
            Notation::Dates(calendar) => match date_ticks(axis, *calendar, range, count) {
                Some((marks, title)) => return Self { marks, title, size },
                None => linear(range, count, 0.0),
            },
            Notation::WholeNumbers => linear(range, count, 1.0),
            Notation::Numbers => linear(range, count, 0.0),
        };
        Self { marks, title: axis.title(), size }
    }
}

/// Rounds a step to the nearest of 1, 2 and 5 times a power of ten.
fn round_step(rough: f64) -> f64 {
    let power = 10_f64.powf(rough.log10().floor());
    let steps = [(1.45, 1.0), (3.2, 2.0), (7.1, 5.0)];
    power * steps.iter().find(|(limit, _)| rough / power < *limit).map_or(10.0, |(_, step)| *step)
}

fn multiples([low, high]: [f64; 2], step: f64) -> impl Iterator<Item = i64> {
    (low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64
}

fn linear(range: [f64; 2], count: f64, least_step: f64) -> Vec<Tick> {
    let mut step = round_step((range[1] - range[0]) / count);
    // One label alone gives no scale.
    if count >= 2.0 && multiples(range, step).count() < 2 {
        step = round_step(step / 2.2);
    }
    let step = step.max(least_step);
    let magnitude = (range[0].abs().max(range[1].abs()).log10() + 1e-9).floor() as i32;
    let exponent = if (-3..7).contains(&magnitude) { 0 } else { magnitude };
    let unit = 10_f64.powi(exponent);
    let decimals = (-((step / unit).log10() + 1e-9).floor()).max(0.0) as usize;
    let tick = |multiple: i64| {
        let value = multiple as f64 * step;
        let digits = format!("{:.decimals$}", value / unit).replace('-', "−");
        let label = match (multiple, exponent) {
            (0, _) => "0".into(),
            (_, 0) => digits,
            _ => format!("{digits}×{}", power_of_ten(exponent)),
        };
        Tick { value, label }
    };
    multiples(range, step).map(tick).collect()
}

fn power_of_ten(exponent: i32) -> String {
    let raised = |character: char| {
        let digit = character.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize));
        digit.unwrap_or('⁻')
    };
    "10".chars().chain(exponent.to_string().chars().map(raised)).collect()
}

fn logarithmic(range: [f64; 2], count: f64) -> Vec<Tick> {
    let [low, high] = range.map(f64::log10);
    let stride = ((high - low) / (count * 1.3)).ceil().max(1.0) as i32;
    let between = high - low < (count / 2.2).max(1.7);
    let plain = low > -4.0 && high < 5.0;
    let mut marks = Vec::new();
    for exponent in (low.floor() as i32..=high.ceil() as i32).filter(|exponent| exponent % stride == 0) {
        for digit in 1..=if stride == 1 && high - low < count { 9 } else { 1 } {
            let value = f64::from(digit) * 10_f64.powi(exponent);
            let label = match digit {
                2..=9 if !(between && matches!(digit, 2 | 5)) => String::new(),
                _ if plain => number::rounded(value, 1),
                1 => power_of_ten(exponent),
                _ => format!("{digit}×{}", power_of_ten(exponent)),
            };
            if (low - 1e-9..=high + 1e-9).contains(&value.log10()) {
                marks.push(Tick { value, label });
            }
        }
    }
    marks
}

/// Chooses ticks at round dates or times, and the axis's title. It is `None` for a range too short or too long for a calendar.
fn date_ticks(axis: &Axis, calendar: Calendar, range: [f64; 2], count: f64) -> Option<(Vec<Tick>, String)> {
    const STEPS: [i64; 17] =
        [1, 2, 5, 15, 30, 60, 120, 300, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, DAY, 2 * DAY];
    let (first, last) = (calendar.moment(range[0])?, calendar.moment(range[1])?);
    let seconds = range.map(|value| calendar.seconds(value));
    let rough = (seconds[1] - seconds[0]) / count;
    if rough < 0.5 {
        return None;
    }
    let step = STEPS.into_iter().chain([4 * DAY, 7 * DAY, 14 * DAY]).find(|&step| step as f64 >= rough * 0.8);
    let (moments, format, context): (Vec<i64>, _, _) = if let Some(step) = step {
        let moments = multiples(seconds, step as f64).map(|multiple| multiple * step).collect();
        match step {
            DAY.. => (moments, "%-d %b", "%Y"),
            60.. => (moments, "%H:%M", "%-d %b %Y"),
            _ => (moments, "%H:%M:%S", "%-d %b %Y"),
        }
    } else {
        let months = rough / (30.44 * DAY as f64);
        let step = [1, 2, 3, 6].into_iter().find(|&step| f64::from(step) >= months * 0.8);
        let step = step.unwrap_or(12 * round_step(months / 12.0).max(1.0) as i32);
        let start = |month: i32| {
            let day = NaiveDate::from_ymd_opt(month.div_euclid(12), month.rem_euclid(12) as u32 + 1, 1)?;
            Some(day.and_time(NaiveTime::MIN)).filter(|moment| (first..=last).contains(moment))
        };
        let months = (first.year() * 12 / step - 1..=(last.year() + 1) * 12 / step).map(|index| index * step);
        let moments = months.filter_map(start).map(|moment| moment.and_utc().timestamp()).collect();
        (moments, if step < 12 { "%b %Y" } else { "%Y" }, "")
    };
    let tick = |seconds: i64| {
        let value = calendar.value(seconds);
        let moment = calendar.moment(value)?;
        let new_day = format.starts_with("%H") && moment.num_seconds_from_midnight() == 0;
        Some(Tick { value, label: moment.format(if new_day { "%-d %b" } else { format }).to_string() })
    };
    let [from, to] = [first, last].map(|moment| moment.format(context).to_string());
    let unit = if from == to { from } else { format!("{from} to {to}") };
    let title = axis.custom_title.clone().unwrap_or_else(|| Axis::new(&axis.label).unit(unit).title());
    Some((moments.into_iter().filter_map(tick).collect(), title))
}
