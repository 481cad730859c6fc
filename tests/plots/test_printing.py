import io
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from bokeh.models import Div, Label
from PIL import Image

import disentangle_nb as dn
from disentangle_nb.plots.chart import STAR_A, STAR_B, Chart, beside, cells, fixed, stack
from disentangle_nb.plots.printing import render, save_figure, to_matplotlib
from disentangle_nb.plots.trail import Trail

AWKWARD = r"_night$1$ \frac{ <b>&%.fits"


def three_panels():
    top = Chart(None, "Flux", title="Top", x_range=fixed()).line("flux", STAR_A, "star A").truth()
    top.show(flux=([0, 1, 2], [1, 0.5, 1]), truth=([0, 2], [1, 1]))
    top.frame(x=(0.5, 1.5))
    below = Chart("Wavelength", "Residual", follow=top).points("left", STAR_B).rule("far", at=100, vertical=False)
    below.show(left=([0, 1, 2], [-1, 0, 1]))
    side = Chart("q", "Cost", height=320, y_axis_type="log").heat_map("map", "α")
    side.show(map=cells([0, 1], [1, 2], [[1, 2], [3, np.nan]]))
    return top, beside(stack(top, below), side)


def words_in(svg):
    return [each.text for each in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]


def test_every_panel_has_its_data_its_range_and_its_place():
    figure = to_matplotlib(three_panels()[1], width=6)
    figure.draw_without_rendering()
    top, below, side, bar = figure.axes
    assert [axes.get_ylabel() for axes in figure.axes] == ["Flux", "Residual", "Cost", "α"]
    np.testing.assert_array_equal(top.lines[0].get_xydata(), [[0, 1], [1, 0.5], [2, 1]])
    assert [text.get_text() for text in top.get_legend().get_texts()] == ["star A", "truth"]
    assert top.get_xlim() == below.get_xlim() == (0.5, 1.5)
    assert below.get_ylim() == pytest.approx((-1.1, 1.1))  # the rule at 100 does not widen it
    assert (side.get_yscale(), bar.get_ylim(), figure.get_figwidth()) == ("log", (1, 3), 6)
    assert side.collections[0].get_facecolors()[:, 3].tolist() == [1, 1, 1, 0]
    boxes = [axes.get_position() for axes in figure.axes]
    assert boxes[0].x0 == pytest.approx(boxes[1].x0)
    assert boxes[0].y0 > boxes[1].y1 and boxes[2].x0 > boxes[0].x1


def test_what_is_hidden_on_screen_is_left_out():
    top, layout = three_panels()
    top.reveal(False, "truth")
    layout.children[1].visible = False
    upper, _ = to_matplotlib(layout).axes
    assert [line.get_label() for line in upper.lines] == ["flux"]
    assert [text.get_text() for text in upper.get_legend().get_texts()] == ["star A"]


def test_a_trail_has_its_first_row_at_the_bottom():
    trail = Trail("Epochs", key=None, height=200).shade(0, 1)
    trail.show_rows(np.arange(10.0), np.array([[0.0] * 10, [0.5] * 10]))
    trail.frame(x=(0, 9))
    picture = Image.open(io.BytesIO(render(trail, "png", dpi=96))).convert("L")
    assert [picture.getpixel((300, down)) for down in (40, 130)] == pytest.approx([128, 0], abs=3)


def test_a_users_words_are_never_typeset():
    chart = Chart(AWKWARD, AWKWARD, height=400).line("flux", STAR_A, AWKWARD).words("words")
    chart.show(flux=([0, 1], [0, 1]), words=([0.5], [0.5], [AWKWARD]))
    chart.name_ticks("x", {0.3: AWKWARD, 0.7: AWKWARD}).retitle(AWKWARD)
    with matplotlib.rc_context({"text.parse_math": True}):
        assert words_in(render(chart, "svg", caption=AWKWARD)).count(AWKWARD) == 8


def test_a_long_title_and_key_are_wrapped_onto_a_narrow_page():
    chart = Chart("x", "y", title="A title that is a good deal wider than one column of a journal " + "x" * 90)
    for index in range(6):
        chart.line(f"{index}", STAR_A, f"curve number {index}").show(**{f"{index}": ([0, 1], [0, index])})
    figure = to_matplotlib(chart, width=3.3, caption="Some words. " * 20)
    figure.draw_without_rendering()
    drawn, page = figure.get_tightbbox(), figure.bbox_inches
    assert page.contains(*drawn.p0) and page.contains(*drawn.p1)
    assert figure.axes[0].get_window_extent().height > 0.6 * figure.dpi


def test_what_cannot_be_printed_is_refused_and_never_dropped():
    wedge, labelled = Chart("x", "y"), Chart("x", "y")
    wedge.figure.wedge([0], [0], 1, 0, 1)
    labelled.figure.add_layout(Label(x=0, y=0, text="here"))
    for layout, named in ((wedge, "Wedge"), (labelled, "Label"), (stack(Chart("x", "y"), Div()), "Div")):
        with pytest.raises(NotImplementedError, match=named):
            to_matplotlib(layout)


def test_files_follow_their_ending_and_a_restyled_figure_can_be_saved(tmp_path):
    layout = three_panels()[1]
    for name, start in (("a.pdf", b"%PDF"), ("a.SVG", b"<?xml"), ("a.png", b"\x89PNG")):
        save_figure(layout, tmp_path / name)
        assert (tmp_path / name).read_bytes().startswith(start)
    assert b"/Type3" not in (tmp_path / "a.pdf").read_bytes()
    for name, options, cause in (("a.pdf", {}, "exists"), ("a.jpg", {}, "End it"), ("b.pdf", {"width": 0}, "inches")):
        with pytest.raises(dn.InputError, match=cause):
            save_figure(layout, tmp_path / name, **options)
    figure = to_matplotlib(layout)
    figure.axes[0].set_ylabel("Mine")
    save_figure(figure, tmp_path / "b.svg")
    assert "Mine" in words_in((tmp_path / "b.svg").read_bytes())


def test_importing_the_package_loads_no_plotting_library():
    program = "import sys, disentangle_nb; sys.exit(bool({'matplotlib', 'bokeh'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
