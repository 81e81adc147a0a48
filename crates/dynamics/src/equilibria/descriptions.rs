//! Describes equilibria in plain words, for the window, the report and the command line.

use phasefit_base::number::{capitalised, listed, rounded};
use phasefit_model::Model;

use super::{Continuum, Equilibria, Equilibrium, Kind};

impl Kind {
    fn label(self) -> &'static str {
        match self {
            Self::Saddle => "saddle",
            Self::Center => "centre",
            Self::UnstableCenter => "unstable centre",
            Self::StableNode => "stable node",
            Self::UnstableNode => "unstable node",
            Self::StableSpiral => "stable spiral",
            Self::UnstableSpiral => "unstable spiral",
            Self::Degenerate => "degenerate",
        }
    }
}

impl Equilibrium {
    /// Returns the name that the user sees, in lower case. With one state, that is its stability alone.
    pub fn label(&self) -> &'static str {
        match (self.attracts, self.kind) {
            _ if self.state.len() > 1 => self.kind.label(),
            (Some([true, true]), _) | (_, Kind::StableNode) => "stable",
            (Some([false, false]), _) | (_, Kind::UnstableNode) => "unstable",
            (Some(_), _) => "half-stable",
            (None, kind) => kind.label(),
        }
    }

    /// Returns the label with a capital first letter.
    pub fn title(&self) -> String {
        capitalised(self.label())
    }

    /// Writes the eigenvalues to `digits` significant digits, as in `-0.1 ± 0.995i, -2`, or `none`.
    pub fn eigenvalue_text(&self, digits: usize) -> String {
        let texts = self.eigenvalues.iter().filter(|z| z.im >= 0.0).map(|z| match (z.re, z.im) {
            (real, 0.0) => rounded(real, digits),
            (0.0, imaginary) => format!("±{}i", rounded(imaginary, digits)),
            (real, imaginary) => format!("{} ± {}i", rounded(real, digits), rounded(imaginary, digits)),
        });
        if self.eigenvalues.is_empty() { "none".into() } else { texts.collect::<Vec<_>>().join(", ") }
    }

    /// Describes in a sentence what nearby orbits do.
    pub fn description(&self) -> String {
        let turning = || self.eigenvalues.iter().filter(|z| z.im > 0.0);
        let turning = turning().find(|z| z.re == 0.0).or(turning().next());
        let period = turning.map(|z| rounded(std::f64::consts::TAU / z.im, 4)).unwrap_or_default();
        match self.kind {
            Kind::Saddle => "Unstable: orbits approach along some directions and leave along others.".into(),
            Kind::Center if self.eigenvalues.iter().any(|z| z.re < 0.0) => format!(
                "Nearby orbits settle onto a surface through it, where to first order they circle it with period {period}."
            ),
            Kind::UnstableCenter => format!(
                "Unstable: orbits leave along some directions, and to first order circle it with period {period} in others."
            ),
            Kind::Center => format!("To first order, nearby orbits circle it with period {period}."),
            Kind::StableNode => "Nearby orbits settle here without oscillating.".into(),
            Kind::UnstableNode => "Nearby orbits leave without oscillating.".into(),
            Kind::StableSpiral => {
                format!("Nearby orbits settle here in fading oscillations of period {period}.")
            }
            Kind::UnstableSpiral => {
                format!("Nearby orbits leave in growing oscillations of period {period}.")
            }
            Kind::Degenerate if let Some(attracts) = self.attracts => {
                let slope = if self.eigenvalues.is_empty() {
                    "The rate has no slope"
                } else {
                    "The rate's slope is 0"
                };
                let course = match attracts {
                    [true, true] => "It is stable: orbits approach from both sides",
                    [false, false] => "It is unstable: orbits leave on both sides",
                    [true, false] => "It is half-stable: orbits approach from below, and leave above",
                    [false, true] => "It is half-stable: orbits approach from above, and leave below",
                };
                format!("{slope} here. {course}.")
            }
            Kind::Degenerate if self.eigenvalues.is_empty() => {
                "The rates have no slope here, so there are no eigenvalues to judge it by.".into()
            }
            Kind::Degenerate if self.eigenvalues[0].re > 0.0 => {
                "Unstable, with a direction that is neutral to first order.".into()
            }
            Kind::Degenerate => "An eigenvalue is 0, so they do not decide whether it is stable.".into(),
        }
    }
}

impl Continuum {
    /// Names the set as a line, a surface or a region of equilibria.
    /// A region has as many dimensions as there are states.
    pub fn name(&self) -> &'static str {
        match self.dimension {
            1 => "line of equilibria",
            dimension if self.points.first().is_some_and(|point| point.len() == dimension) => {
                "region of equilibria"
            }
            _ => "surface of equilibria",
        }
    }

    /// Describes in a sentence where the set lies, and which states are constant on it.
    pub fn description(&self, model: &Model) -> String {
        let place = |point: &Vec<f64>| {
            let value = |(state, &value): (usize, &f64)| {
                let [low, high] = self.extent(state);
                rounded(if value.abs() < 1e-6 * (high - low) { 0.0 } else { value }, 4)
            };
            format!("({})", point.iter().enumerate().map(value).collect::<Vec<_>>().join(", "))
        };
        let fixed = model.states.iter().enumerate().filter_map(|(index, state)| {
            let [low, high] = self.extent(index);
            (self.points.len() > 1 && high - low <= 1e-7 * high.abs())
                .then(|| format!("{} = {}", state.name, rounded(low, 6)))
        });
        let fixed: Vec<String> = fixed.collect();
        let condition = if fixed.is_empty() { String::new() } else { format!(" where {}", listed(&fixed)) };
        let course = match &self.points[..] {
            [first, .., last] if self.dimension == 1 && first != last => {
                format!("from {} to {}", place(first), place(last))
            }
            [first, ..] if self.dimension == 1 => format!("in a loop through {}", place(first)),
            [first, ..] => format!("through {}", place(first)),
            [] => String::new(),
        };
        format!("A {}{condition}, {course}.", self.name())
    }
}

impl Equilibria {
    /// Describes the point with this index, and says so if it is the coexistence equilibrium.
    pub fn description(&self, index: usize) -> String {
        let opening = if self.coexistence() == Some(index) { "All states are positive here. " } else { "" };
        format!("{opening}{}", self.points[index].description())
    }

    /// Returns a sentence on each continuum or, if there is none, a note if the search was not exhaustive.
    pub fn remarks(&self, model: &Model) -> Vec<String> {
        let mut remarks: Vec<String> = self.continua.iter().map(|set| set.description(model)).collect();
        if !self.totals.is_empty() {
            let sums = self.totals.iter().map(|(total, sum)| {
                format!("{} = {}", total.formula(model), rounded(sum * total.shown_scale(), 6))
            });
            let listed_ones = if self.points.is_empty() {
                "No isolated equilibrium in this range has"
            } else {
                "The equilibria listed, and their stability, are for"
            };
            remarks.push(format!(
                "{listed_ones} {}, which the model conserves from its initial values.",
                listed(&sums.collect::<Vec<_>>())
            ));
        }
        if !self.is_exhaustive && self.continua.is_empty() {
            remarks
                .push("The search could not rule out further equilibria. A smaller range may let it.".into());
        }
        remarks
    }
}
