mod blocks;
mod doses;
mod files;
mod fuzz;
mod inputs;
mod selection;
mod shapes;
mod spellings;
mod times;
mod workbooks;

use phasefit_base::{Origin, Series};

use super::*;

/// The first Hudson's Bay pelts, in thousands.
const YEARS: [f64; 4] = [1900.0, 1901.0, 1902.0, 1903.0];
const HARES: [f64; 4] = [30.0, 47.2, 70.2, 77.4];
const LYNXES: [f64; 4] = [4.0, 6.1, 9.8, 35.2];
const PELTS: &str = "Year,Hare,Lynx\n1900,30.0,4.0\n1901,47.2,6.1\n1902,70.2,9.8\n1903,77.4,35.2\n";

fn states(names: &str) -> Names {
    let series: Vec<String> = names.split(' ').map(str::to_owned).collect();
    Names { states: series.len(), series, ..Names::default() }
}

fn dataset(text: &str) -> Dataset {
    Dataset::from_text("data.csv", text).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn arranged(text: &str, names: &str) -> Arrangement {
    dataset(text).arrange(&states(names)).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn refusal(text: &str, names: &str) -> DataError {
    Dataset::from_text("data.csv", text).and_then(|data| data.arrange(&states(names))).expect_err(text)
}

/// The arrangement after the user has picked the choice whose label starts so.
fn answered(mut data: Dataset, names: &Names, label: &str) -> Arrangement {
    let question = data.arrange(names).unwrap_err();
    let choice = question.choices.iter().find(|choice| choice.label.starts_with(label));
    data.answer(&choice.unwrap_or_else(|| panic!("{question:?}")).answer);
    data.arrange(names).unwrap()
}

fn series(arrangement: &Arrangement, target: usize) -> &Series {
    arrangement.experiments[0].series_of(target).unwrap()
}

#[track_caller]
fn assert_pelts(arrangement: &Arrangement, case: &str) {
    assert_eq!(arrangement.experiments.len(), 1, "{case}");
    let found: Vec<_> =
        arrangement.experiments[0].series.iter().map(|s| (&s.times[..], &s.values[..])).collect();
    assert_eq!(found, [(&YEARS[..], &HARES[..]), (&YEARS[..], &LYNXES[..])], "{case}");
}

#[track_caller]
fn assert_notes(arrangement: &Arrangement, words: &str) {
    assert!(arrangement.notes.iter().any(|note| note.text.contains(words)), "{:#?}", arrangement.notes);
}

#[track_caller]
fn assert_says(error: &DataError, words: &[&str]) {
    assert!(words.iter().all(|word| error.to_string().contains(word)), "{error}");
}
