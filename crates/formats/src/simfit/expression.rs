//! Translates SimFit's expressions, which ignore case and spaces and may omit `*`, into our notation.

use std::collections::BTreeMap;

use phasefit_model::Builtin;

use super::{Line, Shape};

/// The greatest length of a name. Names are found by trying every length, so a long one is costly.
const LONGEST_NAME: usize = 32;

pub struct Translator {
    shape: Shape,
    /// The file's own variables in lower case, each with our name for its latest value.
    variables: BTreeMap<String, String>,
    assignments: usize,
}

/// Returns our name for the entry `j(number)` of the Jacobian.
pub fn entry_name(number: usize) -> String {
    format!("jacobian_entry_{number}")
}

/// Parses a subscript such as `(3)` at the start of `text`, and also returns what follows it.
fn subscript(text: &str) -> Option<(usize, &str)> {
    let (number, rest) = text.strip_prefix('(')?.split_once(')')?;
    Some((number.parse().ok()?, rest))
}

fn numbered(letter: char, number: usize, most: usize) -> Result<usize, String> {
    if (1..=most).contains(&number) {
        Ok(number)
    } else {
        Err(format!("{letter}({number}) is not between {letter}(1) and {letter}({most})."))
    }
}

impl Translator {
    pub fn new(shape: Shape) -> Self {
        Self { shape, variables: BTreeMap::new(), assignments: 0 }
    }

    /// Translates the equations into model text, with the rates in the order of their numbers.
    pub fn equations(&mut self, lines: &[Line]) -> Result<String, String> {
        let (mut text, mut equations) = self.read(lines, 'f', self.shape.equations)?;
        for number in 1..=self.shape.equations {
            let value = equations.remove(&number).ok_or(format!("it does not define f({number})."))?;
            text += &format!("{} = {value}\n", self.equation_name(number));
        }
        Ok(text)
    }

    /// Translates the Jacobian into model text, with one formula for each entry that is given.
    pub fn jacobian(&mut self, lines: &[Line]) -> Result<String, String> {
        let (text, entries) = self.read(lines, 'j', self.shape.equations.pow(2))?;
        // Writing `(t)` keeps a constant entry from being read as a parameter.
        Ok(entries
            .iter()
            .fold(text, |text, (number, value)| text + &format!("{}(t) = {value}\n", entry_name(*number))))
    }

    fn equation_name(&self, number: usize) -> String {
        format!("y{number}{}", if self.shape.is_differential { "'" } else { "" })
    }

    /// Returns the text that defines the variables in `lines`, and the value of each `letter(number)`.
    fn read(
        &mut self,
        lines: &[Line],
        letter: char,
        most: usize,
    ) -> Result<(String, BTreeMap<usize, String>), String> {
        let (mut text, mut results) = (String::new(), BTreeMap::new());
        for (line, written) in lines {
            let mut assign = || {
                let compact = written.split_whitespace().collect::<String>().to_lowercase();
                let (left, right) = compact.split_once('=').ok_or("this is not an equation.")?;
                let value = self.translate(right)?;
                match left.strip_prefix(letter).and_then(subscript) {
                    Some((number, ""))
                        if results.insert(numbered(letter, number, most)?, value.clone()).is_some() =>
                    {
                        return Err(format!("{left} is defined twice."));
                    }
                    Some((_, "")) => {}
                    _ => text += &format!("{} = {value}\n", self.assign(left)?),
                }
                Ok(())
            };
            assign().map_err(|cause: String| format!("line {line}: {cause}"))?;
        }
        Ok((text, results))
    }

