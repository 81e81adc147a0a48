//! How much of large data the search looks at. Data are thinned when they have twice as much.

/// The points kept of a series: twenty cycles of thirty points each.
pub const POINTS_KEPT: usize = 600;
/// A series with fast swings, such as spikes, keeps this many points of each instead.
pub const POINTS_PER_SWING: usize = 2;
/// But it keeps no more points than this, so that the search still makes several starts.
pub const MAX_POINTS_KEPT: usize = 2400;
/// Swings are taken for noise when the median step between points exceeds this share of the range.
pub const MAX_ROUGHNESS: f64 = 0.05;
/// The experiments kept, enough to place the shared values.
pub const EXPERIMENTS_KEPT: usize = 8;
/// The distinct minima that are measured again on all the data, at a whole solve each.
pub const MAX_REMEASURED: usize = 8;
/// Another optimum within this factor of the best RSS on the thinned data may be as good on all of them.
pub const MAY_TIE: f64 = 1.1;
/// So many of those are fitted to all the data too, at a whole local fit each.
pub const MAX_RIVALS_FINISHED: usize = 2;
