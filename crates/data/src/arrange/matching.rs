//! The rules that pair a table's columns with a model's names.

use phasefit_base::number::counted;

use super::plan::{Link, Plan};
use super::rows::Labels;
use super::{resolve, unqualified};
use crate::error::some_of;
use crate::heading::key;
use crate::{Answer, Choice, DataError, Kind, Note, heading};

/// The headers that a long table's column of measurements often has.
const VALUES: &str =
    "value values val measurement measured observation observed dv y result wartość wert valeur";
/// A column with more distinct texts than this is not taken to hold the names of series.
const MAX_LABELS: usize = 1000;

impl<'a> Plan<'a> {
    fn chosen(&self) -> Vec<(usize, &'a str)> {
        let mapping = self.mapping;
        let chosen = self
            .names
            .all()
            .enumerate()
            .filter_map(|(target, name)| Some((target, mapping.columns.get(name)?)));
        chosen
            .flat_map(|(target, columns)| columns.iter().map(move |column| (target, column.as_str())))
            .collect()
    }

    fn chosen_values(&self) -> Option<usize> {
        resolve(self.source, self.mapping.values.as_deref()?)
    }

    pub fn link_chosen(&mut self) {
        let is_long = self.chosen_values().is_some();
        for (target, wanted) in self.chosen() {
            // In a long table, a number is the code of a series and not the position of a column.
            let is_code = is_long && target < self.names.series.len() && wanted.parse::<usize>().is_ok();
            if let Some(column) = resolve(self.source, wanted).filter(|_| !is_code) {
                self.link(target, column);
                self.answered.insert(wanted);
            }
        }
    }

    /// Returns the target whose name is `text`, ignoring case and spacing, unless several would match.
    fn loose_target(&self, text: &str) -> Option<usize> {
        let only = |fits: &dyn Fn(&str) -> bool| {
            let mut found = self.names.all().enumerate().filter(|(_, name)| fits(name));
            found.next().filter(|_| found.next().is_none()).map(|(target, _)| target)
        };
        let (lower, loose) = (text.to_lowercase(), key(text));
        only(&|name| name == text)
            .or_else(|| only(&|name| name.to_lowercase() == lower))
            .or_else(|| only(&|name| !loose.is_empty() && key(name) == loose))
    }

    pub fn link_by_name(&mut self, exactly: bool) {
        if !(0..self.names.all().count()).any(|target| self.is_open(target)) {
            return;
        }
        let mut found: Vec<(usize, usize)> = Vec::new();
        for (index, column) in self.columns().iter().enumerate().filter(|(index, _)| !self.is_taken(*index)) {
            let named = |text: &str| self.names.all().position(|name| name == text);
            let is_deviation =
                column.meaning.deviation_by_title.as_ref().is_some_and(|owner| !owner.is_empty());
            let target = match exactly {
                true => named(&column.title).or_else(|| named(&column.name).filter(|_| !is_deviation)),
                false if column.name.is_empty() => None,
                false => self.loose_target(&column.title).or_else(|| {
                    let mut words = heading::words(&column.name);
                    words.retain(|word| !heading::is_among(word, "mean avg average"));
                    let target =
                        self.loose_target(&column.name).or_else(|| self.loose_target(&words.concat()));
                    target.filter(|_| !is_deviation)
                }),
            };
            found.extend(target.filter(|&target| self.is_open(target)).map(|target| (target, index)));
        }
        found.into_iter().for_each(|(target, column)| self.link(target, column));
    }

    pub fn link_replicates(&mut self) {
        if self.names.series.iter().all(|name| self.mapping.columns.contains_key(name)) {
            return;
        }
        let stems: Vec<_> = self.columns().iter().map(|column| heading::replicate_of(&column.name)).collect();
        let unassigned = self.unassigned_numbers();
        for (target, name) in self.names.series.iter().enumerate() {
            if self.mapping.columns.contains_key(name) {
                continue;
            }
            let is_own = |column: &usize| {
                stems[*column].as_ref().is_some_and(|stem| self.loose_target(stem) == Some(target))
            };
            let mut more: Vec<usize> = unassigned.iter().copied().filter(is_own).collect();
            let named: Vec<usize> =
                self.links.iter().filter(|link| link.target == target).map(|link| link.column).collect();
            // Beside `A`, `A_0` is its initial value.
            let is_initial = |&column: &usize| {
                self.columns()[column].name.trim_end_matches('0').ends_with(|c: char| !c.is_ascii_digit())
                    && self.columns()[column].name.ends_with('0')
            };
            more.retain(|column| named.is_empty() || !is_initial(column));
            if more.len() + named.len() < 2 {
                continue;
            }
            let titles: Vec<&str> = named.iter().chain(&more).map(|&column| self.title(column)).collect();
            let unit = |column: &usize| &self.columns()[*column].unit;
            let is_mark = |unit: &str| unit.parse::<u8>().is_ok() || unit.to_lowercase().starts_with("rep");
            if named.iter().any(|column| unit(column) != unit(&named[0]) && !is_mark(unit(column))) {
                let choice = |title: &&str| {
                    Choice::new(*title, Answer::Columns(vec![(name.clone(), vec![(*title).to_owned()])]))
                };
                let question =
                    DataError::new(format!("{} could each be {name}. Which is it?", some_of(&titles)));
                self.defer_question(
                    question.settled_by(format!("--map {name}=COLUMN")).offering(titles.iter().map(choice)),
                );
            }
            let text = format!("{} are read as replicates of {name}.", some_of(&titles));
            self.notes.push(Note::remark(text).changed_by(format!("--map {name}=COLUMN")));
            more.into_iter().for_each(|column| self.link(target, column));
        }
    }

