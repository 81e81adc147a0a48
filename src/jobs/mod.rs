//! The worker: requests in, progress and results out.
