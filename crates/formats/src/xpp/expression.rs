//! Translates one of XPPAUT's formulas, adding the brackets that its own order of operations needs.
//!
//! From tightest to loosest, and all from left to right: powers and comparisons; then `*`, `/`, `&` and a leading
//! minus; then `+`, `-` and `|`. So `2^3^2` is 64, and `2*3>5` is 0.

use phasefit_base::number::exact;
use phasefit_model::{Builtin, capacity};
use rustc_hash::FxHashSet;

use super::names::{Names, Role};

/// The most tokens and names that translating a file may look at. Sums inside sums could take for ever.
const MAX_WORK: usize = 20_000_000;
const MAX_DEPTH: usize = 100;
/// Longest first, so that `**` is not read as `*`.
const SIGNS: [&str; 17] =
    ["**", "<=", ">=", "==", "!=", "^", "<", ">", "*", "/", "&", "+", "-", "|", "(", ")", ","];
const SAME_NAME: [&str; 18] = [
    "sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh", "exp", "ln", "log",
    "log10", "sqrt", "abs", "max", "min",
];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Token<'a> {
    Number(&'a str),
    Name(&'a str),
    Sign(&'static str),
}

/// How tightly a piece holds together in the model's language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Condition,
    Sum,
    Product,
    Power,
    Atom,
}

/// A translated formula.
#[derive(Clone, Debug)]
pub struct Piece {
    pub text: String,
    level: Level,
    /// Its value, if it is made of numbers and parameters by arithmetic.
    pub value: Option<f64>,
}

impl Piece {
    fn atom(text: String, value: Option<f64>) -> Self {
        Self { text, level: Level::Atom, value }
    }

    fn number(value: f64) -> Self {
        Self {
            text: exact(value),
            level: if value < 0.0 { Level::Sum } else { Level::Atom },
            value: Some(value),
        }
    }

    /// Returns whether it mentions anything but numbers and what the language itself defines.
    pub fn has_names(&self) -> bool {
        let words = self.text.split(|own: char| !own.is_ascii_alphanumeric() && own != '_');
        let mut names = words.filter(|word| word.starts_with(|first: char| first.is_ascii_alphabetic()));
        names.any(|name| Builtin::named(name).is_none() && !["pi", "and", "or", "not"].contains(&name))
    }

    /// Returns the text, in brackets unless it holds at least this tightly.
    pub fn at(self, level: Level) -> String {
        if self.level >= level { self.text } else { format!("({})", self.text) }
    }

    fn joined(self, sign: &str, right: Self) -> Self {
        let (shown, level, sides) = match sign {
            "+" => (" + ", Level::Sum, [Level::Sum, Level::Product]),
            "-" => (" - ", Level::Sum, [Level::Sum, Level::Product]),
            "*" | "/"
                if self.level == Level::Sum && self.text.starts_with('-') && !self.text.contains(' ') =>
            {
                (sign, Level::Sum, [Level::Sum, Level::Power])
            }
            "*" | "/" => (sign, Level::Product, [Level::Product, Level::Power]),
            "^" | "**" => ("^", Level::Power, [Level::Atom; 2]),
            "&" => (" and ", Level::Condition, [Level::Sum; 2]),
            "|" => (" or ", Level::Condition, [Level::Sum; 2]),
            _ => (&*format!(" {sign} "), Level::Condition, [Level::Sum; 2]),
        };
        let value = self.value.zip(right.value).and_then(|(a, b)| match sign {
            "+" => Some(a + b),
            "-" => Some(a - b),
            "*" => Some(a * b),
            "/" => Some(a / b),
            _ => (level == Level::Power).then(|| a.powf(b)),
        });
        // The model's language would read `dx/dt` as a derivative.
        let right = if sign == "/" && right.text.starts_with("dt") {
            format!("({})", right.text)
        } else {
            right.at(sides[1])
        };
        Self { text: self.at(sides[0]) + shown + &right, level, value }
    }
}

/// Translates the formulas of one file, and notes what they need.
pub struct Translator<'a> {
    names: &'a Names,
    /// The names, in lower case, that stand for something else for now: arguments, and the index of a sum.
    pub bound: Vec<(String, Piece)>,
    /// The indices of the states whose past is read.
    pub delayed: FxHashSet<usize>,
    /// The name of the function that stands for XPPAUT's `mod`, once that is needed.
    pub remainder: Option<String>,
    work: usize,
}