    /// Returns the columns of text that could name series, each with its distinct texts.
    pub fn label_columns(&self) -> impl Iterator<Item = Labels<'a>> {
        let is_text = |&column: &usize| self.columns()[column].kind == Kind::Text && !self.is_taken(column);
        (0..self.columns().len())
            .filter(is_text)
            .filter_map(|column| Labels::read(self.source, column, MAX_LABELS))
    }

    /// Links the series of a long table, in which one column names the series and another holds the values.
    pub fn link_labels(&mut self) {
        let chosen = self.chosen();
        let matches = |labels: &Labels| -> Vec<(usize, u32, Option<&'a str>)> {
            let matched = |(text, label): (&&str, u32)| {
                // A choice means the label that is spelt exactly so, where there is one.
                let is_it = |(_, wanted): &&(usize, &str)| {
                    let wanted = unqualified(self.source, wanted);
                    wanted == *text || (key(wanted) == key(text) && !labels.texts.contains(&wanted))
                };
                let by_choice =
                    chosen.iter().find(is_it).map(|&(target, wanted)| (target, label, Some(wanted)));
                let by_name =
                    self.loose_target(heading::name_and_unit(text).0).filter(|&target| self.is_open(target));
                by_choice.or(by_name.map(|target| (target, label, None)))
            };
            labels.texts.iter().zip(0..).filter_map(matched).collect()
        };
        let candidates = self.label_columns().map(|labels| (matches(&labels), labels));
        let best = candidates
            .filter(|(found, _)| !found.is_empty())
            .min_by_key(|(found, _)| usize::MAX - found.len());
        let coded = || {
            let columns = self.chosen_values().into_iter().flat_map(|_| self.unassigned_numbers());
            let mut candidates = columns
                .filter(|&column| !heading::is_among(&key(&self.columns()[column].name), heading::RUNS))
                .filter_map(|column| Labels::read(self.source, column, MAX_LABELS))
                .map(|labels| (matches(&labels), labels))
                .filter(|(found, _)| {
                    !found.is_empty()
                        && found.len()
                            >= chosen.iter().filter(|(target, _)| *target < self.names.series.len()).count()
                });
            candidates.next().filter(|_| candidates.next().is_none())
        };
        let Some((found, labels)) = best.or_else(coded) else { return };
        let Some(column) = self.value_column(labels.column) else { return };
        for &(target, label, wanted) in &found {
            self.links.push(Link { target, column, label: Some(label), deviation: None });
            self.answered.extend(wanted);
        }
        let (names, values) = (self.title(labels.column), self.title(column));
        self.notes.push(Note::remark(format!(
            "A long table: {names} names the series, and {values} holds the values."
        )));
        if let Some(row) = labels.of_row.iter().position(Option::is_none) {
            let line = self.source.table().line(row);
            self.notes
                .push(Note::warning(format!("Rows with no {names} are skipped, the first on line {line}.")));
        }
        self.labels = Some(labels);
    }

    fn value_column(&mut self, labels: usize) -> Option<usize> {
        if let Some(column) = self.chosen_values() {
            return Some(column);
        }
        let is_among = |column: usize, words| heading::is_among(&key(&self.columns()[column].name), words);
        let mut unassigned = self.unassigned_numbers();
        unassigned.retain(|&column| !is_among(column, heading::RUNS));
        let usual: Vec<usize> =
            unassigned.iter().copied().filter(|&column| is_among(column, VALUES)).collect();
        if unassigned.len() > 1 && usual.len() != 1 {
            let titles = || unassigned.iter().map(|&column| self.title(column));
            let names = self.title(labels);
            let question =
                format!("{names} names the series, but which of {} holds the values?", some_of(titles()));
            let choices: Vec<_> =
                titles().map(|title| Choice::new(title, Answer::Values(title.into()))).collect();
            self.defer_question(DataError::new(question).settled_by("--values COLUMN").offering(choices));
        }
        usual.first().or(unassigned.first()).copied()
    }

    /// Returns the series that the file or sheet is named after, if it has just one column of measurements.
    ///
    /// For example, `hare.csv` holds `hare`, and so does a sheet called `Hare`.
    pub fn series_named_by_file(&self) -> Option<usize> {
        let target = self.loose_target(self.source.short_name())?;
        let columns = self.unassigned_numbers().len();
        (columns == 1 || (columns == 2 && !self.source.table().has_header)).then_some(target)
    }

    pub fn link_whole_table(&mut self, target: usize) {
        let unassigned = self.unassigned_numbers();
        let Some(&column) = unassigned.first().filter(|_| self.is_open(target)) else { return };
        let deviation = unassigned.get(1).copied().filter(|_| !self.source.table().has_header);
        self.links.push(Link { target, column, label: None, deviation });
        self.notes.push(Note::remark(format!(
            "Its {} is read as {}.",
            self.described(column),
            self.names.of(target)
        )));
    }

    fn described(&self, column: usize) -> String {
        format!("column {}", self.title(column).trim_start_matches("column "))
    }

    /// Links the columns of a table without a header by position: time, then the states, then the inputs.
    pub fn link_in_order(&mut self) {
        let (names, unassigned) = (self.names, self.unassigned_numbers());
        let inputs = names.series.len()..names.series.len() + names.inputs.len();
        let mut targets: Vec<usize> =
            (0..names.leading().len()).filter(|&target| self.is_open(target)).collect();
        if unassigned.len() > targets.len() {
            targets.extend(inputs.filter(|&target| self.is_open(target)));
        }
        let is_one_series = self.links.is_empty()
            && unassigned.len() == 2
            && (targets.len() == 1 || self.source.table().is_simfit);
        // Too few columns for a model's formulas are not paired, as the first formula is seldom the measured
        // one.
        let is_unclear =
            unassigned.len() > targets.len() || (names.states == 0 && unassigned.len() < targets.len());
        if targets.is_empty() || unassigned.is_empty() || (is_unclear && !is_one_series) {
            return;
        }
        let mut order = Vec::new();
        for (&target, &column) in
            targets.iter().zip(&unassigned).take(if is_one_series { 1 } else { unassigned.len() })
        {
            let deviation = unassigned.get(1).copied().filter(|_| is_one_series);
            self.links.push(Link { target, column, label: None, deviation });
            order.push(format!("{} is {}", self.title(column), names.of(target)));
        }
        let time = self.time.map(|column| format!("{} is time", self.title(column)));
        let columns = counted(self.columns().len(), "column");
        let verb = if self.columns().len() == 1 { "is" } else { "are" };
        let text = format!(
            "There is no header, so the {columns} {verb} taken in order: {}.",
            some_of(time.into_iter().chain(order))
        );
        self.notes.push(Note::warning(text).changed_by("--map NAME=NUMBER"));
    }

    pub fn link_deviations(&mut self) {
        let owners: Vec<_> = self
            .columns()
            .iter()
            .map(|column| {
                column.meaning.deviation_by_name.clone().or(column.meaning.deviation_by_title.clone())
            })
            .collect();
        let is_free = |column: usize| self.columns()[column].kind == Kind::Numbers && !self.is_taken(column);
        let is_only_column = self.links.iter().all(|link| link.column == self.links[0].column);
        let recognised = |link: &Link| {
            let keys = [key(self.names.of(link.target)), key(&self.columns()[link.column].name)];
            let owned = |column: usize| {
                let with_unit = &self.columns()[column].meaning.deviation_by_title;
                [&owners[column], with_unit]
                    .into_iter()
                    .flatten()
                    .any(|owner| !owner.is_empty() && keys.contains(owner))
            };
            let is_bare = |column: usize| {
                owners[column].as_deref() == Some("") && (is_only_column || column == link.column + 1)
            };
            let free = || (0..owners.len()).filter(|&column| owners[column].is_some() && is_free(column));
            // `X_sd` and `x_sd` belong to different states if the model has both.
            let same_case =
                |column: usize| owned(column) && self.title(column).contains(self.names.of(link.target));
            let has_twin = self.names.all().filter(|name| key(name) == keys[0]).count() > 1;
            free()
                .find(|&column| if has_twin { same_case(column) } else { owned(column) })
                .or_else(|| free().find(|&column| is_bare(column)))
        };
        let mut links = self.links.clone();
        let mut notes = Vec::new();
        for link in links.iter_mut().filter(|link| link.target < self.names.series.len()) {
            let name = self.names.of(link.target);
            if let Some(choice) = self.mapping.deviations.get(name) {
                link.deviation = choice.as_deref().and_then(|wanted| resolve(self.source, wanted));
                continue;
            }
            link.deviation = link.deviation.or_else(|| recognised(link));
            if let Some(column) = link.deviation.filter(|_| !self.source.table().is_simfit) {
                let text =
                    format!("The standard deviations of {name} are taken from {}.", self.described(column));
                notes.push(Note::remark(text).changed_by(format!("--sd {name}=none")));
            }
        }
        self.links = links;
        self.notes.extend(notes);
    }
}
