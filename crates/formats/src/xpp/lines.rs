//! Joins continued lines, writes arrays out, and stops at `done`.

use std::ops::RangeInclusive;

use phasefit_base::number::grouped;
use phasefit_model::capacity;

use super::{Fault, expression, statements};

/// The most lines that a file may have once its arrays are written out.
const MAX_LINES: usize = 50_000;

/// A line as XPPAUT sees it.
pub struct Line {
    /// Its number in the file, from 1.
    pub number: usize,
    pub text: String,
    /// Whether it was written out from an array.
    pub is_expanded: bool,
}

pub fn read(text: &str) -> Result<Vec<Line>, Fault> {
    let (mut joined, mut all) = (joined(text).into_iter(), Expansion::default());
    while let Some(line) = joined.next() {
        if statements::is_end(&line.text) {
            break;
        }
        match (line.text.strip_prefix('%').map(str::trim_start), range_in(&line.text)) {
            (Some(rest), Some((_, range))) if rest.starts_with('[') && rest.ends_with(']') => {
                let block: Vec<Line> = joined.by_ref().take_while(|own| !own.text.starts_with('%')).collect();
                for index in range.take_while(|_| !block.is_empty()) {
                    block.iter().try_for_each(|own| all.add_element(own, &own.text, index))?;
                }
            }
            (None, Some((place, range))) if !statements::is_comment(&line.text) => {
                let pattern = format!("{}[j]{}", &line.text[..*place.start()], &line.text[place.end() + 1..]);
                range.into_iter().try_for_each(|index| all.add_element(&line, &pattern, index))?;
            }
            _ => all.add(line)?,
        }
    }
    Ok(all.lines)
}

fn joined(text: &str) -> Vec<Line> {
    let (mut lines, mut is_continued) = (Vec::<Line>::new(), false);
    for (index, raw) in text.lines().enumerate() {
        // Whatever follows the backslash is dropped, as XPPAUT drops it.
        let (own, continues) = raw.split_once('\\').map_or((raw, false), |(before, _)| (before, true));
        match lines.last_mut().filter(|_| is_continued) {
            Some(last) => last.text += own,
            None => lines.push(Line { number: index + 1, text: own.into(), is_expanded: false }),
        }
        is_continued = continues;
    }
    lines.iter_mut().for_each(|line| line.text = line.text.trim().into());
    lines
}

/// Returns the place of the first `[1..3]`, and its indices.
fn range_in(text: &str) -> Option<(RangeInclusive<usize>, RangeInclusive<i64>)> {
    let dots = text.find("..")?;
    let (open, close) = (text[..dots].rfind('[')?, dots + text[dots..].find(']')?);
    let [first, last] =
        [&text[open + 1..dots], text.get(dots + 2..close)?].map(|end| end.trim().parse().ok());
    Some((open..=close, first?..=last?))
}

#[derive(Default)]
struct Expansion {
    lines: Vec<Line>,
    count: usize,
    bytes: usize,
}

impl Expansion {
    /// Counts a line of this many bytes against the limits.
    fn charge(&mut self, line: usize, bytes: usize) -> Result<(), Fault> {
        (self.count, self.bytes) = (self.count + 1, self.bytes + bytes);
        if self.count <= MAX_LINES && self.bytes <= 2 * capacity::TEXT_BYTES {
            return Ok(());
        }
        let [lines, bytes] = [MAX_LINES, 2 * capacity::TEXT_BYTES].map(|most| grouped(most as u64));
        Err(Fault {
            line,
            cause: format!(
                "with its arrays written out, the file has more than {lines} lines or {bytes} bytes"
            ),
        })
    }

    fn add(&mut self, line: Line) -> Result<(), Fault> {
        self.charge(line.number, line.text.len())?;
        self.lines.push(line);
        Ok(())
    }

    /// Adds `pattern` with each bracket worked out for this `j`. A comment is not repeated.
    fn add_element(&mut self, line: &Line, pattern: &str, index: i64) -> Result<(), Fault> {
        self.charge(line.number, pattern.len())?;
        if statements::is_comment(pattern) {
            return Ok(());
        }
        let (mut text, mut rest) = (String::new(), pattern);
        while let Some((before, after)) = rest.split_once('[') {
            // The bracket of a Volterra term is no index.
            if before.to_lowercase().ends_with("int") {
                break;
            }
            let unusable = || Fault {
                line: line.number,
                cause: "a square bracket must hold a whole number, worked out from j".into(),
            };
            let (inside, after) = after.split_once(']').ok_or_else(unusable)?;
            let value = expression::index(inside, index).ok_or_else(unusable)?;
            text += before;
            text += &if value < 0 { format!("({value})") } else { value.to_string() };
            rest = after;
        }
        self.lines.push(Line { number: line.number, text: text + rest, is_expanded: true });
        Ok(())
    }
}
