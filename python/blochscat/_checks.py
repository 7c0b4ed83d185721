"""Arguments as they enter. What numpy would convert with a loss is refused."""

import operator
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import SceneError

BAD_AXIS = "a sweep needs a flat list of finite values for each key, none masked"


def refuse_units(name: str, values: Any) -> None:
    """A quantity of pint, astropy or unyt would lose its unit."""
    if any(hasattr(type(values), method) for method in ("m_as", "to_value")):
        raise SceneError(f"`{name}` carries a unit; give plain numbers, in the scene's unit")


def numbers(name: str, values: Any) -> NDArray[Any]:
    """A copy as real or complex numbers, with NaN for what is masked or None."""
    refuse_units(name, values)
    try:
        array = np.ma.asarray(values)
        if array.dtype.kind in "mM":
            raise TypeError("they are times")
        is_complex = array.dtype.kind == "c" or (
            array.dtype.kind == "O" and any(map(np.iscomplexobj, array.data.flat))
        )
        return np.array(np.ma.filled(array.astype(complex if is_complex else float), np.nan))
    except (TypeError, ValueError) as error:
        raise SceneError(f"`{name}` must be made of numbers: {error}") from None


def reals(name: str, values: Any) -> NDArray[np.float64]:
    """The same, if none has an imaginary part."""
    array = numbers(name, values)
    if array.imag.any():
        raise SceneError(
            f"`{name}` must be real; for a complex index, use two parameters, as in ['n', 'k']"
        )
    return np.array(array.real, dtype=float)


def axis(name: str, values: Any) -> NDArray[np.float64]:
    """The values that one key takes."""
    array = np.atleast_1d(reals(name, values))
    if array.ndim > 1 or not array.size or not np.isfinite(array).all():
        raise SceneError(BAD_AXIS)
    return array


def real(name: str, value: Any) -> float:
    """One real number."""
    array = reals(name, value)
    if array.size != 1:
        raise SceneError(f"`{name}` must be one number, not an array of shape {array.shape}")
    return float(array.item())


def optional(name: str, value: Any) -> float | None:
    """One real number, or None."""
    return None if value is None else real(name, value)


def whole(name: str, value: Any) -> int:
    """One integer, or a float that is one."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return int(value)
    if isinstance(value, bool) or not hasattr(value, "__index__") or np.ndim(value):
        raise TypeError(f"`{name}` must be one whole number, not {value!r}")
    return operator.index(value)


def flag(name: str, value: Any) -> bool:
    """True or False. Any text would count as true."""
    if np.ndim(value) or value not in (0, 1, None):
        raise TypeError(f"`{name}` must be True or False, not {value!r}")
    return bool(value)


def names(values: str | Iterable[str] | None) -> list[str] | None:
    """A name or several, as a list."""
    return None if values is None else [values] if isinstance(values, str) else list(values)


def window(wavelength: Any, wavenumber: Any) -> tuple[float, float] | None:
    """The two wavenumbers that one of these pairs stands for, if either is given."""
    if wavelength is not None and wavenumber is not None:
        raise SceneError("`wavelength` and `wavenumber` exclude each other; remove one")
    name, given = ("wavenumber", wavenumber) if wavelength is None else ("wavelength", wavelength)
    if given is None:
        return None
    ends = reals(name, given)
    if ends.shape != (2,) or not (ends > 0).all():
        raise SceneError(f"`{name}` must be the window's two positive ends, as in (0.6, 0.8)")
    low, high = ends if wavelength is None else 2 * np.pi / ends
    return float(low), float(high)
