//! Fields, nullclines, equilibria and orbits.
