//! Divides a dataset into members that each get a fit of their own, such as the wells of a plate.

use serde::{Deserialize, Serialize};

use super::error::{quoted, some_of};
use super::{DataError, Dataset, Mapping, Names, arrange, heading};

/// The headers of the columns that a plate reader writes beside its wells.
const HOUSEKEEPING: &str = "temp temperature t° cycle read reading kinetic";

/// What gets a fit of its own.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Each {
    /// Each column in turn feeds one series.
    Column {
        /// The series that is fed.
        name: String,
        /// The columns, or labels of a long table. None stands for all that feed nothing else.
        columns: Vec<String>,
    },
    /// Each experiment is fitted alone.
    Experiment,
}

impl Mapping {
    /// Makes the member with this name the one that is arranged.
    pub fn show_member(&mut self, member: &str) {
        match &self.each {
            Some(Each::Column { name, .. }) => {
                drop(self.columns.insert(name.clone(), vec![member.to_owned()]))
            }
            Some(Each::Experiment) => self.experiment = Some(member.to_owned()),
            None => {}
        }
    }

    /// After the user's change to `before`, lets the columns' turns go to the series that was given one of them.
    ///
    /// Otherwise that column would be fitted along with every other.
    pub fn follow_each(&mut self, before: &Self, names: &Names) {
        let (Some(Each::Column { name, .. }), Some(shown)) = (&mut self.each, before.shown_member()) else {
            return;
        };
        let is_member =
            |own: &str| own == shown || [own, shown].iter().all(|own| heading::well(own).is_some());
        let is_heir = |(other, columns): &(&String, &Vec<String>)| {
            *other != name
                && names.series.contains(other)
                && before.columns.get(*other) != Some(columns)
                && matches!(&columns[..], [own] if is_member(own))
        };
        if let Some(heir) = self.columns.iter().find(is_heir).map(|own| own.0.clone()) {
            self.columns.insert(std::mem::replace(name, heir), Vec::new());
        }
    }

    /// Returns the name of the member that is shown, if one has been chosen.
    pub fn shown_member(&self) -> Option<&str> {
        match self.each.as_ref()? {
            Each::Column { name, .. } => self.columns.get(name)?.first().map(String::as_str),
            Each::Experiment => self.experiment.as_deref(),
        }
    }
}

impl Dataset {
    /// Returns whether the measured columns are the wells of a plate.
    pub fn is_plate(&self) -> bool {
        are_wells(&worth_fitting(self.column_names()))
    }

    /// Returns the names of the members that [`Mapping::each`] asks for, in order.
    pub fn members(&self, names: &Names) -> Result<Vec<String>, DataError> {
        let (name, columns) = match &self.mapping.each {
            None => return Ok(Vec::new()),
            Some(Each::Experiment) => return arrange::experiment_names(self, names),
            Some(Each::Column { name, columns }) => (name, columns),
        };
        if !names.series.contains(name) {
            return Err(DataError::new(format!(
                "Each column should feed {name}, which the model does not have."
            )));
        }
        let free = arrange::free_columns(self, names, name)?;
        let exists = |column: &&String| {
            free.iter().any(|own| heading::key(own) == heading::key(column))
                || self.sources().iter().any(|source| arrange::resolve(source, column).is_some())
        };
        if let Some(absent) = columns.iter().find(|column| !exists(column)) {
            return Err(DataError::new(format!(
                "There is no column {}. The free ones are {}.",
                quoted(absent),
                some_of(&free)
            )));
        }
        match if columns.is_empty() { worth_fitting(free) } else { columns.clone() } {
            none if none.is_empty() => Err(DataError::new(format!("No column is left to feed {name}."))),
            members => Ok(members),
        }
    }
}

/// Returns whether these names are those of wells. `X1`, `X2` and `X3` more likely name three quantities.
pub fn are_wells(names: &[String]) -> bool {
    names.len() > 2
        && names.iter().all(|name| heading::well(name).is_some_and(|(row, _)| row < 16 || names.len() > 384))
}

/// Drops a plate reader's own columns. Where most columns are wells, it keeps only those.
pub fn worth_fitting(mut columns: Vec<String>) -> Vec<String> {
    let is_well = |column: &String| heading::well(heading::name_and_unit(column).0).is_some();
    let is_plate = 2 * columns.iter().filter(|column| is_well(column)).count() > columns.len();
    let is_housekeeping = |column: &String| {
        heading::words(column).first().is_some_and(|word| heading::is_among(word, HOUSEKEEPING))
    };
    columns.retain(|column| if is_plate { is_well(column) } else { !is_housekeeping(column) });
    columns
}
