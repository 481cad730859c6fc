"""The guide beside an explorer's plots: one question at a time, with its scene, its controls and its answer."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any

import ipywidgets

from ...core.types import InputError


@dataclass(frozen=True, kw_only=True)
class Step:
    """One question, and what the explorer does for it.

    Parameters
    ----------
    title, question, answer : str
        Plain text.
    uses : sequence of str
        The controls and buttons that are on show.
    hides : sequence of str, optional
        The explorer's extra panels that this step has no use for, and has not explained.
    scene : mapping, optional
        The controls that differ from the explorer's first state.
    moves : mapping, optional
        Where the answer moves the controls, so that the plots show what it says.
    presses : sequence of str, optional
        The buttons that the answer presses after that.
    withholds : bool
        Whether the explorer keeps the truth off its plots until the answer is shown.
    """

    title: str
    question: str
    answer: str
    uses: Sequence[str]
    hides: Sequence[str] = ()
    scene: Mapping[str, Any] = field(default_factory=dict)
    moves: Mapping[str, Any] = field(default_factory=dict)
    presses: Sequence[str] = ()
    withholds: bool = False


class Guide:
    """Leads through an explorer's steps.

    Parameters
    ----------
    steps : sequence of Step
        With none, the guide is hidden.
    stage, demonstrate : callable
        Given a step, they set its scene and show its answer.
    offer : callable
        Shows only what the given step needs, or everything for None.
    redraw : callable
        Draws again, once free play may show what a step has kept back.

    Attributes
    ----------
    step : Step or None
        The present one, or None in free play.
    withholding : bool
        Whether the present step keeps the truth back, and has not been answered.
    """

    def __init__(
        self,
        steps: Sequence[Step],
        *,
        stage: Callable[[Step], object],
        demonstrate: Callable[[Step], object],
        offer: Callable[[Step | None], object],
        redraw: Callable[[], object],
    ) -> None:
        self.steps = tuple(steps)
        self.step: Step | None = None
        self.withholding = False
        self._stage, self._demonstrate, self._offer, self._redraw = stage, demonstrate, offer, redraw
        self._index = 0
        headings = [f"{number} of {len(steps)}. {step.title}" for number, step in enumerate(steps, 1)]
        self._list = ipywidgets.Dropdown(options=headings, layout={"width": "auto"}).add_class("dn-steps")
        self._list.observe(self._chosen, "index")
        self._back = _button("‹ Back", lambda: self.go(self._index - 1))
        self._next = _button("Next ›", lambda: self.go(self._index + 1))
        self._mode = _button("Free play", lambda: self.free_play() if self.step else self.go(self._index))
        self._question, self._answer = ipywidgets.HTML(), ipywidgets.HTML()
        self._actions = ipywidgets.HBox(
            [_button("Set the scene", lambda: self.go(self._index)), _button("Show the answer", self.show_answer)]
        )
        self.above = ipywidgets.VBox(
            [ipywidgets.HBox([self._back, self._next, self._mode]), self._list, self._question]
        )
        self.below = ipywidgets.VBox([self._actions, self._answer])
        self.free_play()

    def go(self, step: int | str) -> None:
        """Set the scene of a step.

        Parameters
        ----------
        step : int or str
            Its index from 0, or its title.

        Raises
        ------
        InputError
            If there is no such step.
        """
        titles = [each.title for each in self.steps]
        if step not in titles and step not in range(len(titles)):
            raise InputError(f"There is no step {step!r}. This guide has {len(titles)}: {', '.join(titles)}.")
        self._index = titles.index(step) if isinstance(step, str) else step
        self.step = self.steps[self._index]
        self.withholding, self._list.index = self.step.withholds, self._index
        self._show()
        self._stage(self.step)

    def show_answer(self) -> None:
        """Show the present step's answer, in words and in the plots."""
        if self.step is None:
            raise InputError("Free play has no answers. Choose a step first, as in guide.go(0).")
        self.withholding = False
        self._demonstrate(self.step)
        self._answer.value = f'<div class="dn-answer">{escape(self.step.answer)}</div>'

    def free_play(self) -> None:
        """Offer every control, and leave the plots as they are."""
        was_guiding, self.step, self.withholding = self.step is not None, None, False
        self._show()
        if was_guiding:
            self._redraw()

    def _chosen(self, change: Any) -> None:
        if change["new"] != self._index:
            self.go(change["new"])

    def _show(self) -> None:
        step, count = self.step, len(self.steps)
        self._answer.value = self._question.value = ""
        if step:
            self._question.value = f'<div class="dn-question">{escape(step.question)}</div>'
        self._mode.description = "Free play" if step else "Back to the guide"
        self._back.disabled, self._next.disabled = self._index == 0, self._index == count - 1
        for part in (self._back, self._next, self._list, self.below):
            part.layout.display = None if step else "none"
        self.above.layout.display = None if count else "none"
        self._offer(step)


def _button(label: str, work: Callable[[], object]) -> Any:
    button = ipywidgets.Button(description=label)
    button.on_click(lambda _: work())
    return button