/// Works out the inside of an array's bracket.
pub fn index(text: &str, j: i64) -> Option<i64> {
    let names = Names::default();
    let mut translator = Translator::new(&names);
    translator.bound.push(("j".into(), Piece::number(j as f64)));
    translator.translate(text).ok()?.value.filter(|value| value.abs() < 1e15).map(|value| value as i64)
}

impl<'a> Translator<'a> {
    pub fn new(names: &'a Names) -> Self {
        Self { names, bound: Vec::new(), delayed: FxHashSet::default(), remainder: None, work: 0 }
    }

    pub fn bind(&mut self, name: &str, spelling: String) {
        self.bound.push((name.to_lowercase(), Piece::atom(spelling, None)));
    }

    pub fn translate(&mut self, text: &str) -> Result<Piece, String> {
        // XPPAUT takes the spaces out before it reads a formula.
        let packed: String = text.split_whitespace().collect();
        let mut parser = Parser { tokens: tokens(&packed)?, at: 0, depth: 0, own: self };
        let piece = parser.sum()?;
        match parser.tokens.get(parser.at) {
            None => Ok(piece),
            Some(_) => Err(parser.unexpected("an operator")),
        }
    }
}

fn tokens(mut text: &str) -> Result<Vec<Token<'_>>, String> {
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let run = |from: usize, fits: fn(char) -> bool| {
            from + text[from..].find(|own| !fits(own)).unwrap_or(text.len() - from)
        };
        let (token, length) = if first.is_ascii_digit() || first == '.' {
            let mut end = run(0, |own| own.is_ascii_digit() || own == '.');
            let exponent = text[end..]
                .strip_prefix(['e', 'E'])
                .map(|rest| rest.strip_prefix(['+', '-']).unwrap_or(rest));
            if let Some(digits) = exponent.filter(|rest| rest.starts_with(|own: char| own.is_ascii_digit())) {
                end = run(text.len() - digits.len(), |own| own.is_ascii_digit());
            }
            (Token::Number(&text[..end]), end)
        } else if first.is_ascii_alphabetic() || first == '_' {
            let end = run(0, |own| own.is_ascii_alphanumeric() || own == '_');
            let end = end + usize::from(text[end..].starts_with('\''));
            (Token::Name(&text[..end]), end)
        } else {
            let sign = SIGNS.into_iter().find(|sign| text.starts_with(sign));
            sign.map(|sign| (Token::Sign(sign), sign.len()))
                .ok_or(format!("a formula cannot hold “{first}”"))?
        };
        tokens.push(token);
        text = &text[length..];
    }
    Ok(tokens)
}

struct Parser<'a, 'b> {
    tokens: Vec<Token<'a>>,
    at: usize,
    depth: usize,
    own: &'a mut Translator<'b>,
}

impl Parser<'_, '_> {
    fn unexpected(&self, wanted: &str) -> String {
        match self.tokens.get(self.at) {
            Some(Token::Number(text) | Token::Name(text) | Token::Sign(text)) => {
                format!("“{}” stands where {wanted} should", text.chars().take(40).collect::<String>())
            }
            None => format!("the formula ends where {wanted} should follow"),
        }
    }

