//! Says in plain words what a diagram shows, and how far the search for it went.

use phasefit_base::number::{counted, listed, rounded};

use crate::cycles::MAX_CYCLE_STATES;
use crate::diagram::{Bifurcation, Branch, Criticality, Diagram, End, Kind, Request, Stability, Sweep};
use crate::orbit_diagram::{self, OrbitDiagram};
use crate::two_parameters::{Chart, Junction, JunctionKind, SLICES};

/// Values in a sentence have this many significant digits.
const DIGITS: usize = 4;

impl Kind {
    /// Returns the name that the user sees.
    pub fn title(self) -> &'static str {
        match self {
            Self::Fold => "Fold",
            Self::Branch => "Branch point",
            Self::Hopf(Criticality::Supercritical) => "Hopf, supercritical",
            Self::Hopf(Criticality::Subcritical) => "Hopf, subcritical",
            Self::Hopf(Criticality::Degenerate) => "Hopf, degenerate",
            Self::Border => "Border collision",
            Self::CycleFold => "Fold of cycles",
            Self::CycleBranch => "Branch point of cycles",
            Self::PeriodDoubling => "Period doubling",
            Self::Torus => "Torus",
            Self::Homoclinic { at_fold: false } => "Homoclinic",
            Self::Homoclinic { at_fold: true } => "Saddle-node on a cycle",
        }
    }

    /// Returns the short name that marks it in a figure.
    pub fn mark(self) -> &'static str {
        match self {
            Self::Fold => "Fold",
            Self::Branch | Self::CycleBranch => "Branch",
            Self::Hopf(_) => "Hopf",
            Self::Border => "Border",
            Self::CycleFold => "Cycle fold",
            Self::PeriodDoubling => "Doubling",
            Self::Torus => "Torus",
            Self::Homoclinic { .. } => "Homoclinic",
        }
    }

    /// Returns the name that stands for it in the JSON output.
    pub fn key(self) -> &'static str {
        match self {
            Self::Fold => "fold",
            Self::Branch => "branch",
            Self::Hopf(_) => "hopf",
            Self::Border => "border",
            Self::CycleFold => "cycle_fold",
            Self::CycleBranch => "cycle_branch",
            Self::PeriodDoubling => "period_doubling",
            Self::Torus => "torus",
            Self::Homoclinic { .. } => "homoclinic",
        }
    }
}

impl Criticality {
    /// Returns the name in lower case, which also stands for it in the JSON output.
    pub fn key(self) -> &'static str {
        match self {
            Self::Supercritical => "supercritical",
            Self::Subcritical => "subcritical",
            Self::Degenerate => "degenerate",
        }
    }
}

impl Stability {
    /// Returns the name in lower case, which also stands for it in the JSON output.
    pub fn key(self) -> &'static str {
        match self {
            Self::Stable => "stable",
            Self::Unstable => "unstable",
            Self::Neutral => "neutral",
        }
    }
}

impl End {
    /// Returns the name that stands for it in the JSON output.
    pub fn key(self) -> &'static str {
        match self {
            Self::Range => "range",
            Self::Region(_) => "region",
            Self::Loop => "loop",
            Self::Hopf => "hopf",
            Self::PeriodDoubling => "period_doubling",
            Self::CycleBranch => "cycle_branch",
            Self::Homoclinic => "homoclinic",
            Self::LongPeriod => "long_period",
            Self::Stalled => "stalled",
            Self::Budget => "budget",
        }
    }

    /// Returns whether the branch may well go on where it was given up.
    pub fn is_failure(self) -> bool {
        matches!(self, Self::LongPeriod | Self::Stalled | Self::Budget)
    }
}

impl JunctionKind {
    /// Every kind.
    pub const ALL: [Self; 3] = [Self::Cusp, Self::BogdanovTakens, Self::GeneralizedHopf];

    /// Returns the name that the user sees.
    pub fn title(self) -> &'static str {
        match self {
            Self::Cusp => "Cusp",
            Self::BogdanovTakens => "Bogdanov-Takens",
            Self::GeneralizedHopf => "Generalised Hopf",
        }
    }

    /// Returns the name that stands for it in the JSON output.
    pub fn key(self) -> &'static str {
        match self {
            Self::Cusp => "cusp",
            Self::BogdanovTakens => "bogdanov_takens",
            Self::GeneralizedHopf => "generalized_hopf",
        }
    }
}

impl Request {
    /// Returns the name of a parameter that varies.
    pub fn name_of(&self, sweep: Sweep) -> String {
        self.model.parameters[sweep.parameter].label()
    }

