//! Expression graph to something fast to call.
