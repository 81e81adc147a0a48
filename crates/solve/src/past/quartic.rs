//! The polynomial through five evenly spaced samples of a step, which is all that dense output holds.

pub const SAMPLES: usize = 5;
/// A dip under this share of the samples is within the error of any step.
const SHALLOW_DIP: f64 = 1e-9;

/// Its coefficients in Newton's form.
#[derive(Clone, Copy, Debug, Default)]
pub struct Quartic([f64; SAMPLES]);

/// The weights of the coefficients at one place.
#[derive(Clone, Copy)]
pub struct Weights([f64; SAMPLES]);

impl Quartic {
    pub fn through(mut samples: [f64; SAMPLES]) -> Self {
        for order in 1..SAMPLES {
            for index in (order..SAMPLES).rev() {
                samples[index] = (samples[index] - samples[index - 1]) / order as f64;
            }
        }
        Self(samples)
    }

    /// Whether no sample is negative, and the negative `value` is tiny beside the largest of them.
    #[cold]
    pub fn is_false_dip(&self, value: f64) -> bool {
        let samples =
            (0..SAMPLES).map(|sample| self.at(Weights::at(sample as f64 / (SAMPLES - 1) as f64, 1.0)[0]));
        let (least, most) =
            samples.fold((0.0, 0.0), |(least, most): (f64, f64), own| (least.min(own), most.max(own)));
        least >= -f64::EPSILON * most && -value <= SHALLOW_DIP * most
    }

    #[inline(always)]
    pub fn at(&self, weights: Weights) -> f64 {
        self.0.iter().zip(weights.0).map(|(coefficient, weight)| coefficient * weight).sum()
    }
}

impl Weights {
    /// For the value and for the slope, at this share of a step of this size.
    #[inline(always)]
    pub fn at(share: f64, size: f64) -> [Self; 2] {
        let (place, pace) = ((SAMPLES - 1) as f64 * share, (SAMPLES - 1) as f64 / size);
        let (mut values, mut slopes) = ([1.0; SAMPLES], [0.0; SAMPLES]);
        for order in 1..SAMPLES {
            let factor = place - (order - 1) as f64;
            slopes[order] = slopes[order - 1] * factor + values[order - 1] * pace;
            values[order] = values[order - 1] * factor;
        }
        [Self(values), Self(slopes)]
    }
}