    fn region_text(&self) -> String {
        let states = self.model.states.iter().zip(&self.region);
        let ranges = states.map(|(state, &[low, high])| {
            format!("{} from {} to {}", state.name, rounded(low, DIGITS), rounded(high, DIGITS))
        });
        listed(&ranges.collect::<Vec<_>>())
    }
}

impl Diagram {
    fn place(&self, value: f64) -> String {
        format!("{} = {}", self.request.name_of(self.request.sweep), rounded(value, DIGITS))
    }

    /// Says what happens at one of its points.
    pub fn describe(&self, point: &Bifurcation) -> String {
        let name = self.request.name_of(self.request.sweep);
        let way = if point.is_lost_rising { "rises" } else { "falls" };
        let period = point.sample.period.map(|period| rounded(period, DIGITS)).unwrap_or_default();
        let what = match (point.kind, point.is_visible) {
            (Kind::Fold, true) => format!(
                "a stable and an unstable equilibrium meet, and vanish as {name} {way}. This is a tipping point: the system must go elsewhere"
            ),
            (Kind::Fold, false) => format!("two unstable equilibria meet, and vanish as {name} {way}"),
            (Kind::Branch, true) => format!("two branches of equilibria meet, and the stability changes{}", self.on_edge(point)),
            (Kind::Branch, false) => format!("two branches of unstable equilibria meet{}", self.on_edge(point)),
            (Kind::Hopf(Criticality::Supercritical), true) => {
                format!("the equilibrium loses stability as {name} {way}, and small cycles of period {period} appear")
            }
            (Kind::Hopf(Criticality::Subcritical), true) => format!(
                "the equilibrium loses stability as {name} {way}. No small cycle takes over, so the system jumps away; an unstable cycle of period {period} shrinks onto it"
            ),
            (Kind::Hopf(Criticality::Degenerate), true) => format!(
                "the equilibrium loses stability as {name} {way}, in oscillations of period {period}. The usual test does not decide whether small cycles take over"
            ),
            (Kind::Hopf(_), false) => format!("unstable cycles of period {period} branch from an unstable equilibrium"),
            (Kind::Border, _) => "the equilibrium reaches a switch or a pole in the equations, and its stability changes abruptly".into(),
            (Kind::CycleFold, true) => format!(
                "a stable and an unstable cycle meet, and vanish as {name} {way}. The oscillation stops or changes abruptly"
            ),
            (Kind::CycleFold, false) => format!("two unstable cycles meet, and vanish as {name} {way}"),
            (Kind::CycleBranch, true) => format!("the cycle loses stability as {name} {way}, and another family of cycles meets it"),
            (Kind::CycleBranch, false) => "another family of cycles meets an unstable cycle".into(),
            (Kind::PeriodDoubling, true) => format!(
                "the cycle of period {period} loses stability as {name} {way}, and one of twice that period branches from it"
            ),
            (Kind::PeriodDoubling, false) => format!("a cycle of twice the period branches from an unstable one of period {period}"),
            (Kind::Torus, true) => format!("the cycle loses stability as {name} {way}, to an oscillation with a second frequency"),
            (Kind::Torus, false) => "an oscillation with a second frequency branches from an unstable cycle".into(),
            (Kind::Homoclinic { at_fold }, is_stable) => format!(
                "the {} {}, and vanishes as {name} {way}. Its period grows without bound",
                if is_stable { "cycle" } else { "unstable cycle" },
                if at_fold { "is stopped by two equilibria that appear on it" } else { "runs into a saddle" },
            ),
        };
        format!("At {} {what}.", self.place(point.sample.parameter))
    }

