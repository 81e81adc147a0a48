//! Parses and formats dates and clock times.

use chrono::{DateTime, Datelike, NaiveDate, NaiveTime};
use serde::{Deserialize, Serialize};

pub const HOUR: f64 = 3600.0;
pub const DAY: f64 = 86_400.0;
/// The year given to dates that are written without one. It is a leap year, and no data come from it.
const NO_YEAR: i32 = 4;
const ENGLISH_MONTHS: &str =
    "january february march april may june july august september october november december";
/// The months in German (twice), French, Spanish, Italian, Portuguese, Dutch and Polish (twice).
const OTHER_MONTHS: [&str; 9] = [
    "januar februar märz april mai juni juli august september oktober november dezember",
    "jänner feber mrz april mai juni juli august september oktober november dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "stycznia lutego marca kwietnia maja czerwca lipca sierpnia września października listopada grudnia",
    "styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad grudzień",
];

/// The order of the day and the month in a date such as `01/02/2024`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum DateOrder {
    /// The day comes first, so `01/02/2024` is 1 February.
    DayFirst,
    /// The month comes first, so `01/02/2024` is 2 January.
    MonthFirst,
}

/// A date, a clock time or both.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moment {
    /// The seconds from 1970 to the day's start in each `DateOrder`, or `None` for a bare clock time.
    date: Option<[Option<f64>; 2]>,
    /// The seconds from the day's start, or `None` for a bare date.
    pub clock: Option<f64>,
}

/// The conversion from model time back to dates or clock times.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Calendar {
    /// The moment of model time 0, in seconds from the start of 1970, or from midnight without dates.
    pub origin: f64,
    /// The length of one unit of model time, in seconds.
    pub seconds_per_unit: f64,
    /// Whether the data gave dates. If not, they gave only clock times.
    pub has_dates: bool,
}

impl Moment {
    pub fn has_date(self) -> bool {
        self.date.is_some()
    }

    /// Returns the seconds from 1970, or from midnight. It is `None` if the date is invalid in this order.
    pub fn seconds(self, order: DateOrder) -> Option<f64> {
        let day = self.date.map_or(Some(0.0), |readings| readings[order as usize])?;
        Some(day + self.clock.unwrap_or(0.0))
    }
}

/// Returns whether a date that was written without a year is in March or later, or `None` if it has a year.
pub fn is_yearless_after_february(seconds: f64) -> Option<bool> {
    let at = DateTime::from_timestamp(seconds as i64, 0).filter(|at| at.year() == NO_YEAR)?;
    Some(at.month() > 2)
}

impl Calendar {
    /// Formats model time `time` as a date, a clock time or both. A date at midnight has no clock time.
    pub fn format(&self, time: f64) -> String {
        let seconds = (self.origin + time * self.seconds_per_unit).round() as i64;
        let clock = if seconds % 60 == 0 { "%H:%M" } else { "%H:%M:%S" };
        let day = if is_yearless_after_february(self.origin).is_some() { "%-d %b" } else { "%Y-%m-%d" };
        let pattern = match (self.has_dates, seconds % DAY as i64) {
            (false, _) => clock.to_owned(),
            (true, 0) => day.to_owned(),
            (true, _) => format!("{day} {clock}"),
        };
        DateTime::from_timestamp(seconds, 0).map_or_else(String::new, |at| at.format(&pattern).to_string())
    }
}

pub fn moment(text: &str) -> Option<Moment> {
    if text.len() > 48 {
        return None;
    }
    let Some(colon) = text.find(':') else {
        return Some(Moment { date: Some(date(text)?), clock: None });
    };
    let (day, time) = text.split_at(text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len());
    let day = day.trim_end_matches(['T', ' ', ',']);
    // Instruments write a time past one day as `1.02:30:00` or `1d 02:30:00`.
    if let Some(days) = day.strip_suffix(['.', 'd']).and_then(|days| days.trim_end().parse::<u16>().ok()) {
        return Some(Moment { date: None, clock: Some(f64::from(days) * DAY + clock(time)?) });
    }
    let date = if day.is_empty() { None } else { Some(date(day)?) };
    Some(Moment { date, clock: Some(clock(time)?) })
}

