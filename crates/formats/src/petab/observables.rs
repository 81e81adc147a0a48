//! Makes a series of each observable, and a further one for each other way in which its placeholders are filled.

use std::f64::consts::LN_10;

use rustc_hash::FxHashMap;

use super::files::{Files, Row};
use crate::sbml::math::{Math, Operator};
use crate::sbml::network::{Kind, Network, Quantity};
use crate::sbml::reading::some_of;

/// The most series. It is also the most labels that a long table may have.
const SERIES: usize = 1000;
/// Stands for the observable itself in its noise formula.
const ITSELF: &str = "#";

/// One measurement in the table.
#[derive(Clone, Default)]
pub struct Reading {
    pub key: String,
    pub value: f64,
    pub deviation: Option<f64>,
}

/// Returns a reading for each row of the measurements that has a value.
pub fn add(files: &Files, network: &mut Network) -> Result<Vec<Option<Reading>>, String> {
    let mut rows: FxHashMap<&str, Vec<usize>> =
        files.observables.iter().map(|own| (own.get("observableId"), Vec::new())).collect();
    for (place, row) in files.measurements.iter().enumerate() {
        let id = row.get("observableId");
        let own = rows.get_mut(id).ok_or_else(|| row.fault(format!("there is no observable {id}")))?;
        own.extend((!row.get("measurement").is_empty()).then_some(place));
    }
    let (mut readings, mut unmeasured, first) =
        (vec![None; files.measurements.len()], Vec::new(), network.quantities.len());
    for row in &files.observables {
        let id = row.id("observableId")?;
        let places = rows.remove(id).ok_or_else(|| row.fault(format!("{id} is listed twice")))?;
        unmeasured.extend(places.is_empty().then_some(id));
        let measurements: Vec<&Row> = places.iter().map(|&place| &files.measurements[place]).collect();
        let own = Observable::read(files, row)?.add(network, &measurements)?;
        places.into_iter().zip(own).for_each(|(place, reading)| readings[place] = Some(reading));
        if network.quantities.len() - first > SERIES {
            return Err(row.fault(format!(
                "with all their placeholders, the observables make more than {SERIES} series"
            )));
        }
    }
    let blank = readings.iter().filter(|own| own.is_none()).count();
    network.notes.extend((blank > 0).then(|| format!("Measurements without a value are skipped: {blank}.")));
    network.notes.extend(
        (!unmeasured.is_empty())
            .then(|| format!("Observables without measurements are left out: {}.", some_of(&unmeasured))),
    );
    Ok(readings)
}

struct Observable<'a> {
    files: &'a Files,
    row: &'a Row,
    id: &'a str,
    /// The formula and the noise formula.
    formulas: [Math; 2],
    is_laplace: bool,
    /// The natural logarithm of the base of its transformation.
    base: Option<f64>,
}

impl<'a> Observable<'a> {
    fn read(files: &'a Files, row: &'a Row) -> Result<Self, String> {
        let distribution = row.get("noiseDistribution");
        let (scale, distribution) =
            distribution.split_once('-').unwrap_or((row.get("observableTransformation"), distribution));
        let base = match scale {
            "" | "lin" => None,
            "log" => Some(1.0),
            "log10" => Some(LN_10),
            other => return Err(row.fault(format!("there is no transformation {other}"))),
        };
        if !matches!(distribution, "" | "normal" | "laplace") {
            return Err(row.fault(format!("there is no noise distribution {distribution}")));
        }
        let formulas = [row.formula(row.get("observableFormula"))?, row.formula(row.get("noiseFormula"))?];
        Ok(Self {
            files,
            row,
            id: row.get("observableId"),
            formulas,
            is_laplace: distribution == "laplace",
            base,
        })
    }

    fn is_placeholder(&self, name: &str) -> bool {
        ["observable", "noise"].iter().any(|kind| {
            name.starts_with(&format!("{kind}Parameter"))
                || self.row.list(&format!("{kind}Placeholders")).any(|own| own == name)
        })
    }

    /// The name of the placeholder that takes the value at `place` in a measurement's list of this kind.
    fn placeholder(&self, kind: &str, place: usize) -> String {
        let declared = self.row.list(&format!("{kind}Placeholders")).nth(place).map(String::from);
        declared.unwrap_or_else(|| format!("{kind}Parameter{}_{}", place + 1, self.id))
    }

    /// Whether a measurement gives a value that neither formula uses.
    fn has_surplus(&self, measurement: &Row) -> bool {
        let is_used = |name: String| self.formulas.iter().any(|own| own.names().contains(&name.as_str()));
        ["observable", "noise"].iter().any(|kind| {
            (0..measurement.list(&format!("{kind}Parameters")).count())
                .any(|place| !is_used(self.placeholder(kind, place)))
        })
    }

