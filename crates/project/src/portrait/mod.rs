//! The settings and orbits of the phase portrait, as a project keeps them.
//!
//! States and parameters are kept by name, so that they outlive edits to the model.

mod bifurcations;
mod examples;

use std::collections::BTreeMap;
use std::ops::Range;

pub use bifurcations::{BifurcationSettings, DiagramKind, SweepSettings};
use serde::{Deserialize, Serialize};

/// The largest number of orbits that a portrait draws.
pub const MAX_ORBITS: usize = 500;

/// The indices of the series colours that orbits use.
/// The first three are left to the nullclines and the data.
pub const ORBIT_COLORS: Range<usize> = 3..12;

/// The settings of the phase portrait, and the orbits that the user added to it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Portrait {
    /// Which picture is shown, if the model has the states for it.
    pub picture: Picture,
    /// The horizontal axis and then the vertical one.
    pub axes: [AxisSettings; 2],
    /// The values, by name, at which states on neither axis are held for the field and nullclines.
    /// A state that is missing follows the model's own orbit.
    pub held: BTreeMap<String, f64>,
    /// Whether the field and nullclines are drawn even where they hold at only one value of something off the axes.
    pub shows_slices: bool,
    /// The third axis of the space, and the direction from which it is seen.
    pub space: SpaceSettings,
    /// How the vector field is drawn.
    pub field: FieldSettings,
    /// Whether the nullclines of the states on the axes are drawn.
    pub shows_nullclines: bool,
    /// Whether the equilibria are marked.
    pub shows_equilibria: bool,
    /// Whether the stable and unstable manifolds of saddles are drawn.
    pub shows_separatrices: bool,
    /// Whether the measurements are drawn.
    pub shows_data: bool,
    /// Whether the orbit from the model's own initial values is drawn.
    pub shows_model_orbit: bool,
    /// How long orbits are followed, in model time. `None` derives it from the span of the time series.
    pub duration: Option<f64>,
    /// The direction in time that new orbits are given.
    pub direction: Direction,
    /// The orbits that the user added, in the order in which they are listed.
    pub orbits: Vec<Orbit>,
    /// The choices for the bifurcation diagram.
    #[serde(skip_serializing_if = "BifurcationSettings::is_untouched")]
    pub bifurcations: BifurcationSettings,
}

/// The pictures of a model's states.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Picture {
    /// One state against another, or against time.
    #[default]
    Plane,
    /// A lone state's rate against the state.
    Line,
    /// Three states in a box that turns.
    Space,
    /// A state's long-run behaviour against a parameter, beside the plane.
    Bifurcations,
}

/// The third axis of the space, and the direction from which it is seen.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SpaceSettings {
    /// The name of the state on the upright axis. `None` is the first that is on neither of the others.
    pub upright: Option<String>,
    /// The turn about that axis, in degrees.
    pub azimuth: f64,
    /// The angle from which the floor is seen, from 0 to 90 degrees.
    pub elevation: f64,
}

impl Default for SpaceSettings {
    fn default() -> Self {
        Self { upright: None, azimuth: -35.0, elevation: 22.0 }
    }
}

/// The variable and range of one axis of the portrait. Whatever is `None` is chosen automatically.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct AxisSettings {
    /// The name of the state on the axis, or `t` for time.
    pub variable: Option<String>,
    /// The lower end of the range that the plot opens on.
    pub low: Option<f64>,
    /// The upper end of the range that the plot opens on.
    pub high: Option<f64>,
    /// Whether the scale is logarithmic. A time axis ignores it.
    pub log: bool,
}

/// The grid and style of the vector field's arrows.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct FieldSettings {
    /// Whether the vector field is drawn.
    pub shown: bool,
    /// The number of arrows across and up. `None` derives it from the size of the plot.
    pub counts: [Option<usize>; 2],
    /// The ends of the grid on each axis. `None` follows the view.
    pub ranges: [[Option<f64>; 2]; 2],
    /// What the length of an arrow shows.
    pub length: FieldLength,
    /// A factor that multiplies the length of every arrow.
    pub scale: f64,
    /// What the colour of an arrow shows.
    pub color: FieldColor,
}

