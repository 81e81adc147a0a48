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
    "Gain,9\n\n600\nt,hare\n0,1\n1,2\n\nGFP\nt,lynx\n0,3\n1,4\nNext\n0,5\n1,6\n",
    ",,0s,5s,9s\nhare,a,1,2,3\n#2,b,4,5,6\nEnd,9:30\n",
    "t = 0\n,1,2,3\nA,1,2,3\nB,4,5,6\n\nCycle 2 (1 h 5 min)\n,1,2,3\nA,1,2,3\nB,4,5,6\n",
    "Time,1,2,3,4,5,6\n0:00,1,2,3,4,5,6\n,1,2,3,4,5,6\n\n\n\n0:10,1,2,3,4,5,6\n,1,2,3,4,5,6\n",
    "A1 1 2 3 4\nA2 5 6 7 8\nA3 1 1 1 1\n",
    "t,hare,EVID\nh,k,-\nAvg,Avg,Avg\n0,0,1\n1,2,0\n",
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
    for _ in 0..6000 {
        let texts: Vec<String> = (0..random.random_range(1..3)).map(|_| mutated(&mut random)).collect();
        let Ok(sources) =
            texts.iter().map(|text| Source::from_text("a.csv", text)).collect::<Result<Vec<_>, _>>()
        else {
            continue;
        };
        let mut data = Dataset::new(sources.concat());
        if random.random_bool(0.2) {
            let mut corner = || (random.random_range(1..9), random.random_range(0..5));
            let range = Some(CellRange::between(corner(), corner()));
            let direction =
                *[None, Some(Direction::Down), Some(Direction::Across)].choose(&mut random).unwrap();
            data = data
                .with_options(("a.csv", None), |own| (own.range, own.direction) = (range, direction))
                .unwrap();
        }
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
            Ok(sheets) => assert!(sheets.iter().all(|sheet| sheet.text == "1")),
            Err(error) => assert_says(&error, &["workbook"]),
        }
    }
}

/// Writes the readings of some wells as one block, in a random one of the shapes that instruments use.
fn block(random: &mut ChaCha8Rng, wells: &[(String, Vec<f64>)]) -> String {
    let times = |spelling: fn(usize) -> String| (0..wells[0].1.len()).map(spelling).collect::<Vec<_>>();
    let spellings: [fn(usize) -> String; 3] =
        [|at| at.to_string(), |at| format!("{at}:00:00"), |at| format!("{at} h")];
    let times = times(*spellings.choose(random).unwrap());
    let line = |first: &str, rest: &mut dyn Iterator<Item = String>| {
        format!("{first},{}\n", rest.collect::<Vec<_>>().join(","))
    };
    if random.random_bool(0.5) {
        let row = |(at, time): (usize, &String)| {
            line(time, &mut wells.iter().map(|(_, values)| values[at].to_string()))
        };
        line("Time", &mut wells.iter().map(|(name, _)| name.clone()))
            + &times.iter().enumerate().map(row).collect::<String>()
    } else {
        let rows = wells.iter().map(|(name, values)| line(name, &mut values.iter().map(f64::to_string)));
        line(["Time", "", "Well"].choose(random).unwrap(), &mut times.into_iter()) + &rows.collect::<String>()
    }
}

#[test]
fn every_well_of_a_random_export_reads_back_exactly() {
    const CLUTTER: [&str; 7] = [
        "",
        "Kinetic run\n",
        "Gain,100\nFlashes,10,times\n",
        "Date,2024-05-01\nTime,12:30:00\n",
        "# exported 2024\n",
        "Results\n,Max,Lag\nmean,1.5,2\nsd,0.5,1\n",
        ",1,2,3,4,5,6\nA,1,1,1,1,1,1\nB,1,1,1,1,1,1\nC,1,1,1,1,1,1\nD,1,1,1,1,1,1\n",
    ];
    let mut random = ChaCha8Rng::seed_from_u64(17);
    for _ in 0..400 {
        let (mut text, mut all) = (String::new(), Vec::new());
        for letter in ['A', 'B', 'C'].into_iter().take(random.random_range(1..4)) {
            let (count, length) = (random.random_range(2..6), random.random_range(3..30));
            let mut readings = || (0..length).map(|_| f64::from(random.random_range(1..400)) / 4.0).collect();
            let wells: Vec<(String, Vec<f64>)> =
                (1..=count).map(|number| (format!("{letter}{number}"), readings())).collect();
            text += &format!("{}\n", CLUTTER.choose(&mut random).unwrap());
            text += &(block(&mut random, &wells) + "\n");
            all.extend(wells);
        }
        text += CLUTTER.choose(&mut random).unwrap();
        let data = dataset(&text.replace(',', [",", ";", "\t"].choose(&mut random).unwrap()));
        for (name, values) in all {
            let times = (0..values.len()).map(|at| at as f64).collect();
            assert_eq!(blocks::read(&data, &name), (times, values), "{name} of\n{text}");
        }
    }
}
