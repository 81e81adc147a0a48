//! Writes the pieces of a formula in LaTeX or MathML. Each method returns one self-contained group.

use phasefit_base::markup::escaped;
use phasefit_base::number::exact;
use phasefit_model::folded;

use crate::greek;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    Latex,
    MathMl,
}

impl Notation {
    fn either(self, latex: String, mathml: String) -> String {
        if self == Self::Latex { latex } else { mathml }
    }

    pub fn row(self, parts: &[String]) -> String {
        self.either(parts.join(" "), format!("<mrow>{}</mrow>", parts.concat()))
    }

    pub fn sign(self, sign: &str) -> String {
        let command = match sign {
            "−" => "-",
            "⋅" => r"\cdot",
            "×" => r"\times",
            "≤" => r"\le",
            "≥" => r"\ge",
            "≠" => r"\ne",
            "←" => r"\leftarrow",
            "¬" => r"\lnot",
            _ => sign,
        };
        self.either(command.into(), format!("<mo>{}</mo>", escaped(sign)))
    }

    /// Writes the thin space that goes between factors.
    pub fn gap(self) -> String {
        self.either(r"\,".into(), "<mspace width=\"0.17em\"></mspace>".into())
    }

    /// Writes ordinary words, keeping their spaces.
    pub fn words(self, text: &str) -> String {
        self.either(
            format!(r"\text{{{}}}", latex_text(text)),
            format!("<mtext>{}</mtext>", escaped(text).replace(' ', "&#160;")),
        )
    }

    pub fn number(self, value: f64) -> String {
        let digits =
            |digits: &str| self.either(digits.into(), format!("<mn>{}</mn>", digits.replace('-', "−")));
        let text = exact(value);
        let Some((mantissa, exponent)) = text.split_once('e') else { return digits(&text) };
        let power = self.power(&digits("10"), &digits(exponent));
        if mantissa == "1" { power } else { self.row(&[digits(mantissa), self.sign("×"), power]) }
    }

    /// Writes `word` in upright type, as for a function or the d of a derivative.
    pub fn upright(self, word: &str) -> String {
        self.either(format!(r"\mathrm{{{word}}}"), format!("<mi mathvariant=\"normal\">{word}</mi>"))
    }

    /// Writes a name as a symbol, so that `alpha_1` and `α1` are both α with a subscript.
    pub fn name(self, name: &str) -> String {
        let name = folded(name);
        let (stem, subscript) = match name.split_once('_') {
            Some((stem, subscript)) if !stem.is_empty() && !subscript.is_empty() => (stem, subscript),
            _ => name.split_at(name.trim_end_matches(|last: char| last.is_ascii_digit()).len()),
        };
        let is_symbol = stem.chars().count() == 1 || greek::letter_named(stem).is_some();
        match subscript {
            _ if subscript.is_empty() || !is_symbol && name.contains('_') => self.word(&name),
            _ => {
                let (stem, subscript) = (self.word(stem), self.word(subscript));
                self.either(format!("{stem}_{{{subscript}}}"), format!("<msub>{stem}{subscript}</msub>"))
            }
        }
    }

    fn word(self, word: &str) -> String {
        let word = greek::letter_named(word).map_or(word.into(), String::from);
        let is_number = word.chars().all(|character| character.is_ascii_digit());
        let latex = match word.parse().ok().and_then(greek::name_of) {
            Some(name) => format!("\\{name}"),
            None if is_number || word.len() == 1 && word != "_" => word.clone(),
            None => self.words(&word),
        };
        let tag = if is_number { "mn" } else { "mi" };
        self.either(latex, format!("<{tag}>{}</{tag}>", escaped(&word)))
    }

    pub fn primed(self, base: String, primes: usize) -> String {
        if primes == 0 {
            return base;
        }
        self.either(
            format!("{{{base}}}{}", "'".repeat(primes)),
            format!("<msup>{base}<mo>{}</mo></msup>", "′".repeat(primes)),
        )
    }

    pub fn fraction(self, above: &str, below: &str) -> String {
        self.either(format!(r"\frac{{{above}}}{{{below}}}"), format!("<mfrac>{above}{below}</mfrac>"))
    }

    pub fn power(self, base: &str, exponent: &str) -> String {
        self.either(format!("{{{base}}}^{{{exponent}}}"), format!("<msup>{base}{exponent}</msup>"))
    }

    pub fn root(self, inside: &str) -> String {
        self.either(format!(r"\sqrt{{{inside}}}"), format!("<msqrt>{inside}</msqrt>"))
    }

    pub fn fenced(self, open: char, inside: &str, close: char) -> String {
        self.either(
            format!(r"\left{open}{inside}\right{close}"),
            format!("<mrow><mo>{open}</mo>{inside}<mo>{close}</mo></mrow>"),
        )
    }

    /// Writes a piecewise definition from values, each with the words that say when it holds.
    pub fn cases(self, cases: &[[String; 2]]) -> String {
        let latex: Vec<String> = cases.iter().map(|case| case.join(" & ")).collect();
        self.either(
            format!(r"\begin{{cases}} {} \end{{cases}}", latex.join(r" \\ ")),
            format!("<mrow><mo>{{</mo>{}</mrow>", table(cases, "left")),
        )
    }

    /// Writes lines whose two halves are aligned at one column.
    pub fn aligned(self, lines: &[[String; 2]]) -> String {
        let latex: Vec<String> = lines.iter().map(|[left, right]| format!("  {left} &{right}")).collect();
        self.either(
            format!("\\begin{{align*}}\n{}\n\\end{{align*}}\n", latex.join(" \\\\\n")),
            format!("<math display=\"block\">{}</math>\n", table(lines, "right")),
        )
    }
}

/// Writes a MathML table. Alignment is given in three ways, because browsers differ in which they follow.
fn table(rows: &[[String; 2]], first_alignment: &str) -> String {
    let cell = |content: &str, side: &str| {
        format!(
            "<mtd columnalign=\"{side}\" \
             style=\"text-align:{side};text-align:-webkit-{side}\">{content}</mtd>"
        )
    };
    let rows: String = rows
        .iter()
        .map(|[a, b]| format!("<mtr>{}{}</mtr>", cell(a, first_alignment), cell(b, "left")))
        .collect();
    format!("<mtable displaystyle=\"true\">{rows}</mtable>")
}

/// Escapes `text` for LaTeX's text mode.
pub fn latex_text(text: &str) -> String {
    let spell = |character: char| match character {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{character}"),
        '\\' => r"\textbackslash{}".into(),
        '^' => r"\textasciicircum{}".into(),
        '~' => r"\textasciitilde{}".into(),
        '<' | '>' | '|' => format!("${character}$"),
        '⁺' => "$^+$".into(),
        '⁻' => "$^-$".into(),
        '−' => "$-$".into(),
        _ if character.is_control() => " ".into(),
        _ => greek::name_of(character).map_or(character.into(), |name| format!("$\\{name}$")),
    };
    folded(text).chars().map(spell).collect()
}
