"""The one look of every workbook and page."""

# Okabe and Ito's palette, which people with any common colour blindness can tell apart.
SERIES_COLOURS = ("0072B2", "E69F00", "009E73", "D55E00", "56B4E9", "CC79A7", "000000", "999999", "F0E442")
INK = "#17324D"
MUTED = "#595959"
RULE = "#D0D7DE"
LINK = "#0072B2"
INPUT_FILL = "#FFF2CC"
HEAT_LOW, HEAT_HIGH = "#F7FBFF", "#6BAED6"  # one hue, light enough for black figures


def series_colour(number: int) -> str:
    return "#" + SERIES_COLOURS[number % len(SERIES_COLOURS)]
