//! The maximum of a smooth function of one number, by a scan and Brent's method.

/// The peak is placed to within this. The value there then errs by about its square.
const TOLERANCE: f64 = 1e-6;
const GOLDEN_SHARE: f64 = 0.381_966_011_250_105;
const MAX_STEPS: usize = 100;

/// Where a function of one number may have its maximum.
#[derive(Clone, Copy)]
pub(super) struct Scan {
    pub low: f64,
    pub high: f64,
    /// The equal steps that it is first looked at in, in case it has several peaks.
    pub steps: usize,
    /// Whether any peak is preferred to the low end, where the function may grow without bound.
    pub shuns_low_end: bool,
}

impl Scan {
    /// Where `height` is greatest. An end is returned exactly if nothing inside beats it.
    pub fn peak(self, mut height: impl FnMut(f64) -> f64) -> f64 {
        let mut cost = |x: f64| Some(-height(x)).filter(|cost| !cost.is_nan()).unwrap_or(f64::INFINITY);
        let place =
            |step: usize| self.low + (self.high - self.low) * step.min(self.steps) as f64 / self.steps as f64;
        let costs: Vec<f64> = (0..=self.steps).map(|step| cost(place(step))).collect();
        let ridge =
            if self.shuns_low_end { costs.windows(2).position(|pair| pair[1] < pair[0]) } else { None };
        let best =
            (ridge.unwrap_or(0)..=self.steps).min_by(|&a, &b| costs[a].total_cmp(&costs[b])).unwrap_or(0);
        brent(cost, [place(best.saturating_sub(1)), place(best + 1)], (place(best), costs[best]))
    }
}

/// The minimum within a bracket, from a known point in it (Brent 1973, chapter 5).
fn brent(mut cost: impl FnMut(f64) -> f64, [mut low, mut high]: [f64; 2], known: (f64, f64)) -> f64 {
    // The three lowest points so far, lowest first.
    let [mut best, mut second, mut third] = [known; 3];
    let (mut step, mut step_before) = (0.0_f64, 0.0_f64);
    for _ in 0..MAX_STEPS {
        let (x, middle) = (best.0, 0.5 * (low + high));
        if (x - low).max(high - x) <= 2.0 * TOLERANCE {
            break;
        }
        let (a, b) = ((x - second.0) * (best.1 - third.1), (x - third.0) * (best.1 - second.1));
        let parabolic = 0.5 * ((x - third.0) * b - (x - second.0) * a) / (a - b);
        let is_sound =
            parabolic.abs() < 0.5 * step_before.abs() && x + parabolic > low && x + parabolic < high;
        step_before = if is_sound {
            step
        } else if x < middle {
            high - x
        } else {
            low - x
        };
        step = if is_sound { parabolic } else { GOLDEN_SHARE * step_before };
        if step.abs() < TOLERANCE || (x + step - low).min(high - x - step) < TOLERANCE {
            step = TOLERANCE.copysign(middle - x);
        }
        let trial = (x + step, cost(x + step));
        if trial.1 < best.1 {
            *(if step > 0.0 { &mut low } else { &mut high }) = x;
            [best, second, third] = [trial, best, second];
        } else {
            *(if step > 0.0 { &mut high } else { &mut low }) = trial.0;
            if trial.1 <= second.1 || second.0 == x {
                [second, third] = [trial, second];
            } else if trial.1 <= third.1 || third.0 == x || third.0 == second.0 {
                third = trial;
            }
        }
    }
    best.0
}