/// Parses `14:30`, `2:30:15.5 PM` or `14:30:00+01:00` as seconds. Hours may pass 24, as elapsed time does.
fn clock(text: &str) -> Option<f64> {
    let end = text.find(|c: char| !c.is_ascii_digit() && !matches!(c, ':' | '.' | ',')).unwrap_or(text.len());
    let mut parts = text[..end].splitn(3, ':');
    let hours = f64::from(parts.next()?.parse::<u32>().ok()?);
    let minutes = parts.next().filter(|digits| digits.len() == 2)?.parse::<u8>().ok().filter(|&m| m < 60)?;
    let seconds = parts.next().map_or(Some(0.0), |digits| {
        digits.parse::<f64>().or_else(|_| digits.replace(',', ".").parse()).ok()
    })?;
    let hours = match text[end..].trim().to_ascii_lowercase().as_str() {
        "" | "z" | "utc" | "gmt" => hours,
        "am" | "a.m." if hours <= 12.0 => hours % 12.0,
        "pm" | "p.m." if hours <= 12.0 => hours % 12.0 + 12.0,
        zone => hours - zone_hours(zone)?,
    };
    (seconds < 61.0).then_some(hours * HOUR + f64::from(minutes) * 60.0 + seconds)
}

fn zone_hours(zone: &str) -> Option<f64> {
    let (sign, digits) =
        zone.strip_prefix('+').map(|d| (1.0, d)).or(zone.strip_prefix('-').map(|d| (-1.0, d)))?;
    let packed = || digits.split_at_checked(if digits.len() > 2 { digits.len() - 2 } else { digits.len() });
    let (hours, minutes) = digits.split_once(':').or_else(packed)?;
    let hours = hours.parse::<u8>().ok().filter(|&hours| hours <= 14)?;
    let minutes =
        if minutes.is_empty() { 0 } else { minutes.parse::<u8>().ok().filter(|&minutes| minutes < 60)? };
    Some(sign * (f64::from(hours) + f64::from(minutes) / 60.0))
}

fn date(text: &str) -> Option<[Option<f64>; 2]> {
    let counts = |part: &&str| !matches!(*part, "" | "de" | "of") && !is_weekday(part);
    let mut words = text.split(['-', '/', '.', ' ', ',']).filter(counts);
    // Take up to four parts, because a fourth shows that the text is not a date.
    let parts = [(); 4].map(|()| words.next().unwrap_or_default());
    let count = parts.iter().take_while(|part| !part.is_empty()).count();
    let is_year = |part: &str| part.len() == 4 && part.bytes().all(|byte| byte.is_ascii_digit());
    let digits = |part: &str| part.parse::<u32>().ok().filter(|_| part.len() <= 2);
    let both = |day: Option<f64>| [day, day];
    let readings = match parts[..count] {
        [year, month, day] if is_year(year) => {
            both(midnight(year, digits(month).or_else(|| month_in_any_language(month)), day))
        }
        [day, month, year] | [month, day, year] if month_in_any_language(month).is_some() => {
            both(midnight(year, month_in_any_language(month), day))
        }
        // Dates that are written with points always have the day first.
        [day, month, year] if text.contains('.') => both(midnight(year, digits(month), day)),
        [first, second, year] => {
            [midnight(year, digits(second), first), midnight(year, digits(first), second)]
        }
        [year, month] | [month, year]
            if is_year(year) && (month.len() >= 2 && !text.contains(['.', ',', ' '])) =>
        {
            both(midnight(year, digits(month).or_else(|| month_named(month)), "1"))
        }
        [month, year] if is_year(year) => both(midnight(year, month_named(month), "1")),
        // This is ambiguous, because spreadsheets write January 2020 as `Jan-20`.
        [month, _] if text.contains(['-', '/']) && month_named(month).is_some() => return None,
        [day, month] | [month, day] if month_named(month).is_some() => {
            both(midnight(&format!("{NO_YEAR:04}"), month_named(month), day))
        }
        _ => return None,
    };
    readings.iter().any(Option::is_some).then_some(readings)
}

