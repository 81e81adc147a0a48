//! What each column of one table is for.

use std::collections::BTreeSet;

use super::rows::Labels;
use super::{Names, is_numeric, resolve};
use crate::table::Column;
use crate::{DataError, Kind, Mapping, Note, Source, heading};

/// Headers of columns that only number or name the rows.
const COUNTERS: &str = "rownames row rows index idx id no nr lp obs unnamed0 #";
/// Headers of columns that tell runs apart.
pub const RUNS: &str = "subject subj id patient experiment exp treatment group condition batch run trial site \
    plot animal individual sample series culture strain dose";
pub const REPLICATES: &str = "rep repl replicate replicates repeat repetition";

pub struct Plan<'a> {
    /// The table's index in the dataset.
    pub index: usize,
    pub source: &'a Source,
    pub mapping: &'a Mapping,
    pub names: &'a Names,
    pub links: Vec<Link>,
    pub time: Option<usize>,
    /// The dates or day numbers that go with a time column of clock times.
    pub day: Option<usize>,
    /// The columns of the year, the month and perhaps the day, where dates are written so.
    pub date_parts: Vec<usize>,
    /// Every column that is as likely as `time` to hold times, if there are several.
    pub time_rivals: Vec<usize>,
    /// In a long table, what says which series a row belongs to.
    pub labels: Option<Labels<'a>>,
    /// The user's names for columns that this table has answered to.
    pub answered: BTreeSet<&'a str>,
    /// A question that matters only if the table is used.
    pub doubt: Option<DataError>,
    pub notes: Vec<Note>,
}

/// A column, or the rows of it that have one label, feeding one of the model's names.
#[derive(Clone, Copy)]
pub struct Link {
    pub target: usize,
    pub column: usize,
    pub label: Option<u32>,
    pub deviation: Option<usize>,
}

impl<'a> Plan<'a> {
    /// With its time column found, and nothing linked.
    pub fn bare(index: usize, source: &'a Source, mapping: &'a Mapping, names: &'a Names) -> Self {
        let mut plan = Self::empty(index, source, mapping, names);
        plan.find_named_time();
        plan.guess_time();
        plan
    }

    /// `state` is the state that the whole table belongs to, if that is known.
    pub fn new(
        index: usize,
        source: &'a Source,
        mapping: &'a Mapping,
        names: &'a Names,
        state: Option<usize>,
    ) -> Self {
        let mut plan = Self::empty(index, source, mapping, names);
        plan.link_chosen();
        plan.link_by_name(true);
        plan.find_named_time();
        plan.link_by_name(false);
        plan.link_replicates();
        plan.guess_time();
        if !plan.measures() {
            plan.link_labels();
        }
        match state.or_else(|| plan.series_named_by_file()) {
            Some(target) if !plan.measures() => plan.link_whole_table(target),
            None if !source.table().has_header && plan.labels.is_none() => plan.link_in_order(),
            _ => {}
        }
        plan.link_deviations();
        plan.settle_rival_times();
        plan
    }

    fn empty(index: usize, source: &'a Source, mapping: &'a Mapping, names: &'a Names) -> Self {
        let mut plan = Self {
            index,
            source,
            mapping,
            names,
            links: Vec::new(),
            time: None,
            day: None,
            date_parts: Vec::new(),
            time_rivals: Vec::new(),
            labels: None,
            answered: BTreeSet::new(),
            doubt: None,
            notes: Vec::new(),
        };
        plan.time = mapping.time.as_deref().and_then(|wanted| resolve(source, wanted));
        let found = plan.settings().filter(|wanted| resolve(source, wanted).is_some());
        plan.answered = found.collect();
        plan
    }

    /// The columns that the user has named for something other than feeding a name.
    pub fn settings(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let Mapping { time, group, values, filters, deviations, .. } = self.mapping;
        let names = self.names;
        let deviations =
            deviations.iter().filter(move |(name, _)| names.series.contains(name)).map(|(_, column)| column);
        let singles = [time, group, values].into_iter().chain(deviations).flatten();
        singles.chain(filters.iter().map(|filter| &filter.column)).map(String::as_str)
    }

    pub fn columns(&self) -> &'a [Column] {
        self.source.table().columns()
    }

    pub fn title(&self, column: usize) -> &'a str {
        &self.columns()[column].title
    }

    pub fn link_title(&self, link: &Link) -> &'a str {
        let label = link.label.zip(self.labels.as_ref()).map(|(label, labels)| labels.texts[label as usize]);
        label.unwrap_or(self.title(link.column))
    }

    pub fn link(&mut self, target: usize, column: usize) {
        self.links.push(Link { target, column, label: None, deviation: None });
    }

    /// The model's series that it feeds.
    pub fn series(&self) -> BTreeSet<usize> {
        self.links.iter().map(|link| link.target).filter(|&target| target < self.names.series.len()).collect()
    }

    pub fn measures(&self) -> bool {
        self.links.iter().any(|link| link.target < self.names.series.len())
    }

    pub fn is_taken(&self, column: usize) -> bool {
        [self.time, self.day].contains(&Some(column))
            || self.date_parts.contains(&column)
            || self.time_rivals.contains(&column)
            || self.links.iter().any(|link| link.column == column || link.deviation == Some(column))
    }

    /// Whether the user has left it to recognition to feed this name, and nothing feeds it yet.
    pub fn is_open(&self, target: usize) -> bool {
        !self.mapping.columns.contains_key(self.names.of(target))
            && self.links.iter().all(|link| link.target != target)
    }

    /// Columns of numbers or dates that have no use yet and could be measurements.
    pub fn spare(&self) -> Vec<usize> {
        let spoken_for: Vec<usize> =
            self.settings().filter_map(|wanted| resolve(self.source, wanted)).collect();
        let is_bookkeeping = |column: &Column| {
            let key = heading::key(&column.name);
            heading::is_among(&key, COUNTERS)
                || heading::is_among(&key, REPLICATES)
                || heading::scatter_of(&column.title).is_some()
        };
        let is_row_names = |index: usize| {
            let is_unnamed =
                index == 0 && self.source.table().has_header && self.columns()[0].name.is_empty();
            is_unnamed && self.time.is_some()
        };
        let columns = self.columns().iter().enumerate();
        columns
            .filter(|(_, column)| is_numeric(column.kind) && !is_bookkeeping(column))
            .map(|(index, _)| index)
            .filter(|&index| !self.is_taken(index) && !spoken_for.contains(&index) && !is_row_names(index))
            .collect()
    }

    pub fn spare_numbers(&self) -> Vec<usize> {
        self.spare().into_iter().filter(|&column| self.columns()[column].kind == Kind::Numbers).collect()
    }

    pub fn doubts(&mut self, question: DataError) {
        self.doubt.get_or_insert(question.within(&self.source.name()));
    }
}
