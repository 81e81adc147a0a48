//! Interprets a column's header: its name, its unit, and whether it means time or a standard deviation.

use super::calendar::{DAY, HOUR};
use super::cell::{self, narrow};

/// The units of time, each with its name, its length in seconds, and the words that headers use for it.
const TIME_UNITS: &[(&str, f64, &str)] = &[
    ("ms", 1e-3, "ms msec milliseconds"),
    ("s", 1.0, "s sec secs second seconds sekunda sekundy sekunden segundos secondes"),
    ("min", 60.0, "min mins minute minutes minuta minuty minuten minutos"),
    ("h", HOUR, "h hr hrs hour hours godzina godziny godz stunde stunden hora horas heure heures час часы"),
    ("day", DAY, "d day days dzień dzien dni doba tag tage día dia días dias jour jours giorno dag день 日"),
    ("week", 7.0 * DAY, "wk week weeks tydzień tydzien woche wochen semana semaine неделя"),
    ("month", 30.4375 * DAY, "month months miesiąc miesiac monat monate mes mois mese месяц"),
    (
        "year",
        365.25 * DAY,
        "yr yrs year years rok lata jahr jahre año ano année annee anno jaar år год 年 年份",
    ),
];
const TIME_WORDS: &str = "time times czas zeit tiempo temps tempo tijd tid čas aika время 时间 時間 시간";
const DATE_WORDS: &str = "date dates datetime timestamp datum fecha дата 日期 elapsed generation";
const DEVIATION_WORDS: &str = "sd std stdev stddev standarddeviation sigma σ se sem stderr standarderror \
    err error uncertainty ± odchylenie";
const SUMMARY_WORDS: &str = "total totals grandtotal sum mean average avg median min max sd stdev razem suma \
    średnia summe gesamt mittelwert moyenne итого 合计";
/// The last words of headers whose columns hold a code for a time, and not the time.
const CODE_WORDS: &str = "id code key flag type zone";
/// The words that may stand before a unit of time in the header of a time column, as in `Sample year`.
const OCCASIONS: &str =
    "sample sampling study survey census calendar collection observation obs visit julian";
const REPLICATE_MARKS: &str = "r rep repl replicate run trial";
/// The headers of columns that say which experiment a row belongs to.
pub const RUNS: &str = "subject subj id patient experiment exp treatment group condition batch run trial \
    site plot animal individual sample series culture strain dose well";
const UNITS: &str = "g kg mg µg μg ug ng m cm mm km µm nm l L ml mL µL M mM µM μM uM nM mol mmol K V mV Pa \
    kPa ppm ppb count counts number thousands millions individuals cells units unit au a.u. tys. szt. kJ J \
    W Hz";

/// Returns whether `word` is one of the space-separated `words`.
pub fn is_among(word: &str, words: &str) -> bool {
    words.split(' ').any(|known| known == word)
}

/// Splits a header such as `Hare (thousands)`, `Hare [thousands]` or `Time / h` into a name and a unit.
pub fn name_and_unit(header: &str) -> (&str, &str) {
    let bracketed = [('(', ')'), ('[', ']'), ('（', '）')].into_iter().find_map(|(open, close)| {
        let inside = header.strip_suffix(close)?;
        let at = inside.char_indices().skip(1).find(|&(_, c)| c == open)?.0;
        Some((&inside[..at], &inside[at + open.len_utf8()..]))
    });
    let parted = || {
        [" / ", ", ", "/", " in "]
            .iter()
            .find_map(|mark| header.split_once(mark).filter(|(_, unit)| is_unit(unit)))
    };
    match bracketed.or_else(parted) {
        Some((name, unit)) if !name.trim().is_empty() => (name.trim(), unit.trim()),
        _ => (header, ""),
    }
}

