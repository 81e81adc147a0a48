//! The portraits that the examples open with.

use super::{AxisSettings, Direction, Orbit, Portrait};

impl Portrait {
    /// Returns the portrait that the example in `data/NAME.model` opens with.
    pub fn for_example(name: &str) -> Self {
        match name {
            "lotka-volterra-orbits" => {
                let mut portrait = Self::over([[-0.1, 4.2], [-0.1, 4.2]]);
                portrait.add_background_orbits(["x", "y"], &[[1.0, 1.4], [1.0, 2.7], [1.0, 3.5]]);
                portrait
            }
            "limit-cycle" => {
                let mut portrait = Self::over([[-0.15, 5.2], [-0.06, 2.0]]);
                portrait.add_background_orbits(["prey", "predator"], &[[4.8, 0.5]]);
                Self { duration: Some(2000.0), ..portrait }
            }
            "bistable-competition" => {
                let mut portrait = Self::over([[-0.03, 1.25], [-0.03, 1.25]]);
                let starts = [[0.03, 0.14], [0.14, 0.04], [0.5, 1.15], [0.95, 1.15], [1.2, 0.85], [1.2, 0.4]];
                portrait.add_background_orbits(["x", "y"], &starts);
                Self { shows_separatrices: true, ..portrait }
            }
            "pendulum" => Self {
                shows_separatrices: true,
                shows_nullclines: false,
                ..Self::over([[-10.5, 10.5], [-4.0, 4.0]])
            },
            _ => Self::default(),
        }
    }

    fn over(ranges: [[f64; 2]; 2]) -> Self {
        let axes = ranges.map(|[low, high]| AxisSettings {
            low: Some(low),
            high: Some(high),
            ..AxisSettings::default()
        });
        Self { axes, ..Self::default() }
    }

    /// Adds orbits that share one colour and are left out of the time series.
    fn add_background_orbits(&mut self, states: [&str; 2], starts: &[[f64; 2]]) {
        self.orbits.extend(starts.iter().map(|&start| {
            let start = states.map(String::from).into_iter().zip(start).collect();
            Orbit {
                start,
                direction: Direction::Forward,
                color: 2,
                in_time_series: false,
                ..Orbit::default()
            }
        }));
    }
}
