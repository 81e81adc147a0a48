//! Defines the syntax of each language that scripts are written in.

use phasefit_base::number::exact;

/// A programming language that a model can be exported to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    /// Python, with NumPy and SciPy.
    Python,
    /// R, with the deSolve package.
    R,
    /// MATLAB, in a form that Octave also runs.
    Matlab,
}

/// Longer lists are broken into lines.
const LINE_WIDTH: usize = 90;

impl Language {
    /// All the languages, in the order in which they are offered to the user.
    pub const ALL: [Self; 3] = [Self::Python, Self::R, Self::Matlab];

    pub(super) fn pick<T>(self, python: T, r: T, matlab: T) -> T {
        match self {
            Self::Python => python,
            Self::R => r,
            Self::Matlab => matlab,
        }
    }

    /// Returns the language's name as the user sees it, such as `MATLAB`.
    pub fn name(self) -> &'static str {
        self.pick("Python", "R", "MATLAB")
    }

    /// Returns the extension of a script's file, without the dot.
    pub fn extension(self) -> &'static str {
        self.pick("py", "R", "m")
    }

    /// Returns the file name to suggest. It matches the script's function, as MATLAB requires.
    pub fn file_name(self) -> String {
        format!("phasefit_model.{}", self.extension())
    }

    /// Returns how far a script may be from Phasefit without a warning, as a share of a curve's size.
    /// Octave places an event by linear interpolation, which shows on the flank of a spike.
    pub(super) fn allowed_error(self) -> f64 {
        self.pick(1e-4, 1e-4, 1e-3)
    }

    pub(super) fn template(self) -> &'static str {
        self.pick(include_str!("template.py"), include_str!("template.R"), include_str!("template.m"))
    }

    /// Returns the words that a variable cannot be called, apart from those in the template.
    pub(super) fn keywords(self) -> &'static str {
        self.pick(
            "False None True and as assert async await break class continue def del elif else except \
             finally float for from global if import in is lambda nonlocal not or pass raise return try \
             while with yield",
            "FALSE Inf NA NA_character_ NA_complex_ NA_integer_ NA_real_ NULL NaN TRUE break else for \
             function if in next repeat while",
            "Inf NaN abs acos arguments asin atan atan2 break case catch classdef continue cos cosh do \
             double else elseif end end_try_catch end_unwind_protect endarguments endclassdef \
             endenumeration endevents endfor endfunction endif endmethods endparfor endproperties endspmd \
             endswitch endwhile exp floor for function global if log log10 ode15s ode45 otherwise parfor \
             persistent result return sign sin sinh spmd sqrt switch tan tanh try until unwind_protect \
             unwind_protect_cleanup varargin varargout while",
        )
    }

    pub(super) fn number(self, value: f64) -> String {
        let text = exact(value);
        match self {
            _ if value.is_nan() => self.pick("np.nan", "NaN", "NaN").into(),
            _ if value.is_infinite() => text.replace("inf", self.pick("np.inf", "Inf", "Inf")),
            _ => text,
        }
    }

    /// Writes `text` as a comment of one line, whatever characters it holds.
    pub(super) fn comment(self, text: &str) -> String {
        let is_unseen = |character: char| {
            character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
        };
        format!("{} {}", self.pick('#', '#', '%'), text.replace(is_unseen, " "))
    }

    pub(super) fn assignment(self, name: &str, value: &str) -> String {
        format!("{name} {} {value}{}", self.pick("=", "<-", "="), self.pick("", "", ";"))
    }

    /// Writes `items` as a numeric vector, which in MATLAB is a column.
    pub(super) fn vector(self, items: &[String]) -> String {
        let (open, close) = self.pick(("np.array([", "], dtype=float)"), ("c(", ")"), ("[", "]"));
        format!("{open}{}{close}", self.joined(items, self.pick(",", ",", ";")))
    }

    /// Writes `rows` as a matrix with this many columns, and starts a line for each row.
    pub(super) fn matrix(self, rows: &[Vec<String>], columns: usize) -> String {
        if rows.is_empty() {
            return self.pick(
                format!("np.empty((0, {columns}))"),
                format!("matrix(0, 0, {columns})"),
                format!("zeros(0, {columns})"),
            );
        }
        let (open, close) = self.pick(("[", "],"), ("c(", "),"), ("", ";"));
        let lines: String =
            rows.iter().map(|row| format!("\n    {open}{}{close}", self.joined(row, ","))).collect();
        let (open, close) = self.pick(("np.array([", "])"), ("rbind(", ")"), ("[", "]"));
        format!("{open}{}{close}", lines.trim_end_matches([',', ';']))
    }

    /// Writes `items` as a list that can hold values of any type.
    pub(super) fn list(self, items: &[String]) -> String {
        let (open, close) = self.pick(("[", "]"), ("list(", ")"), ("{", "}"));
        format!("{open}{}{close}", self.joined(items, ","))
    }

    fn joined(self, items: &[String], separator: &str) -> String {
        let (mut text, mut width) = (String::new(), 0);
        for (index, item) in items.iter().enumerate() {
            if index > 0 {
                let is_full = width + item.len() > LINE_WIDTH;
                text += separator;
                text += if is_full { self.pick("\n    ", "\n    ", " ...\n    ") } else { " " };
                width = if is_full { 0 } else { width + 2 };
            }
            text += item;
            width += item.len();
        }
        text
    }

    pub(super) fn state_element(self, index: usize) -> String {
        self.pick(format!("state[{index}]"), format!("state[{}]", index + 1), format!("state({})", index + 1))
    }

    pub(super) fn function(self, name: &str, arguments: &str, lines: &[String], result: &str) -> String {
        let last = self.pick(format!("return {result}"), result.into(), format!("result = {result};"));
        let indent = self.pick("\n    ", "\n  ", "\n    ");
        let body: String =
            lines.iter().chain([&last]).map(|line| format!("\n{line}").replace('\n', indent)).collect();
        match self {
            Self::Python => format!("def {name}({arguments}):{body}"),
            Self::R => format!("{name} <- function({arguments}) {{{body}\n}}"),
            Self::Matlab => format!("function result = {name}({arguments}){body}\nend"),
        }
    }
}
