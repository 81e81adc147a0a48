//! Ranks the fits that can be ranked, and says why the others cannot.

use phasefit_base::number::{counted, listed, rounded};
use phasefit_figure::{Cell, Color, Column, Table};
use phasefit_model as model;
use phasefit_model::{Model, Parameter};
use phasefit_project::history::{Entry, History};
use phasefit_stats::compare::{Score, Standing, f_test, special_case, standings};

use super::differences::{differences_table, estimates_table};
use crate::Section;
use crate::findings::p_cell;

/// Models whose AICc differ by less than this are about equally well supported.
const AICC_TIE: f64 = 2.0;
const SIGNIFICANCE_LEVEL: f64 = 0.05;
/// More fits than these side by side would not fit the window.
const SIDE_BY_SIDE: usize = 5;

/// A ranking of a project's fits by AICc, with F-tests between nested models.
pub struct Comparison {
    /// A few sentences on which fit the data favour, or on how to get fits to compare.
    pub conclusion: String,
    /// A sentence on why some fits cannot be compared with the reference, or `None` if all can.
    pub refusal: Option<String>,
    /// A row for each fit, with the best first and those that cannot be ranked last.
    pub ranking: Table,
    /// The number of the fit in each row of the ranking.
    pub numbers: Vec<u32>,
    /// The F-tests between nested models, or `None` if no converged pair is nested.
    pub f_tests: Option<Table>,
    /// What differs between the reference and the newest other fits, and their estimates. It is empty for one fit.
    pub side_by_side: Vec<Table>,
}

struct Candidate<'a> {
    entry: &'a Entry,
    model: Option<Model>,
    /// The score by which it is ranked.
    score: Score,
    /// Its standing by AICc and then by BIC.
    standings: [Option<Standing>; 2],
}

impl Comparison {
    /// Ranks the fits that have the data of `reference`. Different kinds of noise are ranked by their likelihoods.
    pub fn new(history: &History, reference: &Entry) -> Self {
        let is_rival = |entry: &Entry| entry.difference_from(reference).is_none();
        let has_other_noise =
            history.entries().iter().any(|entry| is_rival(entry) && !entry.has_noise_of(reference));
        let by_likelihood = has_other_noise || reference.score().noise_values.is_some();
        let all = history.entries().iter().map(|entry| Candidate {
            entry,
            model: model::parse(&entry.model).ok(),
            score: if by_likelihood { entry.likelihood_score() } else { entry.score() },
            standings: [None; 2],
        });
        let (mut candidates, others): (Vec<_>, Vec<_>) = all.partition(|candidate| is_rival(candidate.entry));
        let scores: Vec<_> = candidates.iter().map(|candidate| candidate.score).collect();
        let by_aicc = standings(&scores.iter().map(|score| score.aicc()).collect::<Vec<_>>());
        let by_bic = standings(&scores.iter().map(|score| score.bic()).collect::<Vec<_>>());
        candidates
            .iter_mut()
            .zip(by_aicc.into_iter().zip(by_bic))
            .for_each(|(candidate, both)| candidate.standings = both.into());
        let behind = |candidate: &Candidate| {
            candidate.standings[0].map_or(f64::INFINITY, |standing| standing.difference)
        };
        candidates.sort_by(|a, b| behind(a).total_cmp(&behind(b)));

        let mut ranking = Table::new("Fits", columns(by_likelihood));
        candidates
            .iter()
            .chain(&others)
            .for_each(|candidate| ranking.push(candidate.row(reference, by_likelihood)));
        Self {
            conclusion: conclusion(&candidates),
            refusal: refusal(&others, reference),
            ranking,
            numbers: candidates.iter().chain(&others).map(|candidate| candidate.entry.number).collect(),
            f_tests: f_tests(&candidates),
            side_by_side: side_by_side(history, reference),
        }
    }

    /// Turns the comparison into a section of the report.
    pub fn into_section(self) -> Section {
        Section {
            title: "Comparison of fits".into(),
            paragraphs: [self.conclusion].into_iter().chain(self.refusal).collect(),
            tables: [self.ranking].into_iter().chain(self.side_by_side).chain(self.f_tests).collect(),
            ..Section::default()
        }
    }
}