/// Splits a name into lower-case words at spaces and punctuation.
pub fn words(name: &str) -> Vec<String> {
    let folded: String = name.chars().map(narrow).flat_map(char::to_lowercase).collect();
    let is_gap = |c: char| c.is_whitespace() || "_-.,:;()[]/*".contains(c);
    folded.split(is_gap).filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

/// Returns a key for comparing names, which is the same for `In bed`, `in_bed` and `InBed`.
pub fn key(name: &str) -> String {
    words(name).concat()
}

/// Returns the usual name and the length in seconds of the unit of time that `word` names.
pub fn time_unit(word: &str) -> Option<(&'static str, f64)> {
    let word = word.to_lowercase();
    TIME_UNITS.iter().find(|(.., words)| is_among(&word, words)).map(|&(name, seconds, _)| (name, seconds))
}

/// Ranks how surely a name means time, with 0 as the surest. It is `None` if nothing suggests time.
pub fn time_rank(name: &str) -> Option<u8> {
    let (parts, words) = (words(&parted_at_capitals(name)), words(name));
    let is_time = |word: &String| is_among(word, TIME_WORDS);
    let is_span = |word: &String| word.len() > 1 && time_unit(word).is_some();
    match &parts[..] {
        [_, .., last] if is_among(last, CODE_WORDS) || is_among(last, DEVIATION_WORDS) => return None,
        [first, last] if is_among(first, OCCASIONS) && is_span(last) => return Some(3),
        _ => {}
    }
    match &words[..] {
        _ if name == "t" => Some(0),
        [word] if is_time(word) => Some(0),
        [word, unit] if (word == "t" || is_time(word)) && time_unit(unit).is_some() => Some(0),
        [word] if is_span(word) => Some(1),
        _ if words.iter().any(|word| is_time(word) || is_among(word, DATE_WORDS)) => Some(2),
        [word] if word == "t" || word == "age" || word.starts_with("time") => Some(3),
        [word] if word.strip_prefix('t').is_some_and(|number| number.parse::<u8>().is_ok()) => Some(3),
        [first, _] if first == "t" => Some(3),
        [first, ..] if is_span(first) && first != "min" => Some(3),
        _ => None,
    }
}

/// Ranks a whole header as [`time_rank`] does its name.
pub fn time_rank_of_header(header: &str) -> Option<u8> {
    time_rank(name_and_unit(header).0)
}

/// Puts spaces into `TimePeriodID`, before each capital that follows a small letter.
fn parted_at_capitals(name: &str) -> String {
    let mut parted = String::with_capacity(name.len());
    for c in name.chars() {
        if c.is_uppercase() && parted.ends_with(char::is_lowercase) {
            parted.push(' ');
        }
        parted.push(c);
    }
    parted
}

/// Returns the row and the column, from 0, of a well such as `B7` or `b07`, on a plate of up to 32 by 48.
pub fn well(name: &str) -> Option<(usize, usize)> {
    let (number, row) = super::range::cell_named(name).filter(|_| name.len() <= 4)?;
    let is_plain = name.ends_with(|c: char| c.is_ascii_digit()) && !name.contains('+');
    (is_plain && row < 32 && number <= 48).then(|| (row, number as usize - 1))
}

/// Returns whether the second of two titles only counts on from the first, as `Day 2` and `Page 2` do.
/// Numbers of three digits are wavelengths, and so tell titles apart.
pub fn are_same_title(first: &str, second: &str) -> bool {
    let [first, second] = [first, second].map(|title| {
        let mut words = words(title);
        words.retain(|word| !(word.len() < 3 && word.parse::<u8>().is_ok()));
        words
    });
    first == second || second.iter().any(|word| is_among(word, "page continued cont"))
}

/// Returns whether a header means nothing without the one above it, as `mean` or `rep 2` does.
pub fn is_subheading(header: &str) -> bool {
    let is_empty_word = |word: &String| {
        let stem = word.trim_end_matches(|c: char| c.is_ascii_digit());
        stem.is_empty()
            || is_among(word, "mean avg average sd sem")
            || (is_among(stem, REPLICATE_MARKS) && header.len() > stem.len())
    };
    words(header).iter().all(is_empty_word)
}

pub fn is_unit(text: &str) -> bool {
    (text.starts_with(['(', '[']) && text.ends_with([')', ']']))
        || text.contains(['/', '%', '°', '^'])
        || is_among(text, UNITS)
        || (text.starts_with(char::is_lowercase) && time_unit(text).is_some())
}

/// Returns whether a row that starts with `text` summarises the rows above it, as `Total` does.
pub fn is_summary(text: &str) -> bool {
    is_among(&key(text), SUMMARY_WORDS)
}

/// If `header` names a standard deviation, returns the key of its series, which is empty for a bare `sd`.
pub fn deviation_of(header: &str) -> Option<String> {
    let words = words(header);
    (0..=words.len()).find_map(|cut| {
        let (front, back) = (words[..cut].concat(), words[cut..].concat());
        if is_among(&back, DEVIATION_WORDS) {
            Some(front)
        } else {
            is_among(&front, DEVIATION_WORDS).then_some(back)
        }
    })
}

/// If `name` marks a replicate, as `hare_2`, `hare2` and `Hare rep B` do, returns the key of its series.
pub fn replicate_of(name: &str) -> Option<String> {
    let mut words = words(name);
    let last = words.pop()?;
    let stem = last.trim_end_matches(|c: char| c.is_ascii_digit());
    let is_mark = |word: &str| is_among(word, REPLICATE_MARKS);
    if words.is_empty() {
        // `x1` and `x2` are more likely two quantities than two measurements of `x`.
        return (stem.len() >= 3 && stem.len() < last.len()).then(|| stem.to_owned());
    }
    let follows_mark = words.len() > 1 && words.pop_if(|word| is_mark(word)).is_some();
    (follows_mark || stem.is_empty() || (is_mark(stem) && stem.len() < last.len())).then(|| words.concat())
}

/// Splits `Day 3` or `15 min` into the number's text and the unit, as `time_unit` returns it.
pub fn time_with_unit(text: &str) -> Option<(&str, (&'static str, f64))> {
    let number = text.trim_matches(|c: char| c.is_alphabetic() || c == ' ');
    let (before, after) = text.split_once(number).filter(|_| cell::number(number).is_some())?;
    let unit = match (before.trim(), after.trim()) {
        (unit, "") | ("", unit) => time_unit(unit)?,
        _ => return None,
    };
    Some((number, unit))
}

/// Parses `15 min`, `Day 3` or `1 h 30 min` as seconds, and also returns the name of the first unit.
pub fn duration(text: &str) -> Option<(f64, &'static str)> {
    if let Some((number, (unit, seconds))) = time_with_unit(text) {
        return Some((cell::decimal(number)? * seconds, unit));
    }
    let (mut rest, mut total, mut units) = (text, 0.0, Vec::<(&str, f64)>::new());
    while !rest.is_empty() {
        let (number, after) = rest.split_at(rest.find(char::is_alphabetic)?);
        let (word, after) = after.split_at(after.find(|c: char| !c.is_alphabetic()).unwrap_or(after.len()));
        // After hours, `m` can only be minutes.
        let unit = time_unit(if word == "m" && !units.is_empty() { "min" } else { word })?;
        if units.last().is_some_and(|last| last.1 <= unit.1) {
            return None;
        }
        total += f64::from(number.trim().parse::<u32>().ok()?) * unit.1;
        units.push(unit);
        rest = after;
    }
    units.first().map(|&(unit, _)| (total, unit))
}
