//! The fits of each well or experiment: a sentence, a table with a row for each, and a map of the plate.

use phasefit_base::number::{capitalised, counted, grouped, listed};
use phasefit_figure::{Cell, Color, Column, Figure, HeatMap, Layer, Marker, Point, Table};
use phasefit_project::{EachFits, Member};
use phasefit_stats::{Estimate, Grade};

use crate::Section;
use crate::findings::tables::{end_cell, interval_of};

/// The rows and columns of the plates that are made, from 6 wells to 1,536.
const PLATES: [(usize, usize); 7] = [(2, 3), (3, 4), (4, 6), (6, 8), (8, 12), (16, 24), (32, 48)];
/// What can become of a member, from the best to the worst.
const OUTCOMES: [(&str, Color); 7] = [
    ("good", Color::Good),
    ("fair", Color::Accent),
    ("doubtful", Color::Warning),
    ("poor", Color::Danger),
    ("failed", Color::Danger),
    ("empty", Color::Muted),
    ("stopped", Color::Muted),
];
/// The most maps in a report, which has one for each fitted value.
const REPORTED_MAPS: usize = 12;

fn outcome(member: &Member) -> &'static str {
    match (&member.result, member.findings()) {
        (Err(unfitted), _) => unfitted.key(),
        (Ok(fit), findings) => findings.unwrap_or(fit.findings()).verdict().grade.key(),
    }
}

/// Returns the word for one member.
pub fn noun(fits: &EachFits) -> &'static str {
    match (Plate::of(fits), &fits.setup.data.mapping.each) {
        (Some(_), _) => "well",
        (None, Some(phasefit_data::Each::Experiment)) => "experiment",
        (None, _) => "column",
    }
}

/// Says how many members there are, and how their fits went.
pub fn summary(fits: &EachFits) -> String {
    let share = |&(word, _): &(&str, Color)| {
        let count = fits.members.iter().filter(|member| outcome(member) == word).count();
        (count > 0).then(|| format!("{} {word}", grouped(count as u64)))
    };
    let shares: Vec<String> = OUTCOMES.iter().filter_map(share).collect();
    format!("{}, each fitted on its own: {}.", counted(fits.members.len(), noun(fits)), listed(&shares))
}

/// Says so if most members have the same first warning, which then points at the model and not at chance.
pub fn common_warning(fits: &EachFits) -> Option<String> {
    let firsts = || {
        let fitted = fits.members.iter().filter_map(|own| Some((&own.name, own.result.as_ref().ok()?)));
        fitted.filter_map(|(name, fit)| {
            Some((name, fit.analysis.warnings.first().filter(|own| !own.kind.is_advice())?))
        })
    };
    let mut kinds: Vec<_> = firsts().map(|own| own.1.kind).collect();
    kinds.sort_unstable();
    let most =
        kinds.chunk_by(|a, b| a == b).find(|same| same.len() > 1 && 2 * same.len() > fits.members.len())?;
    let (name, warning) = firsts().find(|own| own.1.kind == most[0])?;
    Some(format!("In {} of them, as in {name}: {}", grouped(most.len() as u64), warning.message))
}

/// Returns the labels of all the values that were fitted to any member.
pub fn labels(fits: &EachFits) -> Vec<&str> {
    let mut labels = Vec::new();
    for estimate in
        fits.members.iter().flat_map(|member| &member.result).flat_map(|fit| &fit.analysis.estimates)
    {
        if !labels.contains(&estimate.label.as_str()) {
            labels.push(&estimate.label);
        }
    }
    labels
}

/// Returns a member's estimate with its index, and whether it can be relied on. A poor fit has none.
fn estimate_of<'a>(member: &'a Member, label: &str) -> Option<(usize, &'a Estimate, bool)> {
    let findings = member.findings()?;
    let analysis = findings.analysis;
    let (index, estimate) = analysis.estimates.iter().enumerate().find(|(_, own)| own.label == label)?;
    // A saved table has no grey, and the rate of a blank well would pass for a real one.
    let has_meaning = !estimate.has_no_effect && analysis.verdict.grade != Grade::Poor;
    has_meaning.then_some((index, estimate, estimate.is_determined && !findings.is_loose(index)))
}

