"""What channel matrices cost, against the model of uniform distortion."""

from functools import partial
from typing import Any

import numpy as np

import deepdeal as dd

from .solvers import Rows, Work, in_turns, peak_megabytes

_CHEAP_CHAINS = dd.System(saturation_power_w=2, rf_chain_power_w=0.5)  # uses every antenna


def _fading(*shape: int) -> np.ndarray:
    """Independent Rayleigh fading, for users from 110 to 150 dB."""
    amplitude = dd.from_db(-np.linspace(110, 150, shape[-2]) / 2)[:, None] / np.sqrt(2)
    return np.random.default_rng(0).normal(size=(*shape, 2)) @ [1, 1j] * amplitude


def _solve(h: np.ndarray, system: dd.System | None = None, **model: Any) -> Any:
    return dd.optimize(dd.Channel(h, **model), system)


def _order(h: np.ndarray) -> dd.Channel:
    return dd.Channel(h).ordered()


def channels() -> Rows:
    h = _fading(1200, 16, 128)
    works: dict[str, Work] = {
        "`optimize`, with `uniform_distortion=True`": partial(
            _solve, h, uniform_distortion=True
        ),
        "`optimize`": partial(_solve, h),
        "`optimize`, with cheap chains": partial(_solve, h, _CHEAP_CHAINS),
        "`ordered()`": partial(_order, h),
    }
    yield ["Call", "Seconds", "Times the first", "Peak memory over `h`'s"]
    for name, seconds, ratio, _ in zip(works, *in_turns([*works.values()], 3), strict=True):
        memory = peak_megabytes(works[name]) * 1e6 / h.nbytes
        yield [name, f"{seconds:.2g}", f"{ratio:.1f}", f"{memory:.1f}"]


def channel_scaling() -> Rows:
    shapes = [(2, 120, 8, 64), (2, 1200, 8, 64), (20, 120, 8, 64), (2, 1200, 2, 64)]
    arrays = [_fading(*shape) for shape in shapes]
    solved = in_turns([partial(_solve, h, _CHEAP_CHAINS) for h in arrays], 3)
    ordered = in_turns([partial(_order, h) for h in arrays], 3)
    yield [
        "Drops",
        "Subcarriers",
        "Users",
        "`optimize`, s",
        "Times the first",
        "`ordered()`, s",
        "Times the first",
    ]
    for row, shape in enumerate(shapes):
        times = [(f"{s[row]:.2g}", f"{ratio[row]:.1f}") for s, ratio, _ in (solved, ordered)]
        yield [*map(str, shape[:3]), *times[0], *times[1]]
