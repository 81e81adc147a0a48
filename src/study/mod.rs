//! Solver comparison and accuracy sweeps.
