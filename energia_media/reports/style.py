"""The one look of every workbook and page."""

# A role has one colour everywhere. Most are Okabe and Ito's, which colour-blind readers can tell apart.
ROLE_COLOURS = {
    "good": "#009E73",
    "warning": "#E69F00",
    "bad": "#D55E00",
    "neutral": "#8C8C8C",
    "consumers": "#0072B2",
    "generators": "#CC79A7",
    "spot": "#333333",
    "trust": "#7A5195",
    "solar": "#E8C81E",
    "wind": "#56B4E9",
    "hydro": "#1B3F8B",
}
# For series with no role. None is green, amber or red, which would read as a verdict.
PLAIN_COLOURS = ("#4A6785", "#88CCEE", "#CDB878", "#882255", "#8C613C", "#B3A2DC", "#332288", "#BBBBBB")
INK = "#17324D"
MUTED = "#595959"
RULE = "#D0D7DE"
LINK = "#0072B2"
READER_TAB, ANNEX_TAB = LINK, "#BFBFBF"
INPUT_FILL = "#FFF2CC"
HEAT_LOW, HEAT_HIGH = "#F7FBFF", "#6BAED6"  # one hue, light enough for black figures


def tint(colour: str, strength: float) -> str:
    """The colour at this strength over white."""
    return (
        "#" + bytes(round(255 - (255 - part) * strength) for part in bytes.fromhex(colour[1:])).hex().upper()
    )
