"""The solvers against each other and against SciPy, and how they scale."""

import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import differential_evolution, minimize

import deepdeal as dd
from deepdeal.model import bps_per_nat, budget, power_at

Rows = Iterator[list[str]]
Work = Callable[[], Any]
_BOX = [(-20, 50), (0, 8)]  # back-off in dB, and ln(M - K)


def in_turns(works: list[Work], turns: int = 5) -> tuple[np.ndarray, np.ndarray, list[Any]]:
    """Each one's median seconds, its median ratio to the first one's, and its result.

    Taking turns keeps a slow spell of the machine out of the ratios.
    """
    seconds, results = np.empty((turns, len(works))), [None] * len(works)
    for turn, index in np.ndindex(seconds.shape):
        start = time.perf_counter()
        results[index] = works[index]()
        seconds[turn, index] = time.perf_counter() - start
    return np.median(seconds, axis=0), np.median(seconds / seconds[:, :1], axis=0), results


def peak_megabytes(work: Work) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def lean_objective(loss_db: np.ndarray) -> Callable[[Any], float]:
    """-EE of one drop in 100 kbit/J, sorted once and unchecked, to be fair to SciPy."""
    system, users = dd.System(), len(loss_db)
    noise_w = np.sort(system.noise_power_w * dd.from_db(loss_db))
    ground_w, served = noise_w.cumsum(), np.arange(1, users + 1)

    def objective(x: Any) -> float:
        back_off, antennas = 10 ** (x[0] / 10), users + np.exp(x[1])
        power_w = power_at(system, back_off, antennas)
        watts = budget(system, users, antennas, power_w, system.amplifier.moments(back_off))
        depth_w = np.maximum(((ground_w + watts.signal_w) / served).min() - noise_w, 0)
        nats = np.log1p(depth_w / (noise_w + watts.disturbance_w)).sum()
        return -float(bps_per_nat(system, users) * nats / watts.consumed_w) / 1e5

    return objective


def with_scipy(solver: Callable[..., Any], cell: np.ndarray) -> np.ndarray:
    found = []
    for loss_db in cell:
        objective = lean_objective(loss_db)
        ibo_db, y = solver(objective, bounds=_BOX).x
        whole = np.log([np.floor(np.exp(y)), np.ceil(np.exp(y))])
        found.append(-1e5 * min(objective([ibo_db, y]) for y in whole))
    return np.array(found)


def comparison() -> Rows:
    cell = dd.random_cell()
    local = partial(minimize, x0=[6, np.log(60)], method="L-BFGS-B")
    works: dict[str, Work] = {
        "`optimize`": lambda: dd.optimize(cell).energy_efficiency,
        "`deep_deal`": lambda: dd.deep_deal(cell).energy_efficiency,
        "SciPy's L-BFGS-B": lambda: with_scipy(local, cell),
        "SciPy's differential evolution": lambda: with_scipy(
            partial(differential_evolution, rng=0), cell[:100]
        ),
        "`exhaustive`": lambda: dd.exhaustive(cell[:2]).energy_efficiency,
    }
    bound = dd.certify(cell, rtol=1e-9).upper_bound
    yield ["Solver", "Drops", "ms a drop", "Times `optimize`'s", "Worst gap"]
    for name, seconds, ratio, ee in zip(works, *in_turns([*works.values()]), strict=True):
        times = f"{1e3 * seconds / ee.size:.4g}", f"{ratio * len(cell) / ee.size:.1f}"
        yield [name, f"{ee.size}", *times, f"{np.max(1 - ee / bound[: ee.size]):.0e}"]


def settings() -> Rows:
    cell, near = dd.random_cell(), dd.random_cell(radius_m=1000)
    station = dd.System(pilot_power_w=0.2, coherence_symbols=400, evm_floor=0.02)
    limited = partial(dd.certify, near, station, rtol=1e-9, min_ibo_db=7.7, max_antennas=4096)
    rapp = dd.CustomAmplifier(lambda x: x / (1 + x**4) ** 0.25, lambda y: 0.2 + y)
    works: dict[str, Work] = {
        "The paper's cell": partial(dd.certify, cell, rtol=1e-9),
        "One drop of it alone": partial(dd.certify, cell[0], rtol=1e-9),
        "With a custom amplifier": partial(dd.certify, cell, dd.System(rapp), rtol=1e-9),
        "A real station": partial(limited, min_rate_bps=1e6),
        "With unequal minimum rates": partial(limited, min_rate_bps=np.linspace(5e5, 15e5, 60)),
    }
    yield ["Case", "ms a drop", "Times the first", "Median boxes", "Most boxes"]
    for name, seconds, ratio, proof in zip(works, *in_turns([*works.values()], 3), strict=True):
        drops, boxes = np.size(proof.boxes), np.percentile(proof.boxes, [50, 100])
        times = f"{1e3 * seconds / drops:.2g}", f"{ratio * len(cell) / drops:.1f}"
        yield [name, *times, *(f"{count:.0f}" for count in boxes)]


def limits() -> Rows:
    """Each setting against the plain call, on 1000 drops within 1 km and 64 antennas."""
    sleeper = dd.System(sleep_chain_power_w=2.5)
    cases: dict[int, dict[str, dict[str, Any]]] = {
        16: {
            "`max_power_w=200`": {"max_power_w": 200},
            "`weights` from 1 to 4": {"weights": np.linspace(1, 4, 16)},
            "`max_rate_bps=100e6`": {"max_rate_bps": 100e6},
        },
        8: {
            "`demand_bps=5e6`": {"demand_bps": 5e6},
            "The same, with sleep": {"demand_bps": 5e6, "system": sleeper},
        },
    }
    yield ["Users", "Setting", "ms a drop", "Times the plain call", "Peak MB"]
    for users, named in cases.items():
        solve, named = (
            partial(dd.optimize, dd.random_cell(users, 1000), max_antennas=64),
            {"None": {}} | named,
        )
        works: list[Work] = [partial(solve, **given) for given in named.values()]
        for name, work, seconds, ratio, _ in zip(named, works, *in_turns(works), strict=True):
            yield [
                f"{users}",
                name,
                f"{seconds:.2f}",
                f"{ratio:.1f}",
                f"{peak_megabytes(work):.0f}",
            ]


def scaling() -> Rows:
    sizes = [(1000, 60), (10_000, 60), (1000, 600), (100_000, 60)]
    works: list[Work] = [partial(dd.optimize, dd.random_cell(k, drops=n)) for n, k in sizes]
    in_turns(works[:1], 1)  # the first call is slower
    yield ["Drops", "Users", "Seconds", "Times the first", "Peak MB"]
    for size, work, seconds, ratio, _ in zip(sizes, works, *in_turns(works, 1), strict=True):
        figures = f"{seconds:.2f}", f"{ratio:.1f}", f"{peak_megabytes(work):.0f}"
        yield [*(f"{count:,}" for count in size), *figures]