fn midnight(year: &str, month: Option<u32>, day: &str) -> Option<f64> {
    let year = match (year.len(), year.parse::<i32>().ok()?) {
        (4, year) => year,
        // Two-digit years follow the rule of spreadsheets: 1930 to 2029.
        (2, year) => year + if year < 30 { 2000 } else { 1900 },
        _ => return None,
    };
    let day = ["st", "nd", "rd", "th"].iter().find_map(|ending| day.strip_suffix(ending)).unwrap_or(day);
    let date = NaiveDate::from_ymd_opt(year, month?, day.parse().ok()?)?;
    Some(date.and_time(NaiveTime::MIN).and_utc().timestamp() as f64)
}

fn month_named(word: &str) -> Option<u32> {
    position_among(word, ENGLISH_MONTHS)
}

/// Returns the number of a month that is named in any known language.
///
/// Use it only for full dates: beside a single number, `set` and `gen` are more likely labels than months.
fn month_in_any_language(word: &str) -> Option<u32> {
    month_named(word).or_else(|| {
        let word = (word.len() >= 3 && word.starts_with(char::is_alphabetic)).then(|| word.to_lowercase())?;
        let names = OTHER_MONTHS.iter().flat_map(|months| months.split(' ').zip(1..));
        let mut months = names.filter(|(name, _)| name.starts_with(&word)).map(|(_, month)| month);
        months.next().filter(|&first| months.all(|month| month == first))
    })
}

fn is_weekday(word: &str) -> bool {
    position_among(word, "monday tuesday wednesday thursday friday saturday sunday").is_some()
}

/// Returns the position, counted from 1, of the first of `names` that starts with `word`.
fn position_among(word: &str, names: &str) -> Option<u32> {
    if word.len() < 3 || !word.starts_with(|c: char| c.is_ascii_alphabetic()) {
        return None;
    }
    let is_it = |name: &str| name.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
    names.split(' ').zip(1..).find(|(name, _)| is_it(name)).map(|(_, number)| number)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(text: &str, order: DateOrder) -> Option<String> {
        let moment = moment(text)?;
        let calendar =
            Calendar { origin: moment.seconds(order)?, seconds_per_unit: 1.0, has_dates: moment.has_date() };
        Some(calendar.format(0.0))
    }

    #[test]
    fn reads_common_spellings() {
        for text in ["1978-01-22", "22.01.1978", "22/1/78", "22 Jan 1978", "Sunday, January 22nd, 1978"] {
            assert_eq!(shown(text, DateOrder::DayFirst).as_deref(), Some("1978-01-22"), "{text}");
        }
        for (text, meaning) in [
            ("1/22/1978 2:30 PM", "1978-01-22 14:30"),
            ("2024-03-31T03:00:00+02:00", "2024-03-31 01:00"),
            ("2024-03-31T03:00+1", "2024-03-31 02:00"),
            ("2024-03-31 09:00 +5:30", "2024-03-31 03:30"),
            ("2024-03-31T03:00-0230", "2024-03-31 05:30"),
            ("12:05:09 am", "00:05:09"),
            ("3. März 2023", "2023-03-03"),
            ("14 juil. 1989", "1989-07-14"),
            ("1 de mayo de 2020", "2020-05-01"),
            ("11 listopada 1918", "1918-11-11"),
            ("22-Jan", "22 Jan"),
            ("Feb 29 08:00", "29 Feb 08:00"),
            ("1978-02", "1978-02-01"),
            ("Feb 1978", "1978-02-01"),
        ] {
            assert_eq!(shown(text, DateOrder::MonthFirst).as_deref(), Some(meaning), "{text}");
        }
    }

    #[test]
    fn refuses_what_is_no_date() {
        for text in ["Jan-20", "Set 1", "1 jui 2020"] {
            assert_eq!(moment(text), None, "{text}");
        }
        for text in ["2-3", "31.02.2024", "1:2", "10:75", "ratio 1:10", "1900 12", "1900,12", "13/13/2020"] {
            assert_eq!(moment(text), None, "{text}");
        }
    }
}
