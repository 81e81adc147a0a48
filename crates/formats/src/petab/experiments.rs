//! Reads the experiments of both versions into one form: periods that each begin with some changes.

use rustc_hash::FxHashMap;

use super::files::{Files, Row};
use crate::sbml::math::Math;
use crate::sbml::network::{Network, Quantity};

/// The most experiments, which is also the most that a table may hold.
const EXPERIMENTS: usize = 10_000;

pub type Changes = Vec<(String, Math)>;

#[derive(Clone, PartialEq)]
pub struct Experiment {
    pub name: String,
    /// The changes under which it first comes to rest, if it does.
    pub before: Option<Changes>,
    /// The time and the changes of each period. There is at least one.
    pub periods: Vec<(f64, Changes)>,
    /// Whether it is measured at the steady state of its last period, and at no other time.
    pub is_steady: bool,
}

/// The experiment and the time of a measurement.
type Place = (usize, f64);

/// Returns the experiments that are measured, and the place of each measurement.
pub fn read(files: &Files, network: &mut Network) -> Result<(Vec<Experiment>, Vec<Place>), String> {
    let conditions = conditions(files, network)?;
    let changes = |id: &str, row: &Row| match conditions.get(id) {
        None if !id.is_empty() => Err(row.fault(format!("there is no condition {id}"))),
        found => Ok(found.cloned().unwrap_or_default()),
    };
    let mut periods: FxHashMap<&str, Vec<&Row>> = FxHashMap::default();
    files.experiments.iter().for_each(|row| periods.entry(row.get("experimentId")).or_default().push(row));
    let (mut experiments, mut known, mut places) = (Vec::new(), FxHashMap::default(), Vec::new());
    for row in &files.measurements {
        let time = row.number("time")?.ok_or_else(|| row.fault("it has no time"))?;
        let id = row.get(if files.is_version_1 { "simulationConditionId" } else { "experimentId" });
        let (before, is_steady) = (row.get("preequilibrationConditionId"), time == f64::INFINITY);
        let place = *known.entry((id, before, is_steady)).or_insert(experiments.len());
        if place == EXPERIMENTS {
            return Err(row.fault(format!("there are more than {EXPERIMENTS} experiments")));
        } else if place == experiments.len() {
            let name = format!(
                "{}{}",
                if id.is_empty() { "experiment" } else { id },
                if is_steady { " at steady state" } else { "" }
            );
            let mut own = Experiment { name, before: None, periods: Vec::new(), is_steady };
            if files.is_version_1 {
                own.before = (!before.is_empty()).then(|| changes(before, row)).transpose()?;
                own.periods.push((0.0, changes(id, row)?));
                let has_twin =
                    known.keys().any(|other| (other.0, other.2) == (id, is_steady) && other.1 != before);
                own.name += &if has_twin {
                    format!(" after {}", if before.is_empty() { "nothing" } else { before })
                } else {
                    String::new()
                };
            } else if !id.is_empty() {
                for period in
                    periods.get(id).ok_or_else(|| row.fault(format!("there is no experiment {id}")))?
                {
                    own.add_period(period, changes(period.get("conditionId"), period)?)?;
                }
            }
            own.periods.extend(own.periods.is_empty().then(Default::default));
            experiments.push(own);
        }
        let periods = &experiments[place].periods;
        if time < periods[0].0 {
            return Err(row.fault("it is measured before its experiment starts"));
        }
        places.push((place, if is_steady { periods[periods.len() - 1].0 } else { time }));
    }
    Ok((experiments, places))
}

impl Experiment {
    fn add_period(&mut self, row: &Row, changes: Changes) -> Result<(), String> {
        let time = row
            .number("time")?
            .filter(|&own| own < f64::INFINITY)
            .ok_or_else(|| row.fault("it has no finite time"))?;
        let place = self.periods.partition_point(|own| own.0 < time);
        if time.is_finite() && self.periods.get(place).is_none_or(|own| own.0 != time) {
            self.periods.insert(place, (time, Vec::new()));
        }
        let known =
            if time.is_finite() { &mut self.periods[place].1 } else { self.before.get_or_insert_default() };
        if let Some((target, _)) = changes.iter().find(|own| known.iter().any(|other| other.0 == own.0)) {
            return Err(row.fault(format!("two conditions change {target} at one time")));
        }
        known.extend(changes);
        Ok(())
    }
}

fn conditions<'a>(files: &'a Files, network: &mut Network) -> Result<FxHashMap<&'a str, Changes>, String> {
    let cells = |row: &'a Row| -> Vec<(&'a str, &'a str)> {
        let of_version_1 = row.columns().filter(|own| !matches!(own.0, "conditionId" | "conditionName" | ""));
        if files.is_version_1 {
            of_version_1.collect()
        } else {
            vec![(row.get("targetId"), row.get("targetValue"))]
        }
    };
    // A target may be a name that only the observables use.
    for row in &files.conditions {
        for key in cells(row).into_iter().map(|own| super::entity(files, own.0)) {
            match network.get(key) {
                Some(own) if own.rule.is_some() => {
                    return Err(row.fault(format!("{key} is given by a rule of the model")));
                }
                Some(_) => {}
                None if files
                    .observables
                    .iter()
                    .any(|own| own.columns().any(|cell| cell.1.contains(key)))
                    && crate::sbml::is_identifier(key) =>
                {
                    network.insert(Quantity { key: key.into(), ..Quantity::default() })?;
                }
                None => return Err(row.fault(format!("the model has nothing called “{key}”"))),
            }
        }
    }
    let mut conditions: FxHashMap<&str, Changes> = FxHashMap::default();
    for row in &files.conditions {
        let changes = conditions.entry(row.get("conditionId")).or_default();
        for (target, value) in cells(row).into_iter().filter(|own| !own.1.is_empty()) {
            let key = super::entity(files, target);
            if changes.iter().any(|own| own.0 == key) {
                return Err(row.fault(format!("this condition changes {target} twice")));
            }
            changes.push((key.into(), super::resolved(files, network, row, &row.formula(value)?, |_| None)?));
        }
    }
    Ok(conditions)
}
