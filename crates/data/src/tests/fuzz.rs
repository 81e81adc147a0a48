//! Seeded random input: nothing panics, and whatever is accepted keeps the promises of `Experiment`.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

const SEEDS: &[&str] = &[
    PELTS,
    "Title;;\n\nCzas (h);hare;hare sd\nh;k;k\n0,5;1.200;1\n1;NA;2\n2;3;4\nSuma;4;7\n",
    "Date\tTime\tKind\tValue\tSubject\n1/2/2024\t23:00\thare\t1\tA\n13/2/2024\t1:00\tlynx\t2\tB\n",
    "Title\n2 3\n0, 1, 1\n1, 2, 1\n1\nbegin{limits}\n0 1 2\nend{limits}\n",
    "Year,Month,hare,Year,lynx\n1900,1,2,1900,3\n1901,2,3,1902,4\n",
    "t1,hare,t2,lynx\n0,1,2,3\n1,2,3,4\n",
    "# t hare u\n0 1 2\n1 2 3\n1 2 4\n",
    "Year,1900,1901,1902\nhare,1,2,3\n",
];
const PIECES: &[&str] = &[
    ",",
    ";",
    "\t",
    " ",
    "\n",
    "\r",
    "\"",
    "#",
    "(",
    ")",
    "[",
    ":",
    "-",
    ".",
    "/",
    "|",
    "0",
    "12",
    "1e308",
    "-1e308",
    "NA",
    "ż",
    "年",
    "\u{a0}",
    "\0",
    "hare",
    "lynx",
    "u",
    "t",
    "sd",
    "Total",
    "2024-01-01",
    "9:30",
    "1,234",
    "\n\n",
    "%",
];

fn mutated(random: &mut ChaCha8Rng) -> String {
    let mut text = (*SEEDS.choose(random).unwrap()).to_owned();
    for _ in 0..random.random_range(1..8) {
        let start = text.floor_char_boundary(random.random_range(0..=text.len()));
        let end = text.floor_char_boundary(start + random.random_range(0..6));
        text.replace_range(start..end, PIECES.choose(random).unwrap());
    }
    text
}

fn assert_sound(arrangement: &Arrangement, names: &Names) {
    assert!(!arrangement.experiments.is_empty());
    for experiment in arrangement.experiments.iter() {
        assert!(
            experiment.series.is_sorted_by(|a, b| a.target < b.target)
                && !(experiment.series.is_empty() && experiment.inputs.is_empty())
        );
        assert_eq!(experiment.inputs.len(), names.inputs.len());
        assert!(experiment.inputs.iter().all(|input| input.times.is_sorted() && !input.times.is_empty()));
        for series in &experiment.series {
            let count = series.times.len();
            assert!(count > 0 && series.values.len() == count && series.origins.len() == count);
            assert!(
                series.times.is_sorted() && series.times.iter().chain(&series.values).all(|x| x.is_finite())
            );
            assert!(series.deviations.iter().all(|all| all.len() == count && all.iter().all(|&sd| sd > 0.0)));
        }
    }
}

#[test]
fn damaged_tables_are_refused_or_sound_whatever_the_user_answers() {
    let mut random = ChaCha8Rng::seed_from_u64(7);
    let mut accepted = 0;
    for _ in 0..3000 {
        let texts: Vec<String> = (0..random.random_range(1..3)).map(|_| mutated(&mut random)).collect();
        let Ok(sources) = texts.iter().map(|text| Source::from_text("a.csv", text)).collect() else {
            continue;
        };
        let mut data = Dataset::new(sources);
        let inputs = if random.random_bool(0.2) { vec!["u".into()] } else { Vec::new() };
        let names = Names { inputs, ..states("hare lynx") };
        for _ in 0..3 {
            let choices = match data.arrange(&names) {
                Ok(arrangement) => {
                    assert_sound(&arrangement, &names);
                    accepted += 1;
                    arrangement.notes.into_iter().flat_map(|note| note.choices).collect()
                }
                Err(error) => error.choices,
            };
            let Some(choice) = choices.choose(&mut random) else { break };
            data.answer(&choice.answer);
        }
        assert_eq!(serde_json::from_str::<Dataset>(&serde_json::to_string(&data).unwrap()).unwrap(), data);
    }
    assert!(accepted > 300, "{accepted}");
}

#[test]
fn random_tables_read_back_exactly_in_every_dialect() {
    let mut random = ChaCha8Rng::seed_from_u64(11);
    for _ in 0..500 {
        let (separator, mark) =
            *[(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), (" ", "."), (" ", ",")]
                .choose(&mut random)
                .unwrap();
        let rows = random.random_range(2..12);
        let mut value =
            || f64::from(random.random_range(-99_999..99_999)) / 10_f64.powi(random.random_range(0..6));
        let values: Vec<f64> = (0..rows).map(|_| value()).collect();
        let row = |(time, value): (usize, &f64)| format!("{time}{separator}{value}\n").replace('.', mark);
        let text = format!("t{separator}x\n{}", values.iter().enumerate().map(row).collect::<String>());
        match Dataset::from_text("a", &text).and_then(|data| data.arrange(&states("x"))) {
            Ok(arrangement) => assert_eq!(series(&arrangement, 0).values, values, "{text}"),
            Err(error) => assert_says(&error, &["--decimal"]),
        }
    }
}

#[test]
fn damaged_workbooks_are_refused_or_hold_a_sheet() {
    let mut random = ChaCha8Rng::seed_from_u64(13);
    let book = files::xlsx(&[("One", "<row r='1'><c r='A1'><v>1</v></c></row>".into())]);
    for _ in 0..300 {
        let mut bytes = book.clone();
        bytes[random.random_range(4..book.len())] = random.random();
        match workbook::sheets(&bytes) {
            Ok(sheets) => assert!(sheets.iter().all(|(_, text)| text == "1")),
            Err(error) => assert_says(&error, &["workbook"]),
        }
    }
}
