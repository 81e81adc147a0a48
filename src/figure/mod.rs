//! One description of a plot, for the screen and for export.
