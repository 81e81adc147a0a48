//! The examples in `data/`, built into the executable.

use phasefit_data::Dataset;

use super::{Document, Project};

pub struct Example {
    /// Its files are `data/NAME.model` and, if it has data, `data/NAME.csv`.
    pub name: &'static str,
    pub title: &'static str,
    /// What it shows.
    pub line: &'static str,
    pub topic: Topic,
    pub suits_phase_plane: bool,
    model: &'static str,
    data: Option<&'static str>,
    /// The column that tells experiments apart.
    group: Option<&'static str>,
    end_time: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    Measured,
    Simulated,
    PhasePlane,
    Solvers,
}

impl Topic {
    pub fn title(self) -> &'static str {
        match self {
            Self::Measured => "Fits to measurements",
            Self::Simulated => "Fits to simulated data",
            Self::PhasePlane => "The phase plane",
            Self::Solvers => "Solvers",
        }
    }
}

macro_rules! bundled {
    ($name:literal, $extension:literal) => {
        include_str!(concat!("../../../data/", $name, $extension))
    };
}

/// `example!(NAME with data, …)` or `example!(NAME until END, …)`, then its topic, title and line.
macro_rules! example {
    ($name:literal with data, $($rest:tt)*) => { example!(@ $name, Some(bundled!($name, ".csv")), None, $($rest)*) };
    ($name:literal until $end:literal, $($rest:tt)*) => { example!(@ $name, None, Some($end), $($rest)*) };
    (@ $name:literal, $data:expr, $end:expr, $topic:ident, $title:literal, $line:literal) => {
        Example {
            name: $name,
            title: $title,
            line: $line,
            topic: Topic::$topic,
            suits_phase_plane: true,
            model: bundled!($name, ".model"),
            data: $data,
            group: None,
            end_time: $end,
        }
    };
}

pub static ALL: &[Example] = &[
    example!("hare-lynx" with data, Measured, "Hare and lynx", "Lotka-Volterra cycles in Hudson's Bay pelts, 1900 to 1920"),
    Example {
        suits_phase_plane: false,
        ..example!("influenza" with data, Measured, "Influenza in a school", "An SIR epidemic fitted to one of its three states, on dates")
    },
    example!("crowding" with data, Simulated, "Crowding in both", "Predator and prey, with coefficients from 10 to −0.001"),
    example!("shared-food" with data, Simulated, "One food for two", "The faster-growing species displaces the other"),
    example!("predator-prey" with data, Simulated, "Predator and prey", "Closed cycles, sampled 201 times over 20 years"),
    example!("prey-crowding" with data, Simulated, "Prey crowding", "The same, with one more term that damps the cycles"),
    Example {
        suits_phase_plane: false,
        group: Some("culture"),
        ..example!("cultures" with data, Simulated, "Four cultures", "Several experiments: one growth rate, a capacity each")
    },
    Example {
        suits_phase_plane: false,
        ..example!("repeated-doses" with data, Simulated, "Repeated doses", "A tablet every 12 hours, fitted to concentrations")
    },
    example!("lotka-volterra-orbits" until 15.0, PhasePlane, "Closed orbits", "Lotka-Volterra: every orbit circles (1, 1)"),
    example!("limit-cycle" until 100.0, PhasePlane, "Limit cycle", "Rosenzweig-MacArthur: drag K and watch the cycle being born"),
    example!("bistable-competition" until 30.0, PhasePlane, "Bistable competition", "A saddle's separatrix decides which species wins"),
    example!("pendulum" until 40.0, PhasePlane, "Damped pendulum", "A second-order equation, with spirals between saddles"),
    example!("conserved-quantity" until 250.0, Solvers, "Conserved quantity", "How many Euler or RK4 steps keep the drift of V under 1?"),
];

/// The one that opens on first launch.
pub fn first() -> &'static Example {
    &ALL[0]
}

impl Example {
    pub fn project(&self) -> Project {
        // A test reads every example's data.
        let data = self.data.and_then(|text| Dataset::from_text(&format!("{}.csv", self.name), text).ok());
        let mut project =
            Project { model: self.model.into(), data: data.unwrap_or_default(), ..Project::default() };
        project.data.mapping.group = self.group.map(String::from);
        project.view.end_time = self.end_time;
        project.portrait = super::portrait::Portrait::for_example(self.name);
        project.lab = super::lab::LabSettings::for_example(self.name);
        project
    }

    pub fn document(&self) -> Document {
        Document::new(self.project(), self.title)
    }
}
