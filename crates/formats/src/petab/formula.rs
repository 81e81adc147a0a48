//! Parses the formulas in PEtab's tables.

use crate::sbml::math::{Math, Operator};

/// How deep brackets, signs and powers may be nested.
const DEEPEST: usize = 60;
/// The most operators in a formula. A chain of them is a tree of that depth.
const MOST_CHAINED: usize = 100;

/// Parses `text`. Its names are not checked, and `time` is still one of them.
pub fn parse(text: &str) -> Result<Math, String> {
    let mut parser = Parser { rest: text.trim(), depth: 0 };
    let math = parser.logic()?;
    let is_shallow = math.extent().1 <= crate::sbml::limits::DEPTH;
    match parser.rest {
        "" if is_shallow => Ok(math),
        "" => Err("the formula is nested too deeply".into()),
        _ => Err(parser.unexpected()),
    }
}

struct Parser<'a> {
    rest: &'a str,
    depth: usize,
}

impl Parser<'_> {
    fn eat(&mut self, sign: &str) -> bool {
        self.rest.strip_prefix(sign).map(|rest| self.rest = rest.trim_start()).is_some()
    }

    fn unexpected(&self) -> String {
        match self.rest {
            "" => "the formula ends too soon".into(),
            rest => {
                format!("the formula cannot be read from “{}” on", rest.chars().take(20).collect::<String>())
            }
        }
    }

    /// Operands that signs of one precedence join, from left to right.
    fn chain(
        &mut self,
        signs: &[(&str, Operator)],
        operand: fn(&mut Self) -> Result<Math, String>,
    ) -> Result<Math, String> {
        let (mut operator, mut operands, mut depth) = (Operator::Add, vec![operand(self)?], 0);
        while let Some(&(_, next)) = signs.iter().find(|own| self.eat(own.0)) {
            let is_list = matches!(next, Operator::Add | Operator::Multiply | Operator::And | Operator::Or);
            if operands.len() > 1 && !(is_list && next == operator) {
                (operands, depth) = (vec![Math::apply(operator, operands)], depth + 1);
            }
            if depth > MOST_CHAINED || operands[0].extent().1 > crate::sbml::limits::DEPTH {
                return Err("the formula is too long".into());
            }
            operator = next;
            operands.push(operand(self)?);
        }
        Ok(Math::apply(operator, operands))
    }

    /// In PEtab, `&&` binds no tighter than `||`.
    fn logic(&mut self) -> Result<Math, String> {
        self.chain(&[("&&", Operator::And), ("||", Operator::Or)], Self::comparison)
    }

    fn comparison(&mut self) -> Result<Math, String> {
        self.chain(&["<=", ">=", "==", "!=", "<", ">"].map(|sign| (sign, Operator::Compare(sign))), Self::sum)
    }

    fn sum(&mut self) -> Result<Math, String> {
        self.chain(&[("+", Operator::Add), ("-", Operator::Subtract)], Self::product)
    }

    fn product(&mut self) -> Result<Math, String> {
        self.chain(&[("*", Operator::Multiply), ("/", Operator::Divide)], Self::signed)
    }

    fn signed(&mut self) -> Result<Math, String> {
        if self.depth == DEEPEST {
            return Err("the formula is nested too deeply".into());
        }
        self.depth += 1;
        let signs = [("-", Operator::Negate), ("!", Operator::Not), ("+", Operator::Add)];
        let math = match signs.into_iter().find(|own| self.eat(own.0)) {
            Some((_, operator)) => match (operator, self.signed()?) {
                (Operator::Negate, Math::Number(value)) => Math::Number(-value),
                (_, operand) => Math::apply(operator, vec![operand]),
            },
            None => match self.operand()? {
                base if self.eat("^") || self.eat("**") => {
                    Math::apply(Operator::Power, vec![base, self.signed()?])
                }
                base => base,
            },
        };
        self.depth -= 1;
        Ok(math)
    }

    fn operand(&mut self) -> Result<Math, String> {
        if self.eat("(") {
            let inner = self.logic()?;
            return if self.eat(")") { Ok(inner) } else { Err(self.unexpected()) };
        }
        let is_number = self.rest.starts_with(|first: char| first.is_ascii_digit() || first == '.');
        let mut before = ' ';
        let ends = |own: char| {
            let is_in_number =
                is_number && (own == '.' || (matches!(own, '+' | '-') && matches!(before, 'e' | 'E')));
            before = own;
            !(own.is_ascii_alphanumeric() || own == '_' || is_in_number)
        };
        let (word, rest) = self.rest.split_at(self.rest.find(ends).unwrap_or(self.rest.len()));
        if word.is_empty() || (is_number && word.parse::<f64>().is_err()) {
            return Err(self.unexpected());
        }
        self.rest = rest.trim_start();
        if is_number || !self.eat("(") {
            return Ok(match word {
                "true" => Math::Number(1.0),
                "false" => Math::Number(0.0),
                _ => word
                    .parse()
                    .ok()
                    .filter(|_| is_number || word == "inf")
                    .map_or_else(|| Math::name(word), Math::Number),
            });
        }
        let mut operands = vec![self.logic()?];
        while self.eat(",") {
            operands.push(self.logic()?);
        }
        if !self.eat(")") {
            return Err(self.unexpected());
        }
        let count = operands.len();
        Math::function(word, operands)
            .filter(|_| word != "rem")
            .ok_or_else(|| format!("there is no function {word} of {count} values"))
    }
}
