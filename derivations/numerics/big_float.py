"""The numbers that the solvers return."""

import math
import re
import sys
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import mpmath

_ARITHMETIC = ("add", "subtract", "multiply", "divide", "power")


class BigFloat(mpmath.mpf):
    """An mpmath number, of any size, that formats like a float and that NumPy understands.

    `BigFloat(x)` keeps 40 digits of `x`, whatever mpmath's precision is. Arithmetic is mpmath's,
    and gives a BigFloat. NumPy sees a double where one holds the number, and else the object
    itself, so that nothing becomes 0 or inf unless you ask for `float(x)`.

    >>> import numpy as np
    >>> huge = BigFloat("2.5e4000")
    >>> f"{huge / 3:.3g}", float(np.log10(4 * huge))
    ('8.33e+3999', 4001.0)
    >>> np.array([BigFloat(1), BigFloat(2)]).dtype, np.array([BigFloat(1), huge]).dtype
    (dtype('float64'), dtype('O'))
    """

    def __new__(cls, value: Any = 0, **options: Any) -> "BigFloat":
        number: BigFloat = super().__new__(cls, value, **(options or {"dps": 40}))
        return number

    def __reduce__(self) -> Any:
        return _unrounded, (self._mpf_,)

    def __format__(self, spec: str) -> str:
        if not spec:
            return str(self)
        if self.fits_double:
            return format(float(self), spec)
        text = mpmath.nstr(self, 40)
        if spec[-1] in "fF%":
            return format(Decimal(text) if abs(self) > 1 else float(self), spec)
        # Format a double with the same digits, and then mend its exponent.
        digits, exponent = text.split("e")
        stand_in = format(float(f"{digits}e200"), spec)
        mended = re.sub(
            r"(?<=[eE])\+20.", lambda x: f"{int(x[0]) - 200 + int(exponent):+}", stand_in
        )
        return mended.replace(" " * (len(mended) - len(stand_in)), "", 1)

    @property
    def fits_double(self) -> bool:
        """Whether `float` keeps all 15 digits, or the number is 0, inf or nan."""
        return not self.man or sys.float_info.min <= abs(float(self)) < math.inf

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        import numpy as np

        dtype = np.dtype(dtype or (float if self.fits_double else object))
        return np.fromiter([self if dtype.hasobject else float(self)], dtype).reshape(())

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        import numpy as np

        if ufunc.__name__ in ("isnan", "isinf", "isfinite"):
            return np.bool_(getattr(mpmath, ufunc.__name__)(self))
        # With a NumPy scalar the result is a BigFloat too, where a double could underflow.
        stays = ufunc.__name__ in _ARITHMETIC and not any(map(np.ndim, inputs))
        arrays = (
            x.__array__("O" if stays else None) if isinstance(x, BigFloat) else x for x in inputs
        )
        return getattr(ufunc, method)(*arrays, **options)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        if function.__name__ in ("isclose", "allclose") and all(map(_is_scalar, args)):
            return _is_close(*args, **options)
        return function._implementation(*args, **options)


def _is_scalar(thing: Any) -> bool:
    return isinstance(thing, int | float | mpmath.mpf)


def _is_close(a: Any, b: Any, rtol: Any = 1e-5, atol: Any = 1e-8, equal_nan: bool = False) -> bool:
    """NumPy's own test refuses a `b` beyond a double."""
    if mpmath.isfinite(b):
        return bool(abs(a - b) <= atol + rtol * abs(b))
    return bool(a == b or (equal_nan and mpmath.isnan(a) and mpmath.isnan(b)))


def _unrounded(parts: Any, kind: Any = BigFloat) -> Any:
    number = object.__new__(kind)
    number._mpf_ = parts
    return number


def _giving_real(function: Callable[..., Any]) -> Callable[..., Any]:
    def method(self: BigFloat, *others: Any) -> Any:
        result = function(_unrounded(self._mpf_, mpmath.mpf), *others)
        return _unrounded(result._mpf_) if hasattr(result, "_mpf_") else result

    return method


for _name in "add radd sub rsub mul rmul truediv rtruediv pow rpow neg pos abs".split():  # noqa: SIM905
    setattr(BigFloat, f"__{_name}__", _giving_real(getattr(mpmath.mpf, f"__{_name}__")))
# On an array of objects, NumPy calls the method that bears the function's name.
for _name in ("expm1", "log", "log10", "log1p", "sqrt"):
    setattr(BigFloat, _name, _giving_real(getattr(mpmath, _name)))
