"""One Python function and its controls, shown as widgets, as a web page or as a still."""

from base64 import b64encode
from collections.abc import Callable, Mapping, Sequence
from html import escape
from itertools import product

import ipywidgets
from IPython.display import display

from . import settings, still, web
from .controls import Control, Slider
from .output import building_book
from .panels import Frame

FrameAt = Callable[[Sequence[int]], Frame]
_WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
_RUN_ALL = "<b>This figure cannot be drawn: {}. Run all the cells again.</b>"
# A saved notebook's widget is the bare text "model not found". Show the still picture instead.
_LOST = ".jp-OutputArea-child:has(> .jupyter-widgets):not(:has(.jupyter-widgets *))"
_STAND_IN = f"{_LOST} {{display: none}} {_LOST} + * .saved-still {{display: block !important}}"


def explore(picture: Callable[..., object], alt: str, /, **controls: Control) -> None:
    """Display ``picture`` with a control for each of its arguments.

    ``picture`` returns one to four :class:`Panel` objects and, optionally, a line of text.
    ``alt`` describes it for those who cannot see it.

    In Jupyter the controls call it live. When the book is built it is called for every
    combination of values, so keep those to a few hundred. Print gets the starting frame.
    """
    if not controls or not all(isinstance(control, Control) for control in controls.values()):
        raise TypeError(f"Give each argument a Slider or a Choice, got {controls}.")

    def frame_at(indices: Sequence[int]) -> Frame:
        chosen = zip(controls.items(), indices, strict=True)
        return Frame.of(picture(**{key: control.values[i] for (key, control), i in chosen}))

    first = frame_at([control.start_index for control in controls.values()])
    start = "; ".join(f"{c.label}: {c.texts[c.start_index]}" for c in controls.values())
    image = still.png(first.panels, dpi=160, footer=f"{start}\n{first.readout}")
    bundle: dict[str, object] = {"image/png": image, "text/plain": alt}
    if building_book():
        name = getattr(picture, "__name__", "explorer")  # so that another page can show it
        states = product(*(range(len(control.values)) for control in controls.values()))
        bundle["text/html"] = web.html(name, alt, controls, map(frame_at, states))
        display(bundle, raw=True, metadata={"scrapbook": {"name": name, "mime_prefix": ""}})
        return
    for corner in product(*((0, -1) for _ in controls)):
        frame_at(corner)  # a fault at an extreme shows now, with its traceback
    # Spelt out, since ipywidgets 7, which Colab has, cannot give a widget's bundle.
    model = _widget(frame_at, controls).model_id
    bundle[_WIDGET_VIEW] = {"model_id": model, "version_major": 2, "version_minor": 0}
    source = f'alt="{escape(alt)}" src="data:image/png;base64,{b64encode(image).decode()}"'
    saved = f'<img class="saved-still" style="display: none" width="740" {source}>'
    display(bundle, {"text/html": f"<style>{_STAND_IN}</style>{saved}"}, raw=True)


def _widget(frame_at: FrameAt, controls: Mapping[str, Control]) -> ipywidgets.Widget:
    label_width = f"{max(len(control.label) for control in controls.values()) + 2}ch"
    inputs = [
        (ipywidgets.SelectionSlider if isinstance(control, Slider) else ipywidgets.Dropdown)(
            options=control.texts,
            index=control.start_index,
            description=control.label,
            style={"description_width": label_width},
            layout={"width": f"calc({label_width} + 25em)", "max_width": "98%"},
        )
        for control in controls.values()
    ]
    image = ipywidgets.Image(format="png", layout={"width": "740px", "max_width": "100%"})
    readout, drawn_for = ipywidgets.HTML(), dict(settings.stated)

    def redraw(_change: object = None) -> None:
        try:
            settings.require(settings.stated == drawn_for, "the settings have changed")
            frame = frame_at([field.index for field in inputs])
            image.value, readout.value = still.png(frame.panels, dpi=110), escape(frame.readout)
            image.layout.display = None
        except Exception as error:  # Jupyter would show it only in its log
            readout.value = _RUN_ALL.format(escape(str(error).rstrip(".") or repr(error)))
            image.layout.display = "none"

    for field in inputs:
        field.observe(redraw, "index")
    redraw()
    return ipywidgets.VBox([*inputs, image, readout])
