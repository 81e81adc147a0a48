//! What a bifurcation diagram is asked for with, and what it holds. All values are in the model's own units.

use std::sync::Arc;

use phasefit_base::Cancel;
use phasefit_dynamics::{Conditions, Total};
use phasefit_model::Model;

use crate::problem::{Problem, Refusal};
use crate::{cycles, equilibria};

/// Equilibria are searched for at this many values of the parameter. A loop between two of them is missed.
const SEARCHED_VALUES: usize = 64;
/// A range whose ends differ by more than this factor is followed, and drawn, on a logarithmic scale.
const LOGARITHMIC_RATIO: f64 = 100.0;

/// A parameter and the range over which it varies.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sweep {
    /// The index among the model's parameters.
    pub parameter: usize,
    /// The finite ends, ascending.
    pub range: [f64; 2],
}

impl Sweep {
    /// Returns whether the range spans so many powers of ten that equal steps are equal ratios.
    pub fn is_logarithmic(&self) -> bool {
        self.range[0] > 0.0 && self.range[1] > LOGARITHMIC_RATIO * self.range[0]
    }

    /// Returns the value that lies this share of the way along the range.
    pub fn value_at(&self, share: f64) -> f64 {
        let [low, high] = self.range;
        if self.is_logarithmic() { low * (high / low).powf(share) } else { low + (high - low) * share }
    }

    /// Returns how far along the range `value` lies, from 0 to 1.
    pub fn share_of(&self, value: f64) -> f64 {
        let [low, high] = self.range;
        if self.is_logarithmic() {
            (value / low).ln() / (high / low).ln()
        } else {
            (value - low) / (high - low)
        }
    }
}

/// Everything that decides a diagram.
#[derive(Clone, Debug)]
pub struct Request {
    /// The model, whose events play no part.
    pub model: Arc<Model>,
    /// The values of all parameters, those of the initial values too, and of the inputs.
    pub conditions: Conditions,
    /// The parameter that varies.
    pub sweep: Sweep,
    /// The finite, ascending range of each state. Nothing is followed outside them.
    pub region: Vec<[f64; 2]>,
    /// A value of the parameter, within its range, at which to list the cycles.
    pub at: Option<f64>,
}

/// What nearby orbits do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stability {
    /// They all approach.
    Stable,
    /// Some leave.
    Unstable,
    /// The first order does not decide, as at a bifurcation or a centre.
    Neutral,
}

/// One equilibrium or one cycle.
#[derive(Clone, Debug, PartialEq)]
pub struct Sample {
    /// The value of the parameter.
    pub parameter: f64,
    /// The equilibrium, or a point of the cycle.
    pub state: Vec<f64>,
    /// The least and the greatest value of each state.
    pub extent: Vec<[f64; 2]>,
    /// The period of a cycle, or of the small cycles at a Hopf point.
    pub period: Option<f64>,
    /// What nearby orbits do.
    pub stability: Stability,
}

/// Why a branch goes no further.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// It reached an end of the parameter's range.
    Range,
    /// It left the range of the state with this index.
    Region(usize),
    /// It closed on itself, or ran into a part that was already followed.
    Loop,
    /// The cycles shrank to an equilibrium.
    Hopf,
    /// The cycles met those of half the period.
    PeriodDoubling,
    /// The cycles met the family that they branch from.
    CycleBranch,
    /// The cycles ran into an equilibrium.
    Homoclinic,
    /// The period kept growing, with no equilibrium to explain it.
    LongPeriod,
    /// No step, however short, found the next point.
    Stalled,
    /// The limit on steps was reached.
    Budget,
}

/// A connected curve of equilibria, or a family of cycles.
#[derive(Clone, Debug, PartialEq)]
pub struct Branch {
    /// Whether its samples are cycles.
    pub is_cycles: bool,
    /// Its points in order, which include its bifurcations. There is at least one.
    pub samples: Vec<Sample>,
    /// Why it ends at its first and at its last sample.
    pub ends: [End; 2],
}

