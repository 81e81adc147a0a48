//! The examples in `data/`, built into the executable.

use phasefit_data::Dataset;

use super::{Document, Project};

/// A model that is built into the application, with its data if it has any.
pub struct Example {
    /// The stem of its files, `data/NAME.model` and, if it has data, `data/NAME.csv`.
    pub name: &'static str,
    /// The name that users see, which its document also takes.
    pub title: &'static str,
    /// A one-line description of what it shows.
    pub line: &'static str,
    /// The group under which it is listed.
    pub topic: Topic,
    model: &'static str,
    data: Option<&'static str>,
    /// The column that tells experiments apart.
    group: Option<&'static str>,
    end_time: Option<f64>,
}

/// A group in the list of examples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    /// The examples that fit real measurements.
    Measured,
    /// The examples that fit simulated data.
    Simulated,
    /// The examples without data that are explored in the phase plane.
    PhasePlane,
    /// The examples that compare ODE solvers.
    Solvers,
}

impl Topic {
    /// Returns the heading under which the group's examples are listed.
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

/// Builds an `Example` from `NAME with data` or `NAME until END`, then its topic, title and description.
macro_rules! example {
    ($name:literal with data, $($rest:tt)*) => { example!(@ $name, Some(bundled!($name, ".csv")), None, $($rest)*) };
    ($name:literal until $end:literal, $($rest:tt)*) => { example!(@ $name, None, Some($end), $($rest)*) };
    (@ $name:literal, $data:expr, $end:expr, $topic:ident, $title:literal, $line:literal) => {
        Example {
            name: $name,
            title: $title,
            line: $line,
            topic: Topic::$topic,
            model: bundled!($name, ".model"),
            data: $data,
            group: None,
            end_time: $end,
        }
    };
}

/// Every built-in example, in the order in which they are listed.
pub static ALL: &[Example] = &[
    example!("hare-lynx" with data, Measured, "Hare and lynx", "Lotka-Volterra cycles in Hudson's Bay pelts, 1900 to 1920"),
    example!("influenza" with data, Measured, "Influenza in a school", "An SIR epidemic fitted to daily counts of one of its three states"),
    example!("crowding" with data, Simulated, "Crowding in both", "Predator and prey, with coefficients from 10 to −0.001"),
    example!("shared-food" with data, Simulated, "One food for two", "The faster-growing species displaces the other"),
    example!("predator-prey" with data, Simulated, "Predator and prey", "Closed cycles, sampled 201 times over 20 years"),
    example!("prey-crowding" with data, Simulated, "Prey crowding", "The same, with one more term that damps the cycles"),
    Example {
        group: Some("culture"),
        ..example!("cultures" with data, Simulated, "Four cultures", "Several experiments: one growth rate, a capacity each")
    },
    example!("repeated-doses" with data, Simulated, "Repeated doses", "A tablet every 12 hours, fitted to concentrations"),
    example!("population" with data, Simulated, "A population", "A dose table of 24 subjects: typical values, and how they vary"),
    example!("hutchinson" with data, Simulated, "Delayed crowding", "Hutchinson's equation: a fitted delay makes one species cycle"),
    example!("lotka-volterra-orbits" until 15.0, PhasePlane, "Closed orbits", "Lotka-Volterra: every orbit circles (1, 1)"),
    example!("limit-cycle" until 100.0, PhasePlane, "Limit cycle", "Rosenzweig-MacArthur: drag K and watch the cycle being born"),
    example!("bistable-competition" until 30.0, PhasePlane, "Bistable competition", "A saddle's separatrix decides which species wins"),
    example!("pendulum" until 40.0, PhasePlane, "Damped pendulum", "A second-order equation, with spirals between saddles"),
    example!("conserved-quantity" until 250.0, Solvers, "Conserved quantity", "How many Euler or RK4 steps keep the drift of V under 1?"),
];

/// Returns the example that opens on first launch.
pub fn first() -> &'static Example {
    &ALL[0]
}

impl Example {
    /// Builds the example's project, with its data, phase portrait and lab settings.
    pub fn project(&self) -> Project {
        // A read error can be ignored here, because a test reads every example's data.
        let data = self.data.and_then(|text| Dataset::from_text(&format!("{}.csv", self.name), text).ok());
        let mut project =
            Project { model: self.model.into(), data: data.unwrap_or_default(), ..Project::default() };
        project.data.mapping.group = self.group.map(String::from);
        project.view.end_time = self.end_time;
        project.portrait = super::portrait::Portrait::for_example(self.name);
        project.lab = super::lab::LabSettings::for_example(self.name);
        project
    }

    /// Opens the example as an unmodified document that has no file.
    pub fn document(&self) -> Document {
        Document::new(self.project(), self.title)
    }
}
