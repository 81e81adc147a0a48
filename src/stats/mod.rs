//! Uncertainty and goodness of fit.