/// What the length of an arrow shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FieldLength {
    /// All arrows are equally long, and show only the direction.
    #[default]
    Equal,
    /// The length is proportional to the speed of the flow.
    Proportional,
}

/// What the colour of an arrow shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FieldColor {
    /// All arrows have the same muted colour.
    #[default]
    Plain,
    /// The colour shows which of the two states rise and which fall.
    Direction,
    /// The colour shows the speed of the flow.
    Speed,
}

/// The direction in time in which an orbit is followed from its start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Direction {
    /// The orbit is followed towards later times.
    Forward,
    /// The orbit is followed towards earlier times.
    Backward,
    /// The orbit is followed both forwards and backwards.
    #[default]
    Both,
}

/// The start and style of an orbit that the user added. Its points are computed, not saved.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Orbit {
    /// The name in the legend, or empty to stay out of it.
    pub name: String,
    /// The initial value of each state, by name. A state that is missing starts at the model's own.
    pub start: BTreeMap<String, f64>,
    /// The time at which the orbit starts. `None` is the model's start time.
    pub start_time: Option<f64>,
    /// The direction in time in which it is followed. With events in the model it runs only forwards.
    pub direction: Direction,
    /// The index of its colour among the series colours.
    pub color: usize,
    /// Whether the user switched it off, so that it is neither solved nor drawn.
    pub hidden: bool,
    /// Whether the time series also draws it, even while it is not selected.
    pub in_time_series: bool,
    /// The parameter values, by label, that it keeps when the model's change. `None` follows the model.
    pub frozen: Option<BTreeMap<String, f64>>,
}

impl Default for Portrait {
    fn default() -> Self {
        Self {
            picture: Picture::default(),
            axes: Default::default(),
            held: BTreeMap::new(),
            shows_slices: false,
            space: SpaceSettings::default(),
            field: FieldSettings::default(),
            shows_nullclines: true,
            shows_equilibria: true,
            shows_separatrices: false,
            shows_data: true,
            shows_model_orbit: true,
            duration: None,
            direction: Direction::default(),
            orbits: Vec::new(),
            bifurcations: BifurcationSettings::default(),
        }
    }
}

impl Default for FieldSettings {
    fn default() -> Self {
        let (counts, ranges, length, color) = Default::default();
        Self { shown: true, counts, ranges, length, scale: 1.0, color }
    }
}

impl Default for Orbit {
    fn default() -> Self {
        let (name, start, direction) = Default::default();
        Self {
            name,
            start,
            start_time: None,
            direction,
            color: ORBIT_COLORS.start,
            hidden: false,
            in_time_series: true,
            frozen: None,
        }
    }
}

impl Portrait {
    /// Returns an orbit from `start` in the least used colour, without adding it to the portrait.
    pub fn new_orbit(&self, start: BTreeMap<String, f64>) -> Orbit {
        let uses = |color: &usize| self.orbits.iter().filter(|orbit| orbit.color == *color).count();
        let color = ORBIT_COLORS.min_by_key(uses).unwrap_or_default();
        Orbit { start, color, direction: self.direction, ..Orbit::default() }
    }

    /// Adds one orbit for each initial value of `state`.
    /// Their other states follow the model's initial values.
    pub fn add_family(&mut self, state: &str, values: &[f64]) {
        for &value in values {
            let name = format!("{state}(0) = {}", phasefit_base::number::rounded(value, 6));
            self.orbits.push(Orbit { name, ..self.new_orbit([(state.into(), value)].into()) });
        }
    }
}

impl Orbit {
    /// Returns the orbit's name, or else one made from its `index` in the list, as in "Orbit 1".
    pub fn label(&self, index: usize) -> String {
        if self.name.is_empty() { format!("Orbit {}", index + 1) } else { self.name.clone() }
    }
}
