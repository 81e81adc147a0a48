//! A fitted variant and all its neighbours as one linear model.

use std::collections::BTreeMap;
use std::ops::Range;

use nalgebra::DMatrix;
use phasefit_fit::Unknown;
use phasefit_model::Role;

use crate::data::Extent;
use crate::library::Library;
use crate::path::Path;
use crate::regression::{Mixture, Regression};
use crate::response::{Changes, Field, respond};
use crate::term::{Knee, Term};
use crate::trial::{Fitted, Setup, Trial};
use crate::tuning::library::{FEW_VARIABLES, KNEE_SHARES, KNEES, KNEES_AMONG_MANY};
use crate::tuning::screen::LARGEST_MOVE;
use crate::writing::{Draft, Meaning, Reader, Structure};

/// What a model is linearised along.
#[derive(Clone, Copy)]
pub enum Along<'a> {
    /// Its own solution.
    Solution,
    /// The measurements, forgetting this many times over the span of each experiment.
    Data(f64),
    /// The same with another variant's solution for the measurements, which has no noise and no gaps.
    Curves(&'a Fitted, f64),
}

impl Along<'_> {
    pub fn is_solution(self) -> bool {
        matches!(self, Self::Solution)
    }
}

/// A term as the linear model has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Member {
    pub shape: usize,
    pub flow: usize,
    /// Its place in [`Linear::entries`].
    pub entry: usize,
}

/// A neighbour: its terms, ascending, and perhaps one more piece that it lacks.
#[derive(Clone, Debug, Default)]
pub struct Subset {
    /// The place in [`Linear::pieces`].
    pub dropped: Option<usize>,
    pub members: Vec<Member>,
}

/// A piece that the parent still has.
pub struct Piece {
    index: usize,
    /// The parent without it.
    without: Trial,
}

/// An unknown of the parent that is not a term's coefficient, with its column and value.
struct Other {
    unknown: Unknown,
    column: usize,
    value: f64,
    knee: Option<Knee>,
    is_initial: bool,
}

/// The responses of a parent to each change that could be made to it.
pub struct Linear<'a> {
    parent: &'a Draft,
    pub library: Library,
    /// Each shape with a value for its knee. That is the parent's if it has one, and else each of a grid.
    pub entries: Vec<(usize, f64)>,
    pub equations: Vec<usize>,
    pub pieces: Vec<Piece>,
    pub regression: Regression,
    /// The unknowns of all experiments, and those of one each, experiment after experiment.
    shared: Vec<Other>,
    own: Vec<Other>,
    groups: Vec<Range<usize>>,
    first_piece: usize,
    /// What the parent's terms explain, and its residuals.
    target: Mixture,
    /// The parent itself.
    pub start: Subset,
    along: Along<'a>,
}

