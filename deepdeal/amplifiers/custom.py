"""An amplifier of the user's own: from two functions, a power sweep or an I/Q capture."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from ..units import from_db
from .capture import CaptureFit, fit_capture
from .curves import Curve, checked_curves, with_draw
from .quadrature import Curves
from .sweep import SweepFit, fit_sweep
from .table import TabulatedAmplifier


class CustomAmplifier(TabulatedAmplifier):
    """An amplifier of your own, for ``System(pa=...)``.

    Amplitudes are in units of √P_max and powers in units of P_max, so that
    ``System.saturation_power_w`` sets the scale. For measurements, use :meth:`from_sweep` or
    :meth:`from_samples`, which do the scaling.

    Parameters
    ----------
    am_am
        Output amplitude against input amplitude. If it is complex, its angle is the phase
        distortion (AM/PM). It should leave the origin with slope 1 and level off at 1; a
        warning says if either is 3 dB out. Inputs above 100 count as 100.
    draw
        Instantaneous supply power against *output* amplitude; at least its square.
    name
        What messages call it.

    Notes
    -----
    The moments are integrated once, from -120 to +120 dB of back-off, and interpolated.
    Kinks in either curve are found automatically. Distortion has a floor of -240 dB. The
    functions are not kept, so the amplifier can be pickled even if they cannot.

    Examples
    --------
    >>> class_a = dd.CustomAmplifier(lambda x: np.minimum(x, 1), lambda y: 2, "Class A")
    >>> dd.optimize([120, 130], dd.System(pa=class_a)).antennas
    3
    """

    fit: SweepFit | CaptureFit | None = None
    """What was found in the measurements, if it was built from any."""

    def __init__(self, am_am: Curve, draw: Curve, name: str = "custom") -> None:
        super().__init__(checked_curves(am_am, draw), name)

    @classmethod
    def from_sweep(
        cls,
        input_dbm: ArrayLike,
        output_dbm: ArrayLike,
        supply_w: ArrayLike | None = None,
        phase_deg: ArrayLike | None = None,
        *,
        draw: Curve | None = None,
        name: str = "measured",
    ) -> Self:
        """Fit a power sweep, taken at one frequency and one supply voltage.

        The rows may come in any order, with repeats and noise, and the output may fall past
        its peak. That peak becomes ``saturation_power_w``, and the gain is scaled to 1.

        Parameters
        ----------
        input_dbm, output_dbm
            The RF powers: at least 4 levels, over at least 6 dB.
        supply_w
            The DC power in each row. If it was not measured, give ``draw``.
        phase_deg
            The output's phase against the input's, wrapped or not. Without it there is no
            phase distortion.
        draw
            As for :class:`CustomAmplifier`, in place of ``supply_w``.

        Notes
        -----
        The curves are smoothed as much as their scatter calls for, and a row that no smooth
        curve explains is left out with a warning. Below the first row the amplifier is linear,
        and draws what it draws there. Above the last row it stays as it is there. Scatter hides
        weak distortion, so do not rely on the SDR beyond ``fit.trusted_ibo_db``.

        Examples
        --------
        >>> amplifier = dd.CustomAmplifier.from_sweep(
        ...     input_dbm=[-20, -10, -5, 0, 3, 6],
        ...     output_dbm=[20, 30, 34.9, 38.8, 39.8, 40],
        ...     supply_w=[4, 6, 10, 15, 17, 17.5],
        ... )
        >>> amplifier
        <amplifier 'measured': gain 40.0 dB, saturation 40.0 dBm (10 W), idle draw 4 W;
        fits 6 rows within 0.06 dB rms; SDR within 1 dB up to 7 dB of back-off>
        >>> round(dd.System(pa=amplifier).saturation_power_w)
        10
        """
        if (supply_w is None) == (draw is None):
            raise TypeError(
                "from_sweep takes either supply_w or draw. If the supply was not measured, "
                "assume a draw, such as Class B's: draw=lambda y: 4 / np.pi * y."
            )
        curves, fit = fit_sweep([input_dbm, output_dbm, supply_w, phase_deg], draw)
        amplifier = cls._measured(curves, fit, name)
        amplifier.saturation_power_w = float(from_db(fit.saturation_dbm - 30))
        return amplifier

    @classmethod
    def from_samples(
        cls, input: ArrayLike, output: ArrayLike, draw: Curve, *, name: str = "measured"
    ) -> Self:
        """Fit a capture of the complex baseband input and output, at one sample rate.

        The two may have any units, and any gain, phase and delay between them; the delay is
        removed, to a fraction of a sample. ``draw`` is as for :class:`CustomAmplifier`. The
        samples carry no watts, so give the :class:`System` a ``saturation_power_w``.

        Notes
        -----
        The curve's highest output counts as saturation, and is held above the highest input.
        A DC offset is removed, and so is a linear filter of up to 32 samples each way, before
        or after the amplifier, since a receiver equalises it. What is left (nonlinear memory,
        noise) is ``fit.evm``, for ``System(evm_floor=...)``. It counts all that was sampled,
        in band or not, and so errs on the safe side.

        Examples
        --------
        >>> x = dd.link.modulate(dd.link.qam((5, 1200))).ravel()
        >>> y = 30j * np.roll(dd.link.clip(x, 4) + 0.05 * dd.link.qam(x.size, seed=1), 7)
        >>> fit = dd.CustomAmplifier.from_samples(x, y, lambda y: 4 / np.pi * y).fit
        >>> print(f"{fit.delay:.0f} samples late, {fit.ibo_db:.0f} dB, EVM {fit.evm:.0%}")
        7 samples late, 6 dB, EVM 5%
        """
        curve, fit = fit_capture(input, output)
        return cls._measured(with_draw(curve.output_at, draw), fit, name)

    @classmethod
    def _measured(cls, curves: Curves, fit: SweepFit | CaptureFit, name: str) -> Self:
        amplifier = cls.__new__(cls)
        TabulatedAmplifier.__init__(amplifier, curves, name)
        amplifier.fit = fit
        return amplifier

    def warn_if_unmeasured(self, ibo_db: ArrayLike) -> None:
        covered, answers = getattr(self.fit, "covered_ibo_db", None), np.ravel(ibo_db)
        if covered is not None and (beyond := answers[answers > covered]).size:
            drops = f" in {beyond.size} of {answers.size} drops" if answers.size > 1 else ""
            _inputs.warn(
                f"The answer rests on what was not measured{drops}. Its back-off reaches "
                f"{beyond.max():.1f} dB, but the sweep of {self.name!r} covers back-offs only "
                f"up to {covered:.1f} dB. Start the sweep at a lower input."
            )

    def __repr__(self) -> str:
        if self.fit is None:
            return f"CustomAmplifier(name={self.name!r})"
        return f"<amplifier {self.name!r}: {self.fit}>"