impl Branch {
    /// Splits it into stretches of one stability, which share their ends.
    pub fn stretches(&self) -> Vec<(Stability, &[Sample])> {
        let of_segment = |index: usize| match self.samples[index].stability {
            Stability::Neutral => self.samples[index + 1].stability,
            decided => decided,
        };
        let segments: Vec<usize> = (0..self.samples.len() - 1).collect();
        let runs = segments.chunk_by(|&a, &b| of_segment(a) == of_segment(b));
        runs.map(|run| (of_segment(run[0]), &self.samples[run[0]..run[0] + run.len() + 1])).collect()
    }
}

/// On which side of a Hopf point its small cycles lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Criticality {
    /// Where the oscillation grows, so that they hold it in.
    Supercritical,
    /// Where the oscillation fades, so that they bound what it attracts.
    Subcritical,
    /// The first Lyapunov coefficient is 0 and does not decide.
    Degenerate,
}

/// The kinds of bifurcation in one parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Two equilibria meet and vanish.
    Fold,
    /// Two branches of equilibria cross, as in a transcritical or a pitchfork bifurcation.
    Branch,
    /// A pair of eigenvalues crosses the imaginary axis.
    Hopf(Criticality),
    /// An equilibrium reaches a switch in the equations, and its eigenvalues jump.
    Border,
    /// Two cycles meet and vanish.
    CycleFold,
    /// Two families of cycles cross.
    CycleBranch,
    /// A multiplier passes through -1.
    PeriodDoubling,
    /// A pair of multipliers crosses the unit circle.
    Torus,
    /// A cycle runs into an equilibrium.
    Homoclinic {
        /// Whether that equilibrium is a fold: a saddle-node on an invariant circle.
        at_fold: bool,
    },
}

/// A point at which the model's behaviour changes in kind.
#[derive(Clone, Debug, PartialEq)]
pub struct Bifurcation {
    /// What happens.
    pub kind: Kind,
    /// Where. At a homoclinic point the state is the equilibrium, and the extent is the loop's.
    pub sample: Sample,
    /// Whether the equilibrium or cycle is stable on one side, so that a simulation shows the change.
    pub is_visible: bool,
    /// Whether it vanishes, or becomes less stable, as the parameter rises rather than falls.
    pub is_lost_rising: bool,
}

/// The equilibria and cycles over a range of one parameter.
#[derive(Clone, Debug)]
pub struct Diagram {
    /// What was asked for.
    pub request: Request,
    /// The branches of equilibria, and then the families of cycles.
    pub branches: Vec<Branch>,
    /// The bifurcations, sorted by parameter.
    pub points: Vec<Bifurcation>,
    /// The cycles at the request's `at`, sorted by period.
    pub cycles_at: Vec<Sample>,
    /// The sums of states that are held at their initial values.
    pub totals: Vec<Total>,
    pub(crate) coverage: Coverage,
}

/// How far the search went, so that nothing more is claimed.
#[derive(Clone, Debug, Default)]
pub(crate) struct Coverage {
    pub searched_values: usize,
    /// At how many of them further equilibria could not be ruled out.
    pub inconclusive_values: usize,
    /// At how many of them some equilibria were not isolated.
    pub values_with_continua: usize,
    pub simulated_values: usize,
    pub has_too_many_states_for_cycles: bool,
    /// Whether some equilibrium or cycle was found but could not be followed, or was one too many.
    pub has_unfollowed: bool,
    /// Whether the cycles that begin at some period doubling or crossing were left out.
    pub has_unfollowed_offshoots: bool,
    /// Whether the census of some cycle's multipliers changed where no bifurcation could be confirmed.
    pub has_doubtful_multipliers: bool,
}

/// Finds the diagram. That of a cancelled search is incomplete, and does not say so.
pub fn find_bifurcations(request: &Request, cancel: &Cancel) -> Result<Diagram, Refusal> {
    let problem = Problem::new(request, None)?;
    let mut diagram = equilibria::follow_all(&problem, SEARCHED_VALUES, cancel);
    cycles::follow_all(&problem, &mut diagram, cancel);
    diagram.points.sort_by(|a, b| a.sample.parameter.total_cmp(&b.sample.parameter));
    diagram.cycles_at.sort_by(|a, b| a.period.unwrap_or(0.0).total_cmp(&b.period.unwrap_or(0.0)));
    Ok(diagram)
}