/// Tabulates each member's verdict, estimates and 95% intervals.
pub fn table(fits: &EachFits) -> Table {
    let (labels, noun) = (labels(fits), noun(fits));
    let mut columns = vec![Column::new(capitalised(noun)), Column::new("Verdict")];
    for label in &labels {
        columns
            .push(Column::new(*label).tip("The value that fits best. It is grey if it cannot be relied on"));
        columns.extend(
            ["from", "to"]
                .map(|end| Column::new(format!("{label} {end}")).tip("One end of the 95% interval")),
        );
    }
    columns.extend([Column::new("Points"), Column::new("R²"), Column::new("Note")]);
    let has_profiles =
        fits.members.iter().filter_map(Member::findings).any(|findings| findings.profiles.is_some());
    let kind = if has_profiles { "profile intervals" } else { "intervals from the standard errors" };
    let mut table = Table::new(format!("Each {noun}, with {kind}"), columns);
    for member in &fits.members {
        let word = outcome(member);
        let color = OUTCOMES.iter().find(|(own, _)| *own == word).map_or(Color::Ink, |(_, color)| *color);
        let (sentence, note) = match &member.result {
            Err(unfitted) => (unfitted.message().to_owned(), unfitted.message().to_owned()),
            Ok(fit) => {
                let findings = member.findings().unwrap_or(fit.findings());
                let own = findings.warnings().into_iter().next().map(|warning| warning.message);
                let of_data = fit.notes.iter().find(|note| note.is_warning).map(|note| note.text.clone());
                (findings.verdict().sentence, own.or(of_data).unwrap_or_default())
            }
        };
        let mut row = vec![Cell::text(&member.name), Cell::text(word).color(color).tip(sentence)];
        for label in &labels {
            let Some(((index, estimate, is_sound), findings)) =
                estimate_of(member, label).zip(member.findings())
            else {
                row.extend([(); 3].map(|()| Cell::default()));
                continue;
            };
            let value = Cell::number(estimate.value);
            row.push(if is_sound { value.strong() } else { value.color(Color::Muted) });
            let ends = interval_of(findings, index);
            row.extend(
                ends.map_or([None; 2].map(Cell::from), |ends| {
                    ends.map(|end| end_cell(findings, index, end, 3))
                }),
            );
        }
        let goodness =
            member.result.as_ref().map(|fit| (fit.problem.measured().len(), fit.analysis.goodness.r_squared));
        row.extend(goodness.map_or([(); 2].map(|()| Cell::default()), |(points, r_squared)| {
            [Cell::number(points as f64).shown(grouped(points as u64)), Cell::number(r_squared)]
        }));
        row.push(Cell::text(&note).tip(note).color(Color::Muted));
        table.push(row);
    }
    table
}

/// Where the members lie on a plate.
pub struct Plate {
    rows: usize,
    columns: usize,
    /// The row and column of each member.
    wells: Vec<(usize, usize)>,
}

impl Plate {
    /// Returns the smallest plate that has all the members, or `None` if they are not named as wells.
    pub fn of(fits: &EachFits) -> Option<Self> {
        let wells: Vec<_> = fits
            .members
            .iter()
            .map(|member| phasefit_data::well(member.name.rsplit(':').next()?))
            .collect::<Option<_>>()?;
        let holds = |&(rows, columns): &(usize, usize)| {
            wells.iter().all(|&(row, column)| row < rows && column < columns)
        };
        // Subjects called S1, S2 and so on are on no plate.
        let (rows, columns) =
            PLATES.into_iter().find(holds).filter(|&(rows, _)| rows <= 16 || wells.len() > 384)?;
        Some(Self { rows, columns, wells })
    }

    fn centre(&self, member: usize) -> Point {
        let (row, column) = self.wells[member];
        [column as f64, (self.rows - 1 - row) as f64]
    }

    /// Returns the index of the member at a point of the map.
    pub fn member_at(&self, point: Point) -> Option<usize> {
        (0..self.wells.len()).find(|&member| self.centre(member) == point.map(f64::round))
    }

    /// Maps one fitted value over the plate. A value that cannot be relied on is a mark, and not a colour.
    pub fn map(&self, fits: &EachFits, label: &str, shown: Option<usize>) -> Figure {
        let mut values = vec![f64::NAN; self.rows * self.columns];
        let (mut unsound, mut unfitted) = (Vec::new(), Vec::new());
        for (at, (member, &(row, column))) in fits.members.iter().zip(&self.wells).enumerate() {
            match estimate_of(member, label) {
                Some((_, estimate, true)) => values[row * self.columns + column] = estimate.value,
                _ if member.result.is_ok() => unsound.push(self.centre(at)),
                _ => unfitted.push(self.centre(at)),
            }
        }
        let finite = || values.iter().copied().filter(|value| value.is_finite());
        let range = [finite().reduce(f64::min), finite().reduce(f64::max)].map(Option::unwrap_or_default);
        let letters = (0..self.rows).map(phasefit_data::column_letters).collect();
        let numbers = (1..=self.columns).map(|number| number.to_string()).collect();
        let mut figure = Figure::heat_map(
            format!("{label} over the plate"),
            HeatMap { rows: letters, columns: numbers, values, range: Some(range) },
        );
        for (points, marker, name) in
            [(unsound, Marker::Circle, "not reliable"), (unfitted, Marker::Cross, "no fit")]
        {
            if !points.is_empty() {
                figure.add(
                    Layer::points(points).marker(marker).hollow().size(3.0).color(Color::Warning).name(name),
                );
            }
        }
        if let Some([x, y]) = shown.map(|member| self.centre(member)) {
            let corners = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0]];
            let frame: Vec<Point> =
                corners.iter().map(|[across, up]| [x + 0.48 * across, y + 0.48 * up]).collect();
            figure.add(
                Layer::line(frame).color(Color::Ink).width(2.5).hint(&fits.members[shown.unwrap_or(0)].name),
            );
        }
        figure
    }
}

/// Returns the report's section on all the members. `shown` is the one that the rest of the report is about.
pub fn section(fits: &EachFits, shown: Option<&str>) -> Section {
    let maps = Plate::of(fits).into_iter().flat_map(|plate| {
        labels(fits).into_iter().take(REPORTED_MAPS).map(move |label| plate.map(fits, label, None))
    });
    let rest = shown.map(|name| format!("The rest of this report is about {name}."));
    Section {
        title: format!("Each {}", noun(fits)),
        paragraphs: [summary(fits)].into_iter().chain(common_warning(fits)).chain(rest).collect(),
        figures: maps.collect(),
        tables: vec![table(fits)],
    }
}
