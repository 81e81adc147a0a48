//! The limits on a model's size. They bound the time, memory and stack that any text can take.

/// The greatest length of a model's text, in bytes of UTF-8.
pub const TEXT_BYTES: usize = 1_000_000;
/// The greatest length of a name, in characters and without its primes.
pub const NAME_CHARACTERS: usize = 100;
/// The greatest depth to which brackets, signs and powers may be nested.
pub const NESTING: usize = 64;
/// The highest order of a derivative.
pub const ORDER: usize = 8;
/// The greatest number of states. An equation of order n makes n states.
pub const STATES: usize = 5_000;
/// The greatest number of parameters, not counting initial values.
pub const PARAMETERS: usize = 20_000;
/// The greatest number of assignments in events. Each counts once for every time that its `at` lists.
pub const EVENTS: usize = 10_000;
/// The greatest number of graph nodes that may be visited while function calls are inlined.
pub const EXPANSION: usize = 1_000_000;
/// The greatest number of `==` and `!=` that are followed through one definition, to warn of them.
pub const EQUALITIES: usize = 100;
/// The greatest number of errors or warnings that are reported for one text.
pub const DIAGNOSTICS: usize = 20;
/// The greatest number of different past values, such as `x(t - 1)`, that a model may use.
pub const DELAYS: usize = 500;
/// The greatest number of lines that ask for a steady state.
pub const SETTLINGS: usize = 16;
