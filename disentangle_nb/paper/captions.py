"""What to look for in each figure, and what Seeburger et al. (2024) found there, in our own words.

What we find is not written down anywhere: `findings` words it from the numbers of each run.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Caption:
    """The two parts of a caption that do not depend on a run.

    Attributes
    ----------
    look_for : str
        Where the reader should look.
    paper_found : str
        What the paper reports there.
    """

    look_for: str
    paper_found: str


CAPTIONS = {
    "01": Caption(
        "The loop in the middle row. Every trial of the velocities needs a whole linear solve, and that is where the "
        "time goes.",
        "Three stages lead from raw epochs to two spectra and the binary's parameters, with no guess from the user. "
        "Templates are needed only for the start and for the last stage.",
    ),
    "02": Caption(
        "Each epoch adds one diagonal stripe for each star, moved sideways by that star's Doppler shift. The rows "
        "below them ask for zero curvature.",
        "With the velocities given, both spectra follow from one sparse least-squares problem, and smoothing only "
        "appends rows to it.",
    ),
    "03": Caption(
        "Whether each coloured spectrum follows its dashed truth, and whether any line is left in the residual.",
        "With the true velocities, six epochs at a survey's resolution give both spectra very well.",
    ),
    "04": Caption(
        "Jagged noise in the top panel, and lines that have lost their depth in the bottom one.",
        "No smoothing leaves the spectrum jagged, γ = 5 cures that, and γ = 500 washes the lines out.",
    ),
    "05": Caption(
        "Symbols off the dashed line. Epochs 2 and 3 are those at which the stars' lines overlap most.",
        "Everything is recovered well except the two velocities nearest the systemic one.",
    ),
    "06": Caption(
        "Whether the cells darken in the left column (a faint B) and the right one (twins), and for the hot primary. "
        "In the bottom row (small K) look at the symbol q instead: a cell can be light although q is far off.",
        "Large K and unlike stars work, and cool primaries best. Twins fail, a B with 1% of A's light gives only A's "
        "velocities, K below the resolution fails, and hot stars' velocities come out low.",
    ),
    "07": Caption(
        "The trend from left to right, as B grows more like A.",
        "Without the extreme light ratios the scores are higher. The smallest K still fails, and accuracy falls "
        "toward equal masses, most of all for the hot primary.",
    ),
    "08": Caption(
        "Star B, in the grey panels. A curve of the right shape but the wrong depth means a wrong light ratio, and one "
        "moved sideways a wrong systemic velocity.",
        "A is recovered every time. At α = 0.01 B is lost even with the true velocities, and beside the hot primary "
        "it is still poor at α = 0.1.",
    ),
    "09": Caption(
        "How far q and the systemic velocity move from one draw of the noise to the next. There is no second "
        "spectrum to fix them.",
        "A's velocities are nearly perfect, q and the systemic velocity scatter widely, and α is always small.",
    ),
    "10": Caption(
        "Any line in star B's panel. There should be none.",
        "A is recovered, and the second spectrum is little but noise.",
    ),
    "11": Caption(
        "The digits, which follow the giant's sharp lines, against q, v and α, which need the fast rotator's broad "
        "ones.",
        "In the real Keck spectra the giant's velocities are found very well, the systemic velocity and light ratio "
        "less well, though the light ratio acceptably.",
    ),
    "12": Caption(
        "Whether the digits lie along a shallower slope than the dashed line, and whether q has left its start at "
        "log q = 0.",
        "In the real spectra, blurred, the velocities come out too small. q moves above 1 but misses its value, and "
        "the light ratio suffers.",
    ),
    "13": Caption(
        "Star B's broad, shallow lines. They are the star that was first taken for a black hole.",
        "Both real spectra agree with the models of El-Badry et al. (2022), apart from a small difference in depth "
        "that comes from the light ratio.",
    ),
    "14": Caption(
        "How much of each star survives when a resolution element is wider than the orbit's whole swing.",
        "Despite the poor parameters, both real spectra still resemble the models, with weakened features.",
    ),
    "B1": Caption(
        "The bottom row and the right column, beside those of figure 6.",
        "Ten times the resolution cures small K, but twins stand out as failures all the more. The hot primary "
        "stays the harder one.",
    ),
    "B2": Caption(
        "The bottom row and the right-hand columns, beside those of figure 7.",
        "Small K is no longer a problem. Nearly equal masses and the hot primary still are.",
    ),
    "B3": Caption(
        "α. Both stars are cool and turn slowly, so their spectra are much alike.",
        "In the real Keck spectra the light ratio is markedly harder to find than the Unicorn's, and comes out low.",
    ),
    "B4": Caption(
        "The slope of the digits, and how far q and α have moved since figure B3.",
        "In the real spectra, blurred, the light ratio is again too low, and the velocities and q are a little off.",
    ),
    "B5": Caption(
        "The likeness of the two spectra, and the depth of the lines against the dashed curves.",
        "The real spectra agree with the models in shape, and the low light ratio shows in the lines' depths.",
    ),
    "B6": Caption(
        "The depth of each star's features against the dashed curves.",
        "At this resolution the wrong light ratio is plain to see in the depths of the giant's lines.",
    ),
}