fn side_by_side(history: &History, reference: &Entry) -> Vec<Table> {
    let others =
        history.entries().iter().rev().map(|entry| &**entry).filter(|own| own.number != reference.number);
    let mut entries: Vec<&Entry> = [reference].into_iter().chain(others).take(SIDE_BY_SIDE).collect();
    entries.sort_by_key(|entry| entry.number);
    let tables = [differences_table(&entries), estimates_table(&entries)];
    tables.into_iter().filter(|table| entries.len() > 1 && !table.rows.is_empty()).collect()
}

fn columns(by_likelihood: bool) -> [Column; 10] {
    let (criterion, meaning, details, listed) = if by_likelihood {
        (
            "−2 log L",
            "Minus twice the full log-likelihood",
            "Noise and parameters",
            "The kind of noise, and the fitted parameters",
        )
    } else {
        (
            "RSS",
            "The sum of squares that was minimised",
            "Parameters",
            "Those that were fitted, without the initial values",
        )
    };
    [
        Column::new("Fit").tip("Point at a name to see its model"),
        Column::new("k").tip("The number of fitted values"),
        Column::new(criterion).tip(meaning),
        Column::new("AICc").tip("Akaike's criterion for small samples. The lowest should predict best"),
        Column::new("ΔAICc").tip("Above the lowest. Under 2 is a near tie, and over 10 rules a model out"),
        Column::new("Weight").tip("Akaike's weight: this model's share of the evidence among those ranked"),
        Column::new("BIC").tip("Schwarz's criterion, which is harder on extra parameters"),
        Column::new("ΔBIC").tip("Above the lowest BIC"),
        Column::new(details).tip(listed),
        Column::new("Note"),
    ]
}

impl Candidate<'_> {
    fn row(&self, reference: &Entry, by_likelihood: bool) -> [Cell; 10] {
        let (entry, [aicc, bic]) = (self.entry, self.standings);
        let tenths = |value: Option<f64>| {
            value.map_or(Cell::from(None), |value| Cell::number(value).shown(format!("{value:.1}")))
        };
        let note = match entry.difference_from(reference) {
            Some(difference) => format!("not ranked: {difference}"),
            None if aicc.is_none() => "not ranked: too few points, or no residuals".into(),
            None if !entry.is_converged => "not converged".into(),
            None if entry.undetermined_values > 0 => {
                format!("{} not determined", counted(entry.undetermined_values, "value"))
            }
            None => String::new(),
        };
        let is_shown =
            |parameter: &&Parameter| parameter.is_fitted() && parameter.role == model::Role::Coefficient;
        let fitted = self.model.iter().flat_map(|model| &model.parameters).filter(is_shown);
        let names: Vec<&str> = fitted.map(|parameter| parameter.name.as_str()).collect();
        let noise = entry
            .likelihood
            .as_ref()
            .filter(|_| by_likelihood)
            .map(|own| format!("{}: ", own.noise))
            .unwrap_or_default();
        let name = Cell::text(entry.title()).tip(entry.model.trim());
        [
            if entry.number == reference.number { name.strong().color(Color::Accent) } else { name },
            (self.score.k + self.score.noise_values.unwrap_or(0)).into(),
            // In a column of sums of squares, a likelihood has no place.
            Cell::from(Some(self.score.rss).filter(|_| self.score.noise_values.is_some() == by_likelihood))
                .digits(5),
            tenths(aicc.map(|_| self.score.aicc())),
            tenths(aicc.map(|standing| standing.difference)),
            aicc.map_or(Cell::from(None), |standing| {
                Cell::number(standing.weight).shown(format!("{:.3}", standing.weight))
            }),
            tenths(bic.map(|_| self.score.bic())),
            tenths(bic.map(|standing| standing.difference)),
            Cell::text(noise + &names.join(", ")).color(Color::Muted),
            Cell::text(note).color(Color::Warning),
        ]
    }
}