    /// Returns a fresh name for an assignment to `variable`, because only SimFit allows reassignment.
    fn assign(&mut self, variable: &str) -> Result<String, String> {
        let is_name = variable.starts_with(|first: char| first.is_ascii_alphabetic())
            && variable.len() <= LONGEST_NAME
            && variable.chars().all(|next| next.is_ascii_alphanumeric() || next == '_');
        if !is_name || variable == "x" {
            return Err(format!("“{variable}” cannot be assigned to."));
        }
        self.assignments += 1;
        let mut name = variable.to_uppercase();
        if self.variables.contains_key(variable) {
            name += &format!("_v{}", self.assignments);
        }
        self.variables.insert(variable.into(), name.clone());
        Ok(name)
    }

    fn translate(&self, mut rest: &str) -> Result<String, String> {
        let (mut text, mut follows_operand) = (String::new(), false);
        while let Some(first) = rest.chars().next() {
            let (piece, after) = match first {
                '0'..='9' | '.' => number(rest),
                'a'..='z' => self.name(rest)?,
                '(' | '[' | '{' => ("(".into(), &rest[1..]),
                ')' | ']' | '}' => (")".into(), &rest[1..]),
                '+' | '-' if follows_operand => (format!(" {first} "), &rest[1..]),
                '+' | '-' | '*' | '/' | '^' | ',' => (first.into(), &rest[1..]),
                _ => return Err(format!("“{first}” has no meaning here.")),
            };
            if follows_operand
                && piece.starts_with(|next: char| next.is_ascii_alphanumeric() || "(.".contains(next))
            {
                text.push('*');
            }
            follows_operand = !piece.ends_with(['(', ' ', '+', '-', '*', '/', '^', ',']);
            text += &piece;
            rest = after;
        }
        Ok(text)
    }

    /// Translates the longest name that `text` begins with, and also returns what follows it.
    ///
    /// A function's name includes its opening bracket.
    fn name<'a>(&self, text: &'a str) -> Result<(String, &'a str), String> {
        let shape = self.shape;
        if let Some((number, rest)) = subscript(&text[1..]) {
            match text.as_bytes()[0] {
                b'p' => {
                    let state = shape.state_initialised_by(numbered('p', number, shape.parameters)?);
                    return Ok((state.map_or(format!("p{number}"), |state| format!("y{state}(0)")), rest));
                }
                b'y' if shape.is_differential => {
                    return Ok((format!("y{}", numbered('y', number, shape.equations)?), rest));
                }
                b'f' => return Ok((self.equation_name(numbered('f', number, shape.equations)?), rest)),
                b'j' => return Ok((entry_name(number), rest)),
                _ => {}
            }
        }
        let run = text
            .bytes()
            .take(LONGEST_NAME)
            .take_while(|next| next.is_ascii_alphanumeric() || *next == b'_')
            .count();
        let known = (1..=run).rev().find_map(|length| match text.split_at(length) {
            (name, rest) if self.variables.contains_key(name) => Some((self.variables[name].clone(), rest)),
            ("x", rest) => Some(("t".into(), rest)),
            ("y", rest) if shape.is_differential && shape.equations == 1 => Some(("y1".into(), rest)),
            ("pi", rest) => Some(("pi".into(), rest)),
            (name, rest) => {
                Some((format!("{}(", Builtin::translation(name)?), rest.strip_prefix(['(', '[', '{'])?))
            }
        });
        known.ok_or(format!("“{}” is not a variable or a function that Phasefit knows.", &text[..run]))
    }
}

fn number(text: &str) -> (String, &str) {
    let digits = |text: &str| text.bytes().take_while(|next| next.is_ascii_digit() || *next == b'.').count();
    let (mantissa, rest) = text.split_at(digits(text));
    let unsigned = rest.strip_prefix(['e', 'd']).map(|after| after.strip_prefix(['+', '-']).unwrap_or(after));
    match unsigned.filter(|unsigned| digits(unsigned) > 0) {
        Some(unsigned) => {
            let (exponent, after) = rest.split_at(rest.len() - unsigned.len() + digits(unsigned));
            (format!("{mantissa}e{}", &exponent[1..]), after)
        }
        None => (mantissa.into(), rest),
    }
}
