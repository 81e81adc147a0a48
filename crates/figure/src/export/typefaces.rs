//! The fonts of a PDF or a PNG: the bundled ones, and the system's for characters that those lack.

use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock};

use resvg::usvg::fontdb::{Database, FaceInfo, Source, Style, Weight};
use ttf_parser::Face;

use crate::{Figure, fonts};

/// The most characters that a message lists.
const LISTED: usize = 12;

static BUNDLED: LazyLock<Arc<Database>> = LazyLock::new(|| {
    let mut database = Database::new();
    for font in [fonts::REGULAR, fonts::STRONG, fonts::SYMBOLS] {
        database.load_font_source(Source::Binary(Arc::new(font)));
    }
    Arc::new(database)
});

/// Listing the system's fonts can take a second, so it waits until a text needs them.
static WITH_THE_SYSTEMS: LazyLock<Arc<Database>> = LazyLock::new(|| {
    let mut database = Database::clone(&BUNDLED);
    database.load_system_fonts();
    // The renderer takes the first face that has a character, even a bold or a slanted one.
    let is_plain = |face: &&FaceInfo| face.weight < Weight::SEMIBOLD && face.style == Style::Normal;
    let unwanted: Vec<_> =
        database.faces().skip(BUNDLED.len()).filter(|face| !is_plain(face)).map(|face| face.id).collect();
    unwanted.into_iter().for_each(|id| database.remove_face(id));
    Arc::new(database)
});

pub(super) fn for_text(text: &str) -> Arc<Database> {
    if text.chars().all(fonts::covers) { BUNDLED.clone() } else { WITH_THE_SYSTEMS.clone() }
}

/// Returns a sentence that lists the characters of the figure that no font on this computer has, if there are any.
/// It may have to read every font, so a window calls it on a worker.
pub fn missing_characters(figure: &Figure) -> Option<String> {
    let mut missing: BTreeSet<char> = figure.unusual_characters().chars().collect();
    if !missing.is_empty() {
        for face in WITH_THE_SYSTEMS.faces() {
            WITH_THE_SYSTEMS.with_face_data(face.id, |data, index| {
                let Ok(face) = Face::parse(data, index) else { return };
                missing.retain(|&character| face.glyph_index(character).is_none());
            });
            if missing.is_empty() {
                break;
            }
        }
    }
    let first = u32::from(*missing.first()?);
    let listed: String = missing.iter().take(LISTED).collect();
    Some(format!(
        "No font on this computer has the characters {listed} (U+{first:04X}{}), so a PNG or PDF shows boxes for them. \
         Install a font that has them, give the figure other names, or save it as SVG.",
        if missing.len() > 1 { " and others" } else { "" }
    ))
}

impl Figure {
    /// Returns the characters in the figure's names and titles that the bundled fonts lack.
    pub fn unusual_characters(&self) -> String {
        let axes = self.panels.iter().flat_map(|panel| panel.titled_axes()).flat_map(|axis| axis.texts());
        let titles = self.panels.iter().map(|panel| panel.shown_title().to_owned());
        let names = self.layers().map(|layer| layer.label.as_ref().unwrap_or(&layer.name).clone());
        let texts: String = axes.chain(titles).chain(names).chain([self.look.heading.clone()]).collect();
        let is_unusual = |&character: &char| !fonts::covers(character) && !character.is_control();
        texts.chars().filter(is_unusual).collect::<BTreeSet<char>>().into_iter().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Axis, Layer};

    #[test]
    fn a_character_that_no_font_has_is_named() {
        let figure = |name: &str| {
            Figure::new("Figure", Axis::new("Czas źródła"), Axis::new("α")).with(Layer::line([]).name(name))
        };
        assert_eq!(missing_characters(&figure("β₁ ± 2")), None);
        // Unicode has assigned nothing in plane 5.
        assert!(missing_characters(&figure("x\u{50001}")).unwrap().contains("(U+50001)"));
    }
}
