//! The `@` options that say something of the model: its time span, its plot's ranges and its sliders.

use rustc_hash::FxHashMap;

use super::Fault;
use super::names::{Names, Role};
use super::statements::{Kind, Statement, leading_number};
use crate::model_file::{NamedRange, TimeRange};

/// XPPAUT's own span and step.
const USUAL_TOTAL: f64 = 20.0;
const USUAL_STEP: f64 = 0.05;
const MAX_POINTS: f64 = 10_001.0;

/// The last value of each option, by its name in lower case.
pub struct Options<'a>(FxHashMap<String, &'a str>);

impl<'a> Options<'a> {
    pub fn read(statements: &[Statement<'a>]) -> Result<Self, Fault> {
        let (mut all, mut map_line) = (FxHashMap::default(), None);
        for statement in statements {
            let Kind::Options(pairs) = &statement.kind else { continue };
            for &(name, value) in pairs {
                let name = name.to_lowercase();
                if name.starts_with("meth") {
                    map_line = value.starts_with(['d', 'D']).then_some(statement.line);
                }
                all.insert(name.strip_suffix("lot").map_or(name.clone(), String::from), value);
            }
        }
        let cause = "the discrete method makes this a map; only differential equations are supported";
        map_line.map_or(Ok(Self(all)), |line| Err(Fault { line, cause: cause.into() }))
    }

    pub fn number(&self, name: &str) -> Option<f64> {
        self.0.get(name).map(|text| leading_number(text)).filter(|value| value.is_finite())
    }

    pub fn start(&self) -> f64 {
        self.number("t0").unwrap_or(0.0)
    }

    pub fn time_range(&self) -> TimeRange {
        let from = self.start();
        let is_usable = |total: &f64| from + total > from && (from + total).is_finite();
        let total = self
            .number("total")
            .map(f64::abs)
            .filter(is_usable)
            .unwrap_or(USUAL_TOTAL.max(from.abs() * 1e-6));
        let every = self.number("nout").or(self.number("njmp")).unwrap_or(1.0).max(1.0);
        let gaps = total / (self.number("dt").unwrap_or(USUAL_STEP).abs() * every);
        TimeRange { points: (gaps.round() + 1.0).clamp(2.0, MAX_POINTS) as usize, from, to: from + total }
    }

    fn ends(&self, names: [&str; 2]) -> [Option<f64>; 2] {
        match names.map(|name| self.number(name)) {
            [Some(low), Some(high)] if low >= high => [None; 2],
            ends => ends,
        }
    }

    /// Returns the axes of the plot, if it is a phase plane.
    pub fn axes(&self, names: &Names) -> Option<[NamedRange; 2]> {
        let axis = |variable: &str, ends| {
            let state = names.get(self.0.get(variable)?).filter(|entry| entry.role == Role::State)?;
            Some(NamedRange { name: state.spelling.clone(), ends: self.ends(ends) })
        };
        // In a 3D view, xlo and the like place the cube on the screen.
        let is_cube = self.number("axes") == Some(3.0);
        let [x, y] =
            if is_cube { [["xmin", "xmax"], ["ymin", "ymax"]] } else { [["xlo", "xhi"], ["ylo", "yhi"]] };
        let (across, up) = (axis("xp", x)?, axis("yp", y)?);
        (across.name != up.name).then_some([across, up])
    }

    /// Returns the range over which AUTO was to vary the first parameter.
    pub fn sweep(&self, names: &Names) -> Option<NamedRange> {
        let first = names.entries.iter().find(|entry| entry.value.is_some() && !entry.is_reset)?;
        let ends = self.ends(["parmin", "parmax"]);
        (ends != [None; 2]).then(|| NamedRange { name: first.spelling.clone(), ends })
    }

    /// Returns the range of the slider that the parameter `name` has.
    pub fn slider(&self, name: &str) -> Option<[f64; 2]> {
        let slider = (1..=3)
            .find(|own| self.0.get(&format!("s{own}")).is_some_and(|own| own.eq_ignore_ascii_case(name)))?;
        let [low, high] = self.ends([&format!("slo{slider}"), &format!("shi{slider}")]);
        Some([low?, high?])
    }
}