    /// Names the states that are 0 at a branch point, but positive on a branch that meets it: an invasion threshold.
    fn on_edge(&self, point: &Bifurcation) -> String {
        let Request { model, region, .. } = &self.request;
        let width = |state: usize| region[state][1] - region[state][0];
        let is_here = |sample: &crate::Sample| {
            let is_near =
                |state: usize| (sample.state[state] - point.sample.state[state]).abs() < 1e-5 * width(state);
            let [own, other] =
                [sample, &point.sample].map(|sample| self.request.sweep.share_of(sample.parameter));
            (own - other).abs() < 1e-5 && (0..region.len()).all(is_near)
        };
        let steps = self
            .branches
            .iter()
            .filter(|branch| !branch.is_cycles)
            .flat_map(|branch| branch.samples.windows(2));
        let beside = steps.filter(|ends| is_here(&ends[0]) != is_here(&ends[1]));
        let beside = beside.map(|ends| &ends[usize::from(is_here(&ends[0]))]);
        let arrival = beside.filter(|sample| sample.stability == Stability::Stable).find_map(|sample| {
            let is_new = |&state: &usize| {
                region[state][0] == 0.0
                    && point.sample.state[state].abs() < 1e-9 * width(state)
                    && sample.state[state] > 1e-9 * width(state)
            };
            let names: Vec<&str> =
                (0..region.len()).filter(is_new).map(|state| model.states[state].name.as_str()).collect();
            let side = if sample.parameter > point.sample.parameter { "above" } else { "below" };
            (!names.is_empty())
                .then(|| format!(". Just {side} it, the stable equilibrium has {} above 0", listed(&names)))
        });
        arrival.unwrap_or_default()
    }

    /// Says where one end of a branch is, and why: 0 is its first and 1 its last.
    pub fn describe_end(&self, branch: &Branch, end: usize) -> String {
        let reason = match branch.ends[end] {
            End::Range => "the range ends".into(),
            End::Region(state) => format!("it leaves the range of {}", self.request.model.states[state].name),
            End::Loop => "it joins what was already followed".into(),
            End::Hopf => "the cycles shrink to a Hopf point".into(),
            End::PeriodDoubling => "it meets the cycles of half the period".into(),
            End::CycleBranch => "it meets another family".into(),
            End::Homoclinic => "the cycle runs into an equilibrium".into(),
            End::LongPeriod => "the period grows too long to follow".into(),
            End::Stalled => "no next point could be found, as at a corner or a pole in the equations".into(),
            End::Budget => "the limit on steps was reached".into(),
        };
        format!("{}, where {reason}", self.place(branch.samples[end * (branch.samples.len() - 1)].parameter))
    }

    /// Says where a branch runs, and why it ends there.
    pub fn describe_branch(&self, branch: &Branch) -> String {
        let states = self.request.model.states.iter().enumerate();
        let absent =
            states.filter(|(state, _)| branch.samples.iter().all(|sample| sample.extent[*state] == [0.0; 2]));
        let absent: Vec<&str> = absent.map(|(_, state)| state.name.as_str()).collect();
        let condition =
            if absent.is_empty() { String::new() } else { format!(" with {} at 0,", listed(&absent)) };
        let noun = format!("{}{condition}", if branch.is_cycles { "Cycles" } else { "Equilibria" });
        if branch.ends == [End::Loop; 2] {
            let values = || branch.samples.iter().map(|sample| sample.parameter);
            let [low, high] =
                [values().fold(f64::INFINITY, f64::min), values().fold(f64::NEG_INFINITY, f64::max)];
            return format!(
                "{noun} in a closed loop, between {} and {}.",
                self.place(low),
                rounded(high, DIGITS)
            );
        }
        format!("{noun} from {}, to {}.", self.describe_end(branch, 0), self.describe_end(branch, 1))
    }

    /// Returns a sentence for each way in which the diagram may be incomplete.
    pub fn warnings(&self) -> Vec<String> {
        let (coverage, mut warnings) = (&self.coverage, Vec::new());
        for branch in &self.branches {
            let noun = if branch.is_cycles { "family of cycles" } else { "branch of equilibria" };
            let failed = (0..2).filter(|&end| branch.ends[end].is_failure());
            warnings.extend(
                failed.map(|end| format!("A {noun} was given up at {}.", self.describe_end(branch, end))),
            );
        }
        warnings.dedup();
        if warnings.len() > 4 {
            let more = warnings.drain(3..).count();
            warnings.push(format!("{more} more were given up too."));
        }
        let of_values = |count| format!("At {count} of the {} values searched", coverage.searched_values);
        if coverage.values_with_continua > 0 {
            warnings.push(format!(
                "{}, there are whole lines or surfaces of equilibria. Those are not drawn.",
                of_values(coverage.values_with_continua)
            ));
        }
        if coverage.inconclusive_values > 0 {
            warnings.push(format!(
                "{}, further equilibria could not be ruled out. Smaller ranges for the states may help.",
                of_values(coverage.inconclusive_values)
            ));
        }
        if coverage.has_too_many_states_for_cycles {
            warnings.push(format!(
                "Cycles were not looked for, since that is limited to {MAX_CYCLE_STATES} states."
            ));
        }
        if coverage.has_doubtful_multipliers {
            warnings.push("On some cycles the multipliers change too abruptly to be trusted, so bifurcations may be missing there.".into());
        }
        if coverage.has_unfollowed {
            warnings.push("Some equilibria or cycles were found but not followed.".into());
        }
        warnings
    }

