//! Figures, tables, scripts and the report.
