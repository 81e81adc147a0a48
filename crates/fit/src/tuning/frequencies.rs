//! How the frequencies of a forcing are drawn from the periodogram of the data.

/// The chance that a draw uses the periodogram. The rest allow for a wave that shows in no peak.
pub const PERIODOGRAM_CHANCE: f64 = 0.8;
/// The chance that such a draw takes only the clearest peaks, one for each frequency.
pub const CLEAREST_CHANCE: f64 = 0.4;
/// The further peaks that are tried, since a transient, a harmonic or the model's own cycle may outshine a wave.
pub const SPARE_PEAKS: usize = 3;
/// The frequencies that get peaks. Each costs a periodogram.
pub const MAX_FREQUENCIES: usize = 8;
/// The frequencies tried for each cycle over the span, so that the best is under a radian out at the end.
pub const OVERSAMPLING: usize = 8;
/// The points used, since the cost is their square.
pub const MAX_POINTS: usize = 1200;
/// A peak's background is the mean power within this many cycles over the span of it.
pub const BACKGROUND_CELLS: usize = 12;