impl<'a> Linear<'a> {
    pub fn new(
        setup: &Setup,
        parent: &'a Fitted,
        (along, degree): (Along<'a>, Option<u8>),
        deviations: &[f64],
    ) -> Option<Self> {
        let (data, draft, base) = (setup.data, &parent.draft, setup.base(&parent.draft));
        let trial = setup.trial(draft, deviations, Reader::Search).ok()?;
        let (problem, equations) = (&trial.problem, base.equations());
        let levels: Vec<f64> = (base.targets.iter().flatten())
            .map(|&target| (data.extents[target].lowest + data.extents[target].highest) / 2.0)
            .collect();
        let guide = match along {
            Along::Curves(guide, _) => Some(setup.trial(&guide.draft, deviations, Reader::Search).ok()?),
            _ => None,
        };
        let path = |experiment: usize| {
            let Trial { problem, values, .. } = guide.as_ref().unwrap_or(&trial);
            let parameters = problem.parameter_values(values, experiment);
            match along {
                Along::Solution | Along::Curves(..) => {
                    Path::solved(problem, &parameters, experiment, setup.cancel)
                }
                Along::Data(_) => Some(Path::measured(problem, &parameters, experiment, &levels)),
            }
        };
        let paths: Vec<Path> = (0..data.experiments.len()).map(path).collect::<Option<_>>()?;
        let extent = |variable: usize| match base.targets.get(variable) {
            Some(&Some(target)) => data.extents[target],
            _ => {
                Extent::of(paths.iter().flat_map(|path| &path.points).map(|point| point.variables[variable]))
            }
        };
        let extents: Vec<Extent> = (0..base.variables.len()).map(extent).collect();
        let library = Library::new(&extents, &equations, (setup.without, degree), &draft.structure.terms);
        let entries = entries(&library, &extents, &draft.knees);
        let pieces = pieces(setup, draft, deviations);

        let first_other = entries.len() * equations.len();
        let (parameters, mut shared, mut own) = others(&trial, first_other);
        own.sort_by_key(|other| other.unknown.experiment);
        let first_piece = first_other + parameters.len();
        let residuals = first_piece + pieces.len();
        let mut table = DMatrix::zeros(residuals + 1, data.values.len());
        let shapes: Vec<_> = entries.iter().map(|&(shape, knee)| (&library.shapes[shape], knee)).collect();
        let mut field = Field::new(problem.system());
        for (experiment, path) in paths.iter().enumerate() {
            let (values, points) = (problem.parameter_values(&trial.values, experiment), &path.points);
            let centre = field.along(&values, points);
            let mut others: Vec<_> =
                parameters.iter().map(|&own| field.by_parameter(&values, points, &centre, own)).collect();
            others.extend(pieces.iter().map(|piece| piece.rates(experiment, path, &centre)));
            let (slopes, drive) = match along {
                Along::Solution => (field.by_states(&values, points, &centre), &centre * 0.0),
                Along::Data(times) | Along::Curves(_, times) => forgetting(path, centre, levels.len(), times),
            };
            others.push(drive);
            let changes = Changes { shapes: &shapes, equations: &equations, others: &others };
            respond(
                (problem, experiment),
                (path, &slopes),
                &changes,
                (&mut table, data.rows_of(experiment).start),
            );
        }
        for (row, mut responses) in table.column_iter_mut().enumerate() {
            let predicted = if along.is_solution() { parent.predicted[row] } else { responses[residuals] };
            responses[residuals] = data.values[row] - predicted;
            responses /= deviations[row];
        }
        if !along.is_solution() {
            for other in own.iter_mut().chain(&mut shared) {
                if let Role::Initial(state) = problem.model().parameters[other.unknown.parameter].role {
                    other.value = paths[other.unknown.experiment.unwrap_or(0)].points[0].variables[state];
                }
            }
        }

        let rows = |other: &Other| data.rows_of(other.unknown.experiment.unwrap_or(0));
        let mut regression =
            Regression::new(table, &own.iter().map(|other| (other.column, rows(other))).collect::<Vec<_>>());
        let steps: usize = paths.iter().map(|path| path.points.len() / 2).sum();
        regression.work +=
            (steps * (2000 + entries.len() * 15 + residuals * base.targets.len().pow(2) / 2)) as u64;
        let mut end = 0;
        let groups = own.chunk_by(|a, b| a.unknown.experiment == b.unknown.experiment).map(|group| {
            end += group.len();
            end - group.len()..end
        });
        let (groups, target, start) = (groups.collect(), vec![(residuals, 1.0)], Subset::default());
        let mut linear = Self {
            parent: draft,
            library,
            entries,
            equations,
            pieces,
            regression,
            shared,
            own,
            groups,
            first_piece,
            target,
            start,
            along,
        };
        for (term, coefficient) in draft.structure.terms.iter().zip(&draft.coefficients) {
            let member = linear.member(term)?;
            linear
                .target
                .extend(linear.mixture(member).into_iter().map(|(column, own)| (column, own * coefficient)));
            linear.start.members.push(member);
        }
        linear.start.members.sort();
        Some(linear)
    }

    pub fn member(&self, term: &Term) -> Option<Member> {
        let shape = self.library.shapes.iter().position(|own| *own == term.shape)?;
        let flow = self.library.flows.iter().position(|own| *own == term.flow)?;
        Some(Member { shape, flow, entry: self.entries.iter().position(|own| own.0 == shape)? })
    }

    /// The place of a state among the equations.
    pub fn place_of(&self, state: usize) -> usize {
        self.equations.partition_point(|&own| own < state)
    }

    fn mixture(&self, member: Member) -> Mixture {
        let column = |state: usize| self.place_of(state) * self.entries.len() + member.entry;
        self.library.flows[member.flow]
            .0
            .iter()
            .map(|&(state, multiple)| (column(state), multiple.into()))
            .collect()
    }

    /// The knees of a subset, with their values.
    pub fn knees(&self, subset: &Subset) -> BTreeMap<Knee, f64> {
        let knee =
            |member: &Member| Some((self.library.shapes[member.shape].knee()?, self.entries[member.entry].1));
        subset.members.iter().filter_map(knee).collect()
    }

    /// The parent's shared unknowns that a subset still has.
    fn kept(&self, subset: &Subset) -> Vec<&Other> {
        let knees = self.knees(subset);
        let is_kept = |other: &&Other| match (other.knee, subset.dropped) {
            (Some(knee), _) => knees.contains_key(&knee),
            (None, Some(piece)) => self.pieces[piece]
                .without
                .problem
                .unknowns()
                .iter()
                .any(|own| own.label == other.unknown.label),
            (None, None) => true,
        };
        self.shared.iter().filter(is_kept).collect()
    }

    /// The number of a subset's parameters that all experiments share, initial values apart.
    pub fn size(&self, subset: &Subset) -> usize {
        let of_base =
            self.kept(subset).iter().filter(|other| other.knee.is_none() && !other.is_initial).count();
        of_base + subset.members.len() + self.knees(subset).len()
    }

    /// The mixtures of a subset, with its terms last, and what they are to explain.
    pub fn system(&self, subset: &Subset) -> (Vec<Mixture>, Mixture) {
        let others = self.kept(subset).into_iter().map(|other| vec![(other.column, 1.0)]);
        let lost = subset.dropped.map(|piece| (self.first_piece + piece, 1.0));
        let mixtures = others.chain(subset.members.iter().map(|&member| self.mixture(member)));
        (mixtures.collect(), self.target.iter().copied().chain(lost).collect())
    }

    /// The variant that a subset stands for, with the values that the linear model expects.
    pub fn draft(&mut self, subset: &Subset) -> Draft {
        let (mixtures, mut residuals) = self.system(subset);
        let solved = self.regression.solve(&mixtures, &residuals).coefficients;
        let solved: Vec<f64> = solved.into_iter().map(|own| own.unwrap_or(0.0)).collect();
        for (mixture, coefficient) in mixtures.iter().zip(&solved) {
            residuals.extend(mixture.iter().map(|&(column, multiple)| (column, -multiple * coefficient)));
        }
        let (kept, own_steps) =
            (self.kept(subset), self.regression.own_coefficients(&residuals, &self.groups));
        let (mut knees, mut others) = (self.knees(subset), BTreeMap::new());
        for (other, &step) in kept.iter().copied().zip(&solved).chain(self.own.iter().zip(&own_steps)) {
            let is_measured = other.is_initial && !self.along.is_solution();
            let value = if is_measured { other.value } else { other.moved(step) };
            match other.knee {
                Some(knee) => _ = knees.insert(knee, value),
                None => _ = others.insert(other.unknown.label.clone(), value),
            }
        }
        let term = |member: &Member| Term {
            shape: self.library.shapes[member.shape].clone(),
            flow: self.library.flows[member.flow].clone(),
        };
        let mut terms: Vec<(Term, f64)> =
            subset.members.iter().map(term).zip(solved[kept.len()..].iter().copied()).collect();
        terms.sort_by(|a, b| a.0.cmp(&b.0));
        let (terms, coefficients) = terms.into_iter().unzip();
        let mut dropped = self.parent.structure.dropped.clone();
        dropped.extend(subset.dropped.map(|piece| self.pieces[piece].index));
        dropped.sort_unstable();
        Draft {
            structure: Structure { base: self.parent.structure.base, dropped, terms },
            coefficients,
            knees,
            others,
            has_values: true,
        }
    }
}

impl Other {
    /// The value after a linear step, which is not trusted to take a positive value near 0.
    fn moved(&self, step: f64) -> f64 {
        let is_positive = self.unknown.limits.lower >= 0.0 && self.value > 0.0;
        let least = if is_positive { self.value / LARGEST_MOVE } else { f64::NEG_INFINITY };
        let most = if self.knee.is_some() { self.value * LARGEST_MOVE } else { f64::INFINITY };
        self.unknown.limits.clamp((self.value + step).max(least).min(most))
    }
}

impl Piece {
    /// What this piece adds to the rates along a path, in the layout of `whole`.
    fn rates(&self, experiment: usize, path: &Path, whole: &DMatrix<f64>) -> DMatrix<f64> {
        let problem = &self.without.problem;
        let parameters = problem.parameter_values(&self.without.values, experiment);
        let (rest, states) =
            (Field::new(problem.system()).along(&parameters, &path.points), problem.model().states.len());
        let part = |row: usize, point: usize| {
            if row < states { whole[(row, point)] - rest[(row, point)] } else { 0.0 }
        };
        DMatrix::from_fn(whole.nrows(), whole.ncols(), part)
    }
}

fn pieces(setup: &Setup, parent: &Draft, deviations: &[f64]) -> Vec<Piece> {
    let whole = parent.written(setup.base(parent), setup.data, Reader::Search).text;
    let piece = |index: usize| {
        let mut draft = parent.clone();
        draft.structure.dropped.push(index);
        let without = setup.trial(&draft, deviations, Reader::Search).ok()?;
        (without.written.text != whole).then_some(Piece { index, without })
    };
    (0..setup.base(parent).source.pieces.len()).filter_map(piece).collect()
}

fn entries(library: &Library, extents: &[Extent], known: &BTreeMap<Knee, f64>) -> Vec<(usize, f64)> {
    let count = if extents.len() <= FEW_VARIABLES { KNEES } else { KNEES_AMONG_MANY };
    let share = |at: usize| {
        KNEE_SHARES.start * (KNEE_SHARES.end / KNEE_SHARES.start).powf((at as f64 + 0.5) / count as f64)
    };
    let values = |knee: Option<Knee>| match knee {
        None => vec![f64::NAN],
        Some(knee) if known.contains_key(&knee) => vec![known[&knee]],
        Some(knee) => (0..count).map(|at| share(at) * extents[knee.variable].peak()).collect(),
    };
    let all = library.shapes.iter().enumerate();
    all.flat_map(|(index, shape)| values(shape.knee()).into_iter().map(move |knee| (index, knee))).collect()
}

/// The parameters that need a column, each with its size, and their unknowns: the shared ones, and the rest.
fn others(trial: &Trial, first_column: usize) -> (Vec<(usize, f64)>, Vec<Other>, Vec<Other>) {
    let (mut parameters, mut shared, mut own) = (Vec::<(usize, f64)>::new(), Vec::new(), Vec::new());
    for (index, (unknown, &value)) in trial.problem.unknowns().iter().zip(&trial.values).enumerate() {
        let knee = match trial.written.parameters.iter().find(|own| own.0 == unknown.label).map(|own| own.1) {
            Some(Meaning::Knee(knee)) => Some(knee),
            Some(_) => continue,
            None => None,
        };
        if parameters.last().is_none_or(|last| last.0 != unknown.parameter) {
            parameters.push((unknown.parameter, value.abs().max(1e-2 * trial.problem.typical_size(index))));
        }
        let is_initial = trial.problem.model().parameters[unknown.parameter].role != Role::Coefficient;
        let is_own = unknown.experiment.is_some() || (is_initial && trial.problem.experiments().len() == 1);
        let other = Other {
            unknown: unknown.clone(),
            column: first_column + parameters.len() - 1,
            value,
            knee,
            is_initial,
        };
        if is_own { own.push(other) } else { shared.push(other) }
    }
    (parameters, shared, own)
}

/// The slopes and the drive of z′ = rates − λ (z − path), whose solution is what the rates predict.
fn forgetting(
    path: &Path,
    mut drive: DMatrix<f64>,
    states: usize,
    times: f64,
) -> (Vec<DMatrix<f64>>, DMatrix<f64>) {
    let span = path.points[path.points.len() - 1].time - path.points[0].time;
    let rate = if span > 0.0 { times / span } else { 0.0 };
    let slope = |state: usize| {
        let mut slope = DMatrix::zeros(drive.nrows(), drive.ncols());
        slope.row_mut(state).fill(-rate);
        drive
            .row_mut(state)
            .iter_mut()
            .zip(&path.points)
            .for_each(|(own, point)| *own += rate * point.variables[state]);
        slope
    };
    ((0..states).map(slope).collect(), drive)
}
