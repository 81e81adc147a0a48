//! The largest model that is accepted. These bound the time, memory and stack that any text can take.

pub const TEXT_BYTES: usize = 1_000_000;
pub const NAME_CHARACTERS: usize = 100;
/// Brackets, signs and powers inside one another.
pub const NESTING: usize = 64;
/// Of a derivative.
pub const ORDER: usize = 8;
pub const STATES: usize = 5_000;
pub const PARAMETERS: usize = 20_000;
pub const EVENTS: usize = 10_000;
/// Operations visited while functions are written out in full.
pub const EXPANSION: usize = 1_000_000;
/// More messages than this help nobody.
pub const DIAGNOSTICS: usize = 20;
