//! Equilibria in plain words, for the window, the report and the command line.

use phasefit_base::number::{listed, rounded};
use phasefit_model::Model;

use super::{Continuum, Equilibria, Equilibrium, Kind};

impl Kind {
    pub fn label(self) -> &'static str {
        match self {
            Self::Saddle => "saddle",
            Self::Center => "centre",
            Self::StableNode => "stable node",
            Self::UnstableNode => "unstable node",
            Self::StableSpiral => "stable spiral",
            Self::UnstableSpiral => "unstable spiral",
            Self::Degenerate => "degenerate",
        }
    }

    /// The label with a capital.
    pub fn title(self) -> String {
        let (first, rest) = self.label().split_at(1);
        first.to_uppercase() + rest
    }
}

impl Equilibrium {
    /// As in `-0.1 ± 0.995i, -2`.
    pub fn eigenvalue_text(&self, digits: usize) -> String {
        let texts = self.eigenvalues.iter().filter(|z| z.im >= 0.0).map(|z| match (z.re, z.im) {
            (real, 0.0) => rounded(real, digits),
            (0.0, imaginary) => format!("±{}i", rounded(imaginary, digits)),
            (real, imaginary) => format!("{} ± {}i", rounded(real, digits), rounded(imaginary, digits)),
        });
        if self.eigenvalues.is_empty() { "none".into() } else { texts.collect::<Vec<_>>().join(", ") }
    }

    /// What orbits near it do.
    pub fn description(&self) -> String {
        let turning = self.eigenvalues.iter().find(|z| z.im > 0.0);
        let period = turning.map(|z| rounded(std::f64::consts::TAU / z.im, 4)).unwrap_or_default();
        match self.kind {
            Kind::Saddle => "Unstable: orbits approach along some directions and leave along others.".into(),
            Kind::Center => format!("To first order, nearby orbits circle it with period {period}."),
            Kind::StableNode => "Nearby orbits settle here without oscillating.".into(),
            Kind::UnstableNode => "Nearby orbits leave without oscillating.".into(),
            Kind::StableSpiral => {
                format!("Nearby orbits settle here in fading oscillations of period {period}.")
            }
            Kind::UnstableSpiral => {
                format!("Nearby orbits leave in growing oscillations of period {period}.")
            }
            Kind::Degenerate if self.eigenvalues.is_empty() => {
                "The rates have no slope here, so there are no eigenvalues to judge it by.".into()
            }
            Kind::Degenerate if self.eigenvalues[0].re > 0.0 => {
                "Unstable, with a direction that is neutral to first order.".into()
            }
            Kind::Degenerate => {
                "An eigenvalue has real part 0, so they do not decide whether it is stable.".into()
            }
        }
    }
}

impl Continuum {
    pub fn name(&self) -> &'static str {
        match self.dimension {
            1 => "line of equilibria",
            dimension if self.points.first().is_some_and(|point| point.len() == dimension) => {
                "region of equilibria"
            }
            _ => "surface of equilibria",
        }
    }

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
    /// What orbits near the point with this index do, and whether it stands out.
    pub fn description(&self, index: usize) -> String {
        let opening = if self.coexistence() == Some(index) { "All states are positive here. " } else { "" };
        format!("{opening}{}", self.points[index].description())
    }

    /// What there is to say beyond the list of points.
    pub fn remarks(&self, model: &Model) -> Vec<String> {
        let mut remarks: Vec<String> = self.continua.iter().map(|set| set.description(model)).collect();
        if !self.is_exhaustive && self.continua.is_empty() {
            remarks
                .push("The search could not rule out further equilibria. A smaller range may let it.".into());
        }
        remarks
    }
}
