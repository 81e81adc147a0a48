//! What a template adds for a plate reader's export, and for a table of doses and subjects.

use phasefit_data::{Answer, Dataset, Each, Kind};
use phasefit_model::edit;

use super::catalogue::{DOSE, TEMPLATES};
use super::{Template, mentions};
use crate::Project;

/// Headers of the column that tells subjects apart, in lower case.
const SUBJECTS: [&str; 4] = ["id", "subject", "subj", "patient"];
/// The name of what an instrument reads, the blank included.
const READING: &str = "reading";

/// An addition to a template that the user can tick.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extra {
    /// The data are the population plus a fitted constant, as an optical density is.
    Blank,
    /// The parameters vary between subjects.
    Population,
}

impl Extra {
    /// Returns its label and its tooltip.
    pub fn texts(self) -> (&'static str, &'static str) {
        match self {
            Self::Blank => (
                "The readings include a blank",
                "Fit what an empty well reads too. A blank that is ignored makes growth seem slower",
            ),
            Self::Population => (
                "The subjects differ",
                "Fit them as a population: typical values, and the spread between subjects",
            ),
        }
    }
}

fn subject_column(data: &Dataset) -> Option<String> {
    let titles = data.titles(&[Kind::Numbers, Kind::Text]);
    let named = titles.into_iter().find(|title| SUBJECTS.contains(&title.to_lowercase().as_str()));
    data.mapping.group.clone().or(named).filter(|column| data.values_in(column, 2).len() > 1)
}

/// Whether `column` gives doses on some rows only, as in a NONMEM table, and not each subject's dose on all.
fn has_dose_rows(data: &Dataset, column: &str) -> bool {
    let is_dose = |text: &str| text.replace(',', ".").parse::<f64>().is_ok_and(|amount| amount != 0.0);
    column.eq_ignore_ascii_case("amt")
        && data.sources().iter().any(|source| {
            let rows = 0..source.table().row_count();
            source
                .table()
                .find(column)
                .is_some_and(|at| rows.into_iter().any(|row| !is_dose(source.cell(row, at))))
        })
}

impl Template {
    /// Returns the index in [`TEMPLATES`] of the one to offer first for these data.
    pub fn likeliest(data: &Dataset) -> usize {
        let has_doses =
            data.column_choices().iter().any(|own| ["amt", "dose"].contains(&own.to_lowercase().as_str()));
        let name = match () {
            () if has_doses => "One compartment",
            () if data.is_plate() => "Logistic growth",
            () => return 0,
        };
        TEMPLATES.iter().position(|template| template.name == name).unwrap_or_default()
    }

    fn dose_role(&self) -> Option<usize> {
        self.roles.iter().position(|role| role.name == DOSE)
    }

    /// Returns the addition that suits these data, if any, and whether they call for it.
    pub fn extra(&self, data: &Dataset) -> Option<(Extra, bool)> {
        match self.roles {
            _ if data.is_empty() => None,
            [_] => Some((Extra::Blank, data.is_plate())),
            _ => self.dose_role().and(subject_column(data)).map(|_| (Extra::Population, true)),
        }
    }

    /// Changes a project that has just been set up, where `names` are the roles' names in its model.
    pub(super) fn add_extras(&self, project: &mut Project, names: &[String], extra: Option<Extra>) {
        let amounts = self.dose_role().map(|role| &names[role]);
        let column = amounts.and_then(|name| project.data.mapping.columns.get(name)?.first().cloned());
        if let Some(name) =
            amounts.filter(|_| column.is_some_and(|column| has_dose_rows(&project.data, &column)))
        {
            project.model = project
                .model
                .replace(&format!("(0) = {name}\n"), "(0) = 0\n")
                .replace(&format!("input {name}"), &format!("dose {name} into gut"));
        }
        match extra {
            Some(Extra::Blank) => add_blank(project, &names[0]),
            Some(Extra::Population) => let_vary(project),
            None => {}
        }
    }
}

/// Gives the columns of the series `name` to a formula that adds a blank to it.
fn add_blank(project: &mut Project, name: &str) {
    if ["blank", READING].iter().any(|own| mentions(&project.model, own)) {
        project.model = edit::rename(&project.model, &[(name, "N")]);
    }
    let state = if mentions(&project.model, name) { name } else { "N" };
    project.model +=
        &format!("\n{READING} = {state} + blank\nblank in [-inf, inf] \"Reading of an empty well\"");
    let mapping = &mut project.data.mapping;
    let columns = mapping.columns.remove(name).unwrap_or_default();
    mapping.columns.extend([(state.to_owned(), Vec::new()), (READING.to_owned(), columns)]);
    if let Some(Each::Column { name, .. }) = &mut mapping.each {
        *name = READING.into();
    }
}

/// Lets absorption, clearance and volume vary. Clearance stands for the rate of elimination, as is usual, since it
/// varies nearly independently of the volume.
fn let_vary(project: &mut Project) {
    if let Some(column) = subject_column(&project.data) {
        project.data.answer(&Answer::Group(column));
    }
    project.data.mapping.each = None;
    let changes = [
        ("\nke \"Elimination rate\"", "\nCL varies \"Apparent clearance\""),
        ("\nka \"", "\nka varies \""),
        ("\nV \"", "\nV varies \""),
        ("- ke*", "- CL/V*"),
        ("(ke + ", "(CL/V + "),
    ];
    project.model = changes.iter().fold(project.model.clone(), |text, (old, new)| text.replace(old, new));
}
