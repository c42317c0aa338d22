"""The colours, sizes and helpers that all figures share."""

from matplotlib.figure import Figure

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN = "#0072B2", "#E69F00", "#009E73"
VERMILION, SKY, PURPLE = "#D55E00", "#56B4E9", "#CC79A7"
GREY = "#666666"
WIDTH = 9.0  # inches
SETTINGS = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9,
    "axes.formatter.use_mathtext": False,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # text that an editor can change
    "svg.fonttype": "none",  # likewise
    "svg.hashsalt": "higt",  # or each run would give other ids
}


def figure(height: float, width: float = WIDTH) -> Figure:
    return Figure((width, height), layout="constrained")


def literal(text: str, longest: int = 60) -> str:
    """Shorten text for a plot label, and escape "$" so that matplotlib sees no formula in it."""
    text = text if len(text) <= longest else text[: longest - 1] + "…"
    return text.replace("$", r"\$")


def nothing_to_show(why: str) -> Figure:
    """Return a placeholder figure that shows only the message `why`."""
    blank = figure(0.8)
    blank.text(0.5, 0.5, why, ha="center", va="center", color=GREY)
    return blank
