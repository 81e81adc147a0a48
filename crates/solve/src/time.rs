//! When two times are one.

/// A time that was summed from many steps, as in a spreadsheet, errs by up to this share of the time since the start.
const GATHERED_ROUNDING: f64 = 1e-12;

/// How far another time may lie from `time`, in a solve that began at `start`, and still be the same time.
#[inline(always)]
pub fn rounding(time: f64, start: f64) -> f64 {
    4.0 * f64::EPSILON * time.abs().max(start.abs()) + GATHERED_ROUNDING * (time - start).abs()
}

/// The last time on one side of a change, and the first on the other.
#[derive(Clone, Copy, Debug)]
pub struct Bracket {
    pub before: f64,
    pub after: f64,
}

/// Narrows a change down to two neighbouring floating-point times.
pub fn bisect(mut before: f64, mut after: f64, mut has_changed: impl FnMut(f64) -> bool) -> Bracket {
    // The cap spares a change at time 0 the walk through a thousand exponents.
    for _ in 0..110 {
        let middle = before + (after - before) / 2.0;
        if middle <= before || middle >= after {
            break;
        }
        *if has_changed(middle) { &mut after } else { &mut before } = middle;
    }
    Bracket { before, after }
}