    fn eat(&mut self, signs: &[&str]) -> Option<&'static str> {
        let Some(&Token::Sign(sign)) = self.tokens.get(self.at) else { return None };
        self.at += usize::from(signs.contains(&sign));
        signs.contains(&sign).then_some(sign)
    }

    fn expect(&mut self, sign: &str) -> Result<(), String> {
        self.eat(&[sign]).map(drop).ok_or_else(|| self.unexpected(&format!("“{sign}”")))
    }

    fn expect_word(&mut self, word: &str) -> Result<(), String> {
        if !matches!(self.tokens.get(self.at), Some(Token::Name(name)) if name.eq_ignore_ascii_case(word)) {
            return Err(self.unexpected(&format!("“{word}”")));
        }
        self.at += 1;
        Ok(())
    }

    fn charge(&mut self, work: usize, piece: &Piece) -> Result<(), String> {
        self.own.work += work + piece.text.len() / 64;
        let is_small = self.own.work <= MAX_WORK && piece.text.len() <= capacity::TEXT_BYTES;
        if is_small { Ok(()) } else { Err("written out, its formulas are too large".into()) }
    }

    fn chain(
        &mut self,
        signs: &[&str],
        operand: fn(&mut Self) -> Result<Piece, String>,
    ) -> Result<Piece, String> {
        let mut piece = operand(self)?;
        while let Some(sign) = self.eat(signs) {
            let right = operand(self)?;
            self.charge(1, &right)?;
            piece = piece.joined(sign, right);
            self.charge(0, &piece)?;
        }
        Ok(piece)
    }

    fn sum(&mut self) -> Result<Piece, String> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(format!("the formula is nested more than {MAX_DEPTH} deep"));
        }
        let piece = self.chain(&["+", "-", "|"], |parser| parser.chain(&["*", "/", "&"], Self::signed));
        self.depth -= 1;
        piece
    }

    fn signed(&mut self) -> Result<Piece, String> {
        self.with_sign(|parser| {
            parser.chain(&["^", "**", "<", ">", "<=", ">=", "==", "!="], |parser| {
                parser.with_sign(Self::operand)
            })
        })
    }

    fn with_sign(&mut self, operand: fn(&mut Self) -> Result<Piece, String>) -> Result<Piece, String> {
        let is_negated = self.eat(&["-", "+"]) == Some("-");
        let piece = operand(self)?;
        let value = piece.value.map(|value| -value);
        Ok(if is_negated {
            Piece { text: format!("-{}", piece.at(Level::Product)), level: Level::Sum, value }
        } else {
            piece
        })
    }

    fn bracketed(&mut self) -> Result<Vec<Piece>, String> {
        self.expect("(")?;
        let mut pieces = vec![self.sum()?];
        while self.eat(&[","]).is_some() {
            pieces.push(self.sum()?);
        }
        self.expect(")").map(|()| pieces)
    }

    fn one_bracketed(&mut self) -> Result<Piece, String> {
        self.expect("(")?;
        let piece = self.sum()?;
        self.expect(")").map(|()| piece)
    }

    fn operand(&mut self) -> Result<Piece, String> {
        match self.tokens.get(self.at).copied() {
            Some(Token::Sign("(")) => self.one_bracketed(),
            Some(Token::Number(text)) => {
                let value = text.parse().ok().filter(|value: &f64| value.is_finite());
                let value = value.ok_or_else(|| self.unexpected("a usable number"))?;
                self.at += 1;
                Ok(Piece::number(value))
            }
            Some(Token::Name(name)) => {
                self.at += 1;
                if self.tokens.get(self.at) == Some(&Token::Sign("(")) {
                    self.call(name)
                } else {
                    self.read(name)
                }
            }
            _ => Err(self.unexpected("a number or a name")),
        }
    }

    fn read(&self, name: &str) -> Result<Piece, String> {
        let key = name.to_lowercase();
        if let Some((_, piece)) = self.own.bound.iter().rfind(|(own, _)| *own == key) {
            return Ok(piece.clone());
        }
        match (key.as_str(), self.own.names.index_of(name)) {
            ("t", _) => Ok(Piece::atom(key, None)),
            ("pi", _) => Ok(Piece::atom(key, Some(std::f64::consts::PI))),
            (_, Some(index)) => Ok(self.entry(index)),
            (_, None) => Err(format!("{name} is not defined")),
        }
    }

    fn entry(&self, index: usize) -> Piece {
        let entry = &self.own.names.entries[index];
        Piece::atom(entry.spelling.clone(), entry.value.filter(|_| !entry.is_reset))
    }

    fn call(&mut self, name: &str) -> Result<Piece, String> {
        let key = name.to_lowercase();
        let own = self.own.names.get(name).filter(|entry| entry.role == Role::Function);
        let function = match key.as_str() {
            _ if let Some(entry) = own => entry.spelling.as_str(),
            "if" => return self.conditional(),
            "sum" => return self.total(),
            "shift" | "delay" | "del_shft" => return self.referring(&key),
            "not" => {
                return Ok(Piece {
                    text: format!("not {}", self.one_bracketed()?.at(Level::Atom)),
                    level: Level::Condition,
                    value: None,
                });
            }
            "heav" => "step",
            "flr" => "floor",
            "sign" | "mod" => &key,
            "ran" | "normal" | "poisson" => {
                return Err(format!(
                    "{name} draws random numbers, and noise in the equations is not supported"
                ));
            }
            "erf" | "erfc" | "besselj" | "bessely" | "besseli" | "lgamma" => {
                return Err(format!("the function {name} is not supported"));
            }
            known if SAME_NAME.contains(&known) => known,
            _ => return Err(format!("there is no function called {name}")),
        };
        let arguments = self.bracketed()?;
        // The two kinds of remainder differ only for a negative divisor.
        let is_own_remainder =
            function == "mod" && !arguments.last().and_then(|own| own.value).is_some_and(|own| own > 0.0);
        let function = match is_own_remainder {
            true => self.own.remainder.get_or_insert_with(|| self.own.names.unused("remainder")).as_str(),
            false => function,
        };
        let texts: Vec<String> = arguments.into_iter().map(|piece| piece.text).collect();
        Ok(Piece::atom(format!("{function}({})", texts.join(", ")), None))
    }

    fn conditional(&mut self) -> Result<Piece, String> {
        let test = self.one_bracketed()?.text;
        self.expect_word("then")?;
        let first = self.one_bracketed()?.text;
        self.expect_word("else")?;
        Ok(Piece::atom(format!("if({test}, {first}, {})", self.one_bracketed()?.text), None))
    }

    /// Writes out `sum(first,last)of(…)`.
    fn total(&mut self) -> Result<Piece, String> {
        let ends: Option<Vec<f64>> = self.bracketed()?.iter().map(|end| end.value).collect();
        let Some(&[first, last]) = ends.as_deref() else { return Err("a sum needs two fixed ends".into()) };
        self.expect_word("of")?;
        let (start, first, last, mut total) = (self.at, first as i64, last as i64, None::<Piece>);
        // An empty sum is read once, to find its end.
        for index in first..=last.max(first) {
            self.at = start;
            self.own.bound.push(("i'".into(), Piece::number(index as f64)));
            let term = self.one_bracketed();
            self.own.bound.pop();
            let sum = match total {
                Some(earlier) => earlier.joined("+", term?),
                None => term?,
            };
            self.charge(self.at - start, &sum)?;
            total = Some(sum);
        }
        Ok(total.filter(|_| last >= first).unwrap_or(Piece::number(0.0)))
    }

    /// Translates `shift(x,places)`, `delay(x,lag)` or `del_shft(x,places,lag)`.
    fn referring(&mut self, function: &str) -> Result<Piece, String> {
        self.expect("(")?;
        let named = if let Some(Token::Name(name)) = self.tokens.get(self.at) {
            self.own.names.index_of(name)
        } else {
            None
        };
        let mut index = named.ok_or_else(|| self.unexpected("the name of a variable"))?;
        self.at += 1;
        if function != "delay" {
            self.expect(",")?;
            let places = self.sum()?.value.ok_or("a shift must be by a fixed number")?;
            self.charge(self.own.names.entries.len() / 16, &Piece::number(0.0))?;
            index = self
                .own
                .names
                .shifted(index, places as i64)
                .ok_or("a shift goes past the last name of its kind")?;
        }
        let mut piece = self.entry(index);
        if function != "shift" {
            self.expect(",")?;
            if self.own.names.entries[index].role != Role::State {
                return Err(format!("only a state can be delayed, and {} is not one", piece.text));
            }
            self.own.delayed.insert(index);
            piece = Piece::atom(format!("{}(t - {})", piece.text, self.sum()?.at(Level::Product)), None);
        }
        self.expect(")").map(|()| piece)
    }
}
