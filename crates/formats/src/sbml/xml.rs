//! Opens XML within limits, and reads its attributes with messages that give the line.

use roxmltree::{Document, Node, ParsingOptions};

use super::limits;

/// Parses `text`. A document type is refused, so no entity is ever expanded or fetched.
pub fn parse(text: &str) -> Result<Document<'_>, String> {
    check_depth(text)?;
    let options = ParsingOptions { nodes_limit: limits::XML_NODES, ..ParsingOptions::default() };
    Document::parse_with_options(text, options).map_err(|error| match error {
        roxmltree::Error::DtdDetected => "it has a document type declaration, which SBML does not use".into(),
        roxmltree::Error::NodesLimitReached => format!("it has more than {} elements", limits::XML_NODES),
        error => format!("it is not well-formed XML: {error}"),
    })
}

/// The parser and the formulas recurse, so the depth is measured first.
fn check_depth(text: &str) -> Result<(), String> {
    let (mut depth, mut rest) = (0_usize, text);
    while let Some((_, tag)) = rest.split_once('<') {
        let skipped =
            [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>")].into_iter().find(|own| tag.starts_with(own.0));
        if let Some((open, close)) = skipped {
            rest = tag[open.len()..].split_once(close).map_or("", |own| own.1);
            continue;
        }
        let mut quote = None;
        let closes = |own: char| {
            quote = match (quote, own) {
                (None, '"' | '\'') => Some(own),
                _ => quote.filter(|&open| open != own),
            };
            quote.is_none() && own == '>'
        };
        let end = tag.find(closes).unwrap_or(tag.len());
        depth = if tag.starts_with('/') {
            depth.saturating_sub(1)
        } else {
            depth + usize::from(!tag[..end].ends_with('/'))
        };
        if depth > limits::DEPTH {
            return Err(format!("its elements are nested more than {} deep", limits::DEPTH));
        }
        rest = &tag[end..];
    }
    Ok(())
}

/// An element of a document.
#[derive(Clone, Copy)]
pub struct Element<'a>(pub Node<'a, 'a>);

impl<'a> Element<'a> {
    pub fn tag(self) -> &'a str {
        self.0.tag_name().name()
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        self.0.children().filter(Node::is_element).map(Self)
    }

    pub fn child(self, tag: &str) -> Option<Self> {
        self.children().find(|own| own.tag() == tag)
    }

    /// The items of the lists with this tag.
    pub fn list(self, tag: &'a str) -> impl Iterator<Item = Self> {
        let items = self.children().filter(move |own| own.tag() == tag).flat_map(Self::children);
        items.filter(|own| !matches!(own.tag(), "notes" | "annotation"))
    }

    /// An attribute of SBML itself, and not of a package or another program.
    pub fn get(self, name: &str) -> Option<&'a str> {
        let is_core = |space: Option<&str>| space.is_none() || space == self.0.tag_name().namespace();
        self.0
            .attributes()
            .find(|own| own.name() == name && is_core(own.namespace()))
            .map(|own| own.value().trim())
    }

    pub fn require(self, name: &str) -> Result<&'a str, String> {
        self.get(name).ok_or_else(|| self.fault(format!("this {} has no {name}", self.tag())))
    }

    pub fn number(self, name: &str) -> Result<Option<f64>, String> {
        let read = |text: &str| text.parse().map_err(|_| self.fault(format!("its {name} is not a number")));
        self.get(name).map(read).transpose()
    }

    pub fn flag(self, name: &str, default: bool) -> Result<bool, String> {
        match self.get(name) {
            None => Ok(default),
            Some("true" | "1") => Ok(true),
            Some("false" | "0") => Ok(false),
            Some(_) => Err(self.fault(format!("its {name} is neither true nor false"))),
        }
    }

    /// The pieces of its own text, which its child elements part.
    pub fn texts(self) -> Vec<String> {
        let mut pieces = vec![String::new()];
        for node in self.0.children() {
            match pieces.last_mut() {
                Some(last) if node.is_text() => *last += node.text().unwrap_or_default().trim(),
                _ => pieces.extend(node.is_element().then(String::new)),
            }
        }
        pieces
    }

    pub fn fault(self, cause: impl std::fmt::Display) -> String {
        format!("line {}: {cause}", self.0.document().text_pos_at(self.0.range().start).row)
    }
}