    /// The two formulas with the placeholders that one measurement gives.
    fn filled(&self, network: &Network, measurement: &Row) -> Result<[Math; 2], String> {
        let mut values = FxHashMap::default();
        for kind in ["observable", "noise"] {
            for (place, cell) in measurement.list(&format!("{kind}Parameters")).enumerate() {
                values.insert(
                    self.placeholder(kind, place),
                    super::resolved(self.files, network, measurement, &measurement.formula(cell)?, |_| None)?,
                );
            }
        }
        let fill = |formula: &Math, is_noise: bool| {
            let itself = |name: &str| (is_noise && name == self.id).then(|| Math::name(ITSELF));
            // A placeholder without a value is the measurement's fault, and any other unknown name the formula's.
            let is_unfilled = |name: &&str| self.is_placeholder(name) && !values.contains_key(*name);
            let blamed = if formula.names().iter().any(is_unfilled) { measurement } else { self.row };
            super::resolved(self.files, network, blamed, formula, |name| {
                values.get(name).cloned().or_else(|| itself(name))
            })
        };
        Ok([fill(&self.formulas[0], false)?, fill(&self.formulas[1], true)?])
    }

    fn add(&self, network: &mut Network, measurements: &[&Row]) -> Result<Vec<Reading>, String> {
        let (mut known, mut filled, mut ways) = (FxHashMap::default(), Vec::new(), Vec::new());
        for row in measurements {
            let way = *known
                .entry([row.get("observableParameters"), row.get("noiseParameters")])
                .or_insert(filled.len());
            if way == filled.len() {
                filled.push(self.filled(network, row)?);
            }
            ways.push(way);
        }
        if let Some(row) = measurements.iter().find(|row| self.has_surplus(row)) {
            network.notes.push(row.fault(format!(
                "a value has no placeholder in the formulas of {}, and is not used.",
                self.id
            )));
        }
        // Normal deviations that are numbers and differ between the rows go into the table.
        let numbers = || filled.iter().filter_map(|own| own[1].value());
        let has_column =
            self.base.is_none() && !self.is_laplace && numbers().any(|own| Some(own) != numbers().next());
        let (mut series, mut of_way) = (Vec::new(), Vec::new());
        for [formula, noise] in &filled {
            let deviation = noise.value().filter(|_| has_column);
            let own = (formula, Some(noise).filter(|_| deviation.is_none()));
            of_way.push((series.iter().position(|known| *known == own).unwrap_or(series.len()), deviation));
            series.extend((!series.contains(&own)).then_some(own));
            if series.len() > SERIES {
                return Err(self
                    .row
                    .fault(format!("its placeholders are filled in more than {SERIES} ways")));
            }
        }
        let is_logged = self.is_laplace && self.base.is_some();
        network.notes.extend(is_logged.then(|| {
            format!("{} is fitted as its natural logarithm. The log-likelihood then differs from PEtab's by a constant.", self.id)
        }));
        let wish =
            |number: usize| if series.len() == 1 { self.id.into() } else { format!("{}_{number}", self.id) };
        let keys: Vec<String> = (1..)
            .zip(&series)
            .map(|(number, own)| network.add(&wish(number), self.series(own.0, own.1)))
            .collect();
        let reading = |(row, way): (&&Row, usize)| {
            let value = row
                .number("measurement")?
                .map(|own| if is_logged { own.ln() } else { own })
                .filter(|own| own.is_finite());
            let value = value.ok_or_else(|| row.fault("its measurement has no finite value"))?;
            Ok(Reading { key: keys[of_way[way].0].clone(), value, deviation: of_way[way].1 })
        };
        measurements.iter().zip(ways).map(reading).collect()
    }

    fn series(&self, formula: &Math, noise: Option<&Math>) -> Quantity {
        let log = |own: Math| Math::apply(Operator::Function("log"), vec![own]);
        let factor = if self.base == Some(LN_10) { log(Math::Number(10.0)) } else { Math::Number(1.0) };
        let noise = noise.map(|own| own.with(|name| (name == ITSELF).then(|| formula.clone())).times(factor));
        let (kind, rule) = match (self.is_laplace, self.base) {
            (false, None) => (Kind::Observable("normal", "sd", noise), formula.clone()),
            (false, Some(_)) => (Kind::Observable("lognormal", "sd", noise), formula.clone()),
            (true, None) => (Kind::Observable("laplace", "scale", noise), formula.clone()),
            (true, Some(_)) => (Kind::Observable("laplace", "scale", noise), log(formula.clone())),
        };
        let description =
            Some(self.row.get("observableName")).filter(|&own| own != self.id).unwrap_or_default().into();
        Quantity { kind, rule: Some(rule), description, ..Quantity::default() }
    }
}
