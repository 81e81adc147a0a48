//! Records what each column of one table is used for.

use std::collections::BTreeSet;

use super::rows::Labels;
use super::{Names, is_numeric, resolve};
use crate::table::Column;
use crate::{DataError, Kind, Mapping, Note, Source, heading};

/// The headers of columns that only number or name the rows.
const COUNTERS: &str = "rownames row rows index idx id no nr lp obs unnamed0 #";
pub const REPLICATES: &str = "rep repl replicate replicates repeat repetition";

pub struct Plan<'a> {
    /// The table's index in the dataset.
    pub index: usize,
    pub source: &'a Source,
    pub mapping: &'a Mapping,
    pub names: &'a Names,
    pub links: Vec<Link>,
    pub time: Option<usize>,
    /// The column of dates or day numbers that goes with a time column of clock times.
    pub day: Option<usize>,
    /// The columns of the year, the month and perhaps the day, if dates are split over columns.
    pub date_parts: Vec<usize>,
    /// All the columns that are equally likely to hold the times, if there are several.
    pub time_candidates: Vec<usize>,
    /// The column of a long table that says which series each row belongs to.
    pub labels: Option<Labels<'a>>,
    /// The column names given by the user that were found in this table.
    pub answered: BTreeSet<&'a str>,
    /// A question for the user, which is asked only if the table turns out to be used.
    pub pending_question: Option<DataError>,
    pub notes: Vec<Note>,
}

/// A pairing of one of the model's names with a column, or with the rows of it that have one label.
#[derive(Clone, Copy)]
pub struct Link {
    pub target: usize,
    pub column: usize,
    pub label: Option<u32>,
    pub deviation: Option<usize>,
}

impl<'a> Plan<'a> {
    /// Creates a plan that has found its time column but links nothing.
    pub fn bare(index: usize, source: &'a Source, mapping: &'a Mapping, names: &'a Names) -> Self {
        let mut plan = Self::empty(index, source, mapping, names);
        plan.find_named_time();
        plan.guess_time();
        plan
    }

    /// Plans the use of every column. `state` is the state that the whole table belongs to, if that is known.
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
        plan.resolve_time_candidates();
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
            time_candidates: Vec::new(),
            labels: None,
            answered: BTreeSet::new(),
            pending_question: None,
            notes: Vec::new(),
        };
        plan.time = mapping.time.as_deref().and_then(|wanted| resolve(source, wanted));
        let found = plan.settings().filter(|wanted| resolve(source, wanted).is_some());
        plan.answered = found.collect();
        plan
    }

    /// Returns the columns that the user has chosen for time, groups, values, deviations or filters.
    pub fn settings(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let Mapping { time, group, values, filters, deviations, .. } = self.mapping;
        let names = self.names;
        let deviations =
            deviations.iter().filter(move |(name, _)| names.series.contains(name)).map(|(_, column)| column);
        let singles = [time, group, values].into_iter().chain(deviations).flatten();
        let filtered = filters.iter().filter(|filter| !super::window::is_on_time_by_name(filter));
        singles.chain(filtered.map(|filter| &filter.column)).map(String::as_str)
    }

    /// Returns whether `column` is one of [`Self::settings`].
    pub fn is_setting(&self, column: usize) -> bool {
        self.settings().any(|wanted| resolve(self.source, wanted) == Some(column))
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

    /// Returns the indices of the model's series that this table feeds.
    pub fn series(&self) -> BTreeSet<usize> {
        self.links.iter().map(|link| link.target).filter(|&target| target < self.names.series.len()).collect()
    }

    pub fn measures(&self) -> bool {
        self.links.iter().any(|link| link.target < self.names.series.len())
    }

    pub fn is_taken(&self, column: usize) -> bool {
        [self.time, self.day].contains(&Some(column))
            || self.date_parts.contains(&column)
            || self.time_candidates.contains(&column)
            || self.links.iter().any(|link| link.column == column || link.deviation == Some(column))
    }

    /// Returns whether `target` can still be matched: the user chose no column for it, and none is linked.
    pub fn is_open(&self, target: usize) -> bool {
        !self.mapping.columns.contains_key(self.names.of(target))
            && self.links.iter().all(|link| link.target != target)
    }

    /// Returns the columns of numbers or dates that have no use yet and could be measurements.
    pub fn unassigned(&self) -> Vec<usize> {
        let reserved: Vec<usize> =
            self.settings().filter_map(|wanted| resolve(self.source, wanted)).collect();
        let is_bookkeeping = |column: &Column| {
            let key = &column.meaning.key;
            heading::is_among(key, COUNTERS)
                || heading::is_among(key, REPLICATES)
                || heading::is_among(key, super::records::FLAGS)
                || (self.names.routes > 0 && heading::is_among(key, super::records::DOSE_COLUMNS))
                || column.meaning.deviation_by_title.is_some()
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
            .filter(|&index| !self.is_taken(index) && !reserved.contains(&index) && !is_row_names(index))
            .collect()
    }

    pub fn unassigned_numbers(&self) -> Vec<usize> {
        self.unassigned().into_iter().filter(|&column| self.columns()[column].kind == Kind::Numbers).collect()
    }

    pub fn defer_question(&mut self, question: DataError) {
        self.pending_question.get_or_insert(question.within(&self.source.name()));
    }
}
