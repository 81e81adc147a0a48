//! Parsers for the values that options take.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use phasefit_base::number::listed;
use phasefit_fit::ErrorModel;

pub const ERROR_MODELS: [(&str, ErrorModel); 12] = [
    ("constant", ErrorModel::Constant),
    ("per-series", ErrorModel::PerSeries),
    ("log", ErrorModel::Log),
    ("proportional", ErrorModel::Proportional),
    ("gamma", ErrorModel::Proportional),
    ("normal", ErrorModel::Normal),
    ("lognormal", ErrorModel::Lognormal),
    ("laplace", ErrorModel::Laplace),
    ("student", ErrorModel::Student),
    ("combined", ErrorModel::Combined),
    ("poisson", ErrorModel::Poisson),
    ("negative_binomial", ErrorModel::NegativeBinomial),
];

/// Makes a parser for one of a few words, which the help lists.
pub fn choice<T: Copy + Send + Sync + 'static, const N: usize>(
    choices: [(&'static str, T); N],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.map(|(word, _)| word)).try_map(move |typed| {
        choices.iter().find(|(word, _)| *word == typed).map(|&(_, value)| value).ok_or("unknown choice")
    })
}

/// Parses `NAME=TEXT`.
pub fn pair(text: &str) -> Result<(String, String), String> {
    match text.split_once('=') {
        Some((name, value)) if !name.trim().is_empty() => Ok((name.trim().into(), value.trim().into())),
        _ => Err("write a name, = and a value, with no spaces between them".into()),
    }
}

/// Parses `NAME=NUMBER`.
pub fn assignment(text: &str) -> Result<(String, f64), String> {
    let (name, value) = pair(text)?;
    Ok((name, finite(&value)?))
}

/// Parses `NAME=LOW:HIGH`. Either end may be infinite.
pub fn named_range(text: &str) -> Result<(String, [f64; 2]), String> {
    let (name, range) = pair(text)?;
    let ends = range.split_once(':').and_then(|(low, high)| Some([low.parse().ok()?, high.parse().ok()?]));
    match ends {
        Some([low, high]) if low < high => Ok((name, [low, high])),
        _ => Err(format!("write the lower end, a colon and the upper end, as in {name}=0:3")),
    }
}

pub fn finite(text: &str) -> Result<f64, String> {
    let number = text.trim().parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or_else(|| format!("\"{text}\" is not a finite number"))
}

pub fn positive(text: &str) -> Result<f64, String> {
    finite(text).and_then(|number| if number > 0.0 { Ok(number) } else { Err("it must be above 0".into()) })
}

/// Parses a whole number of at least 1, which may be written like `1e6`.
pub fn count(text: &str) -> Result<usize, String> {
    let number = finite(text)?;
    if number >= 1.0 && number.fract() == 0.0 {
        Ok(number as usize)
    } else {
        Err("it must be a whole number of at least 1".into())
    }
}

/// Returns the message for a name that is not among the `known` ones, which are of this `kind`.
pub fn unknown_name<'a>(name: &str, kind: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const MAX_SHOWN: usize = 12;
    let mut known: Vec<&str> = known.into_iter().collect();
    if known.len() > MAX_SHOWN {
        known.sort_by_key(|known| strsim::levenshtein(known, name));
        known.truncate(MAX_SHOWN);
        known.push("more");
    }
    let others = if known.is_empty() { String::new() } else { format!("; it has {}", listed(&known)) };
    format!("the model has no {kind} called {name}{others}")
}
