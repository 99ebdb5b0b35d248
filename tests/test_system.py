import copy
import pickle
from dataclasses import replace

import pytest

import deepdeal as dd

SWEPT = dd.CustomAmplifier.from_sweep(
    [-20, -10, -5, 0, 3, 6], [20, 30, 34.9, 38.8, 39.8, 40], [4, 6, 10, 15, 17, 17.5]
)
COPIES = [lambda system: system, copy.deepcopy, lambda s: pickle.loads(pickle.dumps(s))]


@pytest.mark.parametrize("copied", COPIES)
def test_a_given_saturation_power_is_kept_even_if_it_equals_the_assumed_one(copied):
    paper, measured_w = copied(dd.System()), SWEPT.saturation_power_w
    assert replace(paper, pa=SWEPT).saturation_power_w == measured_w
    for watts in 160, 160.0, 161:
        assert replace(paper, pa=SWEPT, saturation_power_w=watts).saturation_power_w == watts
        given = copied(replace(paper, saturation_power_w=watts))
        assert replace(given, pa=SWEPT).saturation_power_w == watts