    /// Returns sentences on what was held fixed, and on what was searched.
    pub fn remarks(&self) -> Vec<String> {
        let (model, coverage) = (&self.request.model, &self.coverage);
        let mut remarks: Vec<String> = self
            .totals
            .iter()
            .map(|total| format!("{} keeps its initial total.", total.formula(model)))
            .collect();
        if model.has_jumps() {
            remarks.push("The model's events and doses play no part here.".into());
        }
        let mut stretches =
            self.branches.iter().filter(|branch| !branch.is_cycles).flat_map(Branch::stretches);
        if stretches.any(|(stability, samples)| stability == Stability::Neutral && samples.len() > 3) {
            remarks.push("A neutral equilibrium neither attracts nor repels to first order. Closed orbits round it are not drawn.".into());
        }
        if coverage.has_unfollowed_offshoots {
            remarks.push(
                "Cycles that branch from unstable cycles, or after the third doubling, were not followed."
                    .into(),
            );
        }
        let cycles = match coverage.simulated_values {
            0 => String::new(),
            count => format!(
                " Cycles come from Hopf points and from simulations at {count} values, so others may exist."
            ),
        };
        remarks.push(format!(
            "Equilibria were searched for at {} values of {}, with {}.{cycles}",
            coverage.searched_values,
            self.request.name_of(self.request.sweep),
            self.request.region_text(),
        ));
        remarks
    }
}

impl Chart {
    fn place(&self, values: [f64; 2]) -> String {
        let named = |sweep, value| format!("{} = {}", self.request.name_of(sweep), rounded(value, DIGITS));
        format!("{} and {}", named(self.request.sweep, values[0]), named(self.second, values[1]))
    }

    /// Says what happens at one of its junctions.
    pub fn describe(&self, junction: &Junction) -> String {
        let what = match junction.kind {
            JunctionKind::Cusp => {
                "two folds meet. Between them there are two more equilibria, and beyond this point the change is gradual"
            }
            JunctionKind::BogdanovTakens => {
                "the Hopf curve ends on a fold, and the period of its cycles grows without bound"
            }
            JunctionKind::GeneralizedHopf => {
                "the onset of cycles changes from gradual to abrupt, and a fold of cycles begins"
            }
        };
        format!("At {} {what}.", self.place(junction.parameters))
    }

    /// Returns a sentence on the curves that could not be followed to their ends, if there are any.
    pub fn warnings(&self) -> Vec<String> {
        let others = match self.loose_ends.len() {
            0 | 1 => String::new(),
            count => format!(", and at {}", counted(count - 1, "other place")),
        };
        let first = self.loose_ends.first();
        first
            .map(|&first| format!("A curve was given up at {}{others}.", self.place(first)))
            .into_iter()
            .collect()
    }

    /// Returns sentences on what was searched.
    pub fn remarks(&self) -> Vec<String> {
        let left_out = if self.has_branch_points {
            "branch points, which this model has, and of bifurcations of cycles"
        } else {
            "bifurcations of cycles"
        };
        vec![format!(
            "Folds and Hopf points were followed from {SLICES} slices along each parameter, with {}. Curves of {left_out} are not drawn.",
            self.request.region_text()
        )]
    }
}

impl OrbitDiagram {
    /// Returns a sentence on the simulations that failed, if any did.
    pub fn warnings(&self) -> Vec<String> {
        let failed: Vec<f64> =
            self.columns.iter().filter(|own| own.heights.is_empty()).map(|own| own.parameter).collect();
        let text = |(first, last): (&f64, &f64)| {
            let [first, last] = [first, last].map(|&value| rounded(value, DIGITS));
            format!(
                "{} failed, between {first} and {last}, and left gaps.",
                counted(failed.len(), "simulation")
            )
        };
        failed.first().zip(failed.last()).map(text).into_iter().collect()
    }

    /// Returns sentences on how it was made.
    pub fn remarks(&self) -> Vec<String> {
        vec![format!(
            "Each of {} simulations starts from the initial values and runs for {} peaks, or at most {} times the time span. \
             The dots are its late peaks, or its last value. An oscillation that fades slowly shows as a band.",
            orbit_diagram::VALUES,
            orbit_diagram::MAX_PEAKS,
            orbit_diagram::SPANS,
        )]
    }
}
