//! The orbits and settings that a project keeps. States and parameters go by name, to outlive edits to the model.

mod examples;

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

pub const MOST_ORBITS: usize = 500;

/// Places in the palette of series. The first three are left to the nullclines and the data.
pub const ORBIT_COLORS: Range<usize> = 3..12;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Portrait {
    /// Horizontal, then vertical.
    pub axes: [AxisSettings; 2],
    /// Where the field is drawn, for states off the axes. The rest follow the model's own orbit.
    pub held: BTreeMap<String, f64>,
    pub field: FieldSettings,
    pub shows_nullclines: bool,
    pub shows_equilibria: bool,
    pub shows_separatrices: bool,
    pub shows_data: bool,
    pub shows_model_orbit: bool,
    /// How long orbits are followed. `None` goes by the span of the time series.
    pub duration: Option<f64>,
    /// For new orbits.
    pub direction: Direction,
    pub orbits: Vec<Orbit>,
}

/// What is `None` is chosen automatically.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct AxisSettings {
    /// A state's name, or `t`.
    pub variable: Option<String>,
    pub low: Option<f64>,
    pub high: Option<f64>,
    pub log: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct FieldSettings {
    pub shown: bool,
    /// Arrows across and up. `None` goes by the size of the plot.
    pub counts: [Option<usize>; 2],
    /// The ends of the grid on each axis. `None` follows the view.
    pub ranges: [[Option<f64>; 2]; 2],
    pub length: FieldLength,
    pub scale: f64,
    pub color: FieldColor,
}

/// What the length of an arrow shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FieldLength {
    /// Nothing: all arrows are equally long.
    #[default]
    Equal,
    /// The speed of the flow.
    Proportional,
}

/// What the colour of an arrow shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FieldColor {
    /// Nothing: all arrows have one quiet colour.
    #[default]
    Plain,
    /// Which of the two states rise and which fall.
    Direction,
    /// The speed of the flow.
    Speed,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Direction {
    Forward,
    Backward,
    #[default]
    Both,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Orbit {
    /// Orbits with a name are in the legend.
    pub name: String,
    /// States that are missing start at the model's initial value.
    pub start: BTreeMap<String, f64>,
    /// `None` is the model's start time.
    pub start_time: Option<f64>,
    pub direction: Direction,
    /// A place in the palette of series.
    pub color: usize,
    pub hidden: bool,
    pub in_time_series: bool,
    /// The parameters that it keeps, whatever the sliders do.
    pub frozen: Option<BTreeMap<String, f64>>,
}

impl Default for Portrait {
    fn default() -> Self {
        Self {
            axes: Default::default(),
            held: BTreeMap::new(),
            field: FieldSettings::default(),
            shows_nullclines: true,
            shows_equilibria: true,
            shows_separatrices: false,
            shows_data: true,
            shows_model_orbit: true,
            duration: None,
            direction: Direction::default(),
            orbits: Vec::new(),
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
    /// An orbit from `start` in the colour that is least used.
    pub fn new_orbit(&self, start: BTreeMap<String, f64>) -> Orbit {
        let uses = |color: &usize| self.orbits.iter().filter(|orbit| orbit.color == *color).count();
        let color = ORBIT_COLORS.min_by_key(uses).unwrap_or_default();
        Orbit { start, color, direction: self.direction, ..Orbit::default() }
    }

    /// One orbit for each initial value of `state`. Their other states follow the model's initial values.
    pub fn add_family(&mut self, state: &str, values: &[f64]) {
        for &value in values {
            let name = format!("{state}(0) = {}", phasefit_base::number::rounded(value, 6));
            self.orbits.push(Orbit { name, ..self.new_orbit([(state.into(), value)].into()) });
        }
    }
}

impl Orbit {
    /// What to call the orbit at this place in the list.
    pub fn label(&self, index: usize) -> String {
        if self.name.is_empty() { format!("Orbit {}", index + 1) } else { self.name.clone() }
    }
}
