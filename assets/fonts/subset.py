"""Cuts the bundled fonts from Debian's fonts-inter, fonts-jetbrains-mono and fonts-dejavu-core. Needs fonttools."""

from pathlib import Path

from fontTools import subset
from fontTools.pens.ttGlyphPen import TTGlyphPen
from fontTools.ttLib import TTFont

LETTERS = "20-7E,A0-17F,218-21B,2B9-2BA,2C6-2DD,300-30C,370-3FF,400-45F,490-491,2010-205E,2070-209C,20AC"
SYMBOLS = "2100-214F,2190-21FF,2200-22FF,2300-23FF,25A0-25FF,2600-2612,2630,2699,26A0,2700-2767,27E8-27FF,2921-2922"
COMMON_SYMBOLS = "2190-2195,2202,2206,2211-2212,221A,221E,222B,2248,2260,2264-2265"


def draw(font, character, boxes):
    """Adds an icon made of rectangles (left, bottom, right, top)."""
    name, pen = f"uni{ord(character):04X}", TTGlyphPen(None)
    for left, bottom, right, top in boxes:
        pen.moveTo((left, bottom))
        for corner in (left, top), (right, top), (right, bottom):
            pen.lineTo(corner)
        pen.closePath()
    font["glyf"][name] = pen.glyph()
    margin = min(box[0] for box in boxes)
    font["hmtx"][name] = (max(box[2] for box in boxes) + margin, margin)
    for cmap in font["cmap"].tables:
        cmap.cmap[ord(character)] = name


def cut(source, target, ranges, features=(), icons=()):
    """Without layout tables no ligature forms, so the wanted alternates become the default glyphs."""
    font = TTFont(Path("/usr/share/fonts") / source, recalcTimestamp=False)
    layout = font["GSUB"].table
    for tag, characters in features:
        record = next(record for record in layout.FeatureList.FeatureRecord if record.FeatureTag == tag)
        for index in record.Feature.LookupListIndex:
            for table in layout.LookupList.Lookup[index].SubTable:
                mapping = getattr(getattr(table, "ExtSubTable", table), "mapping", {})
                for cmap in font["cmap"].tables:
                    for code in set(map(ord, characters)) & set(cmap.cmap):
                        cmap.cmap[code] = mapping.get(cmap.cmap[code], cmap.cmap[code])
    options = subset.Options(layout_features=["kern"], hinting=False, name_IDs=["*"], notdef_outline=True)
    subsetter = subset.Subsetter(options)
    subsetter.populate(unicodes=subset.parse_unicodes(ranges))
    subsetter.subset(font)
    for character, boxes in icons:
        draw(font, character, boxes)
    font.save(Path(__file__).parent / target)


# Digits of one width, and an l that cannot be taken for an I.
LEGIBLE = [("tnum", "0123456789"), ("cv05", "lłĺļľ")]
cut("opentype/inter/Inter-Regular.otf", "Inter-Regular.otf", f"{LETTERS},{COMMON_SYMBOLS}", LEGIBLE)
cut("opentype/inter/Inter-SemiBold.otf", "Inter-SemiBold.otf", f"{LETTERS},{COMMON_SYMBOLS}", LEGIBLE)
cut("truetype/jetbrains-mono/JetBrainsMono-Regular.ttf", "JetBrainsMono-Regular.ttf", f"{LETTERS},{COMMON_SYMBOLS}")
PAUSE = [(220, 0, 620, 1400), (960, 0, 1360, 1400)]
CORNERS = [(x, y, x + 560, y + 170) for x in (100, 1100) for y in (-60, 1330)]
CORNERS += [(x, y, x + 170, y + 560) for x in (100, 1490) for y in (-60, 940)]
ICONS = [("⏸", PAUSE), ("⛶", CORNERS)]
cut("truetype/dejavu/DejaVuSans.ttf", "DejaVuSans-Symbols.ttf", f"1D62-1D6A,2070-209C,{SYMBOLS}", icons=ICONS)