/// Says which fit the data favour. `candidates` must have the best first.
fn conclusion(candidates: &[Candidate]) -> String {
    let ranked: Vec<_> =
        candidates.iter().filter_map(|candidate| Some((candidate.entry, candidate.standings[0]?))).collect();
    let [(best, lead), (second, gap), ..] = ranked[..] else {
        return "Change the model and fit it to the same data, and the fits are ranked here.".into();
    };
    let mut text = if gap.difference < AICC_TIE {
        format!(
            "The data can hardly choose between {} and {} (ΔAICc {:.1}).",
            best.title(),
            second.title(),
            gap.difference
        )
    } else {
        let share = if lead.weight > 0.995 { "over 99".into() } else { rounded(100.0 * lead.weight, 2) };
        format!("The data favour {}, with {share}% of the evidence by AICc.", best.title())
    };
    let by_bic = candidates
        .iter()
        .find(|candidate| candidate.standings[1].is_some_and(|standing| standing.difference == 0.0));
    if let Some(other) = by_bic.filter(|other| other.score.bic() < candidates[0].score.bic()) {
        text += &format!(" BIC prefers {}.", other.entry.title());
    }
    if ranked.iter().any(|(entry, _)| !entry.is_converged) {
        text += " A fit that did not converge may deserve a better place.";
    }
    text
}

fn refusal(others: &[Candidate], reference: &Entry) -> Option<String> {
    let mut reasons: Vec<&str> =
        others.iter().filter_map(|other| other.entry.difference_from(reference)).collect();
    reasons.sort_unstable();
    reasons.dedup();
    let titles: Vec<String> = others.iter().map(|other| other.entry.title()).collect();
    let who = if titles.len() > 3 { counted(titles.len(), "fit") } else { listed(&titles) };
    let (against, reasons) = (reference.title(), reasons.join(" or "));
    (!others.is_empty()).then(|| {
        format!(
            "{who} cannot be ranked against {against}: with {reasons}, the criterion measures something else."
        )
    })
}

/// Tests each model against the largest of those that are nested in it.
fn f_tests(candidates: &[Candidate]) -> Option<Table> {
    let (title, statistic, meaning) =
        if candidates.iter().all(|candidate| candidate.entry.score().noise_values.is_none()) {
            (
                "F-tests of nested models",
                "F",
                "The fall in RSS for each extra value, in units of the residual variance",
            )
        } else {
            (
                "Tests of nested models",
                "F or χ²",
                "F between sums of squares, and between likelihoods the fall in −2 log L",
            )
        };
    let columns = [
        Column::new("Larger"),
        Column::new("Simpler"),
        Column::new("Same when").tip("What makes the larger model the simpler one"),
        Column::new(statistic).tip(meaning),
        Column::new("p").tip("The chance of so large a fall if the simpler model were true. It errs high when a value is held at its limit"),
        Column::new("Conclusion"),
    ];
    let mut table = Table::new(title, columns);
    let mut by_size: Vec<&Candidate> =
        candidates.iter().filter(|candidate| candidate.entry.is_converged).collect();
    by_size.sort_by_key(|candidate| std::cmp::Reverse(candidate.entry.fitted_values));
    for larger in &by_size {
        let nested =
            by_size.iter().filter(|simpler| simpler.entry.has_noise_of(larger.entry)).find_map(|simpler| {
                let test = f_test(simpler.entry.effective_score(), larger.entry.effective_score())?;
                Some((simpler.entry, special_case(simpler.model.as_ref()?, larger.model.as_ref()?)?, test))
            });
        if let Some((simpler, conditions, test)) = nested {
            let conclusion = if test.p < SIGNIFICANCE_LEVEL {
                "the larger fits significantly better"
            } else {
                "the simpler will do"
            };
            let names = [larger.entry.title(), simpler.title(), conditions.join(", ")].map(Cell::text);
            table.push(names.into_iter().chain([
                Cell::number(test.f).digits(3),
                p_cell(test.p),
                conclusion.into(),
            ]));
        }
    }
    (!table.rows.is_empty()).then_some(table)
}
