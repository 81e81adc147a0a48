//! The user's document and its file format.
