"""float32 `log`, `exp` and `atan` with no call and no branch, so that loops over them vectorise.

Each is within a few units in the last place, and passes NaN on.
"""

from math import atan, exp, isnan, log, nan
from typing import Any

from llvmlite import ir
from numba import float32
from numba.extending import intrinsic

from hubwind_kernels.physics.arithmetic import by_precision
from hubwind_kernels.physics.rational_fits import fitted_larger_root, fitted_unstable_psi
from hubwind_kernels.physics.similarity import larger_root
from hubwind_kernels.physics.stability import psi_unstable_in_profile

_WORD = ir.IntType(32)
_ROOT_HALF_BITS = 0x3F3504F3
LN2 = 0.6931471805599453


def _exponent_bits(builder: Any, value: Any) -> Any:
    return builder.ashr(builder.sub(builder.bitcast(value, _WORD), _WORD(_ROOT_HALF_BITS)), _WORD(23))


@intrinsic
def _nearest_exponent(context: Any, x: Any) -> Any:
    """The k for which x / 2^k lies between √½ and √2."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.sitofp(_exponent_bits(builder, arguments[0]), ir.FloatType())

    return float32(float32), emit


@intrinsic
def _mantissa(context: Any, x: Any) -> Any:
    """x / 2^k for that k."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        shift = builder.shl(_exponent_bits(builder, arguments[0]), _WORD(23))
        return builder.bitcast(builder.sub(builder.bitcast(arguments[0], _WORD), shift), ir.FloatType())

    return float32(float32), emit


@intrinsic
def _power_of_two(context: Any, k: Any) -> Any:
    """2^k for a whole k from -126 to 127."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        biased = builder.add(builder.fptosi(arguments[0], _WORD), _WORD(127))
        return builder.bitcast(builder.shl(biased, _WORD(23)), ir.FloatType())

    return float32(float32), emit


@intrinsic
def _rounded(context: Any, x: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.call(builder.module.declare_intrinsic("llvm.rint", [ir.FloatType()]), arguments)

    return float32(float32), emit


def log32(x: float) -> float:
    t = _mantissa(x) - 1.0
    q = t * t
    # A Chebyshev fit of ln(1 + t), in pairs of terms that the processor can work on at once.
    tail = (-0.24957857 + 0.19903863 * t) + q * ((-0.17379962 + 0.1623054 * t) - 0.097445055 * q)
    value = (_nearest_exponent(x) * LN2 + t) + q * ((-0.50000672 + 0.33334709 * t) + q * tail)
    return value if x > 0.0 else nan


def exp32(x: float) -> float:
    bounded = x if x > -87.0 else -87.0
    bounded = bounded if bounded < 88.0 else 88.0
    k = _rounded(bounded * (1.0 / LN2))
    r = bounded - k * 0.693359375 + k * 2.1219444005469057e-4  # ln 2 in two parts, the first exact
    tail = 1.0 / 24.0 + r * (1.0 / 120.0 + r * (1.0 / 720.0 + r * (1.0 / 5040.0)))
    value = (1.0 + r * (1.0 + r * (0.5 + r * (1.0 / 6.0 + r * tail)))) * _power_of_two(k)
    return nan if isnan(x) else value


def atan32(x: float) -> float:
    """A Chebyshev fit, for x from -1 to 1 only."""
    q = x * x
    tail = 0.10636623 + q * (-0.074951824 + q * (0.042584611 + q * (-0.016003224 + q * 0.0028336172)))
    return x * (1.0 + q * (-0.33333066 + q * (0.19992478 + q * (-0.14202534 + q * tail))))


def _for_single(double: float, single: float) -> float:
    return single


# The function that stands in for each of these in single precision.
SINGLE_PRECISION: dict[Any, Any] = {
    log: log32,
    exp: exp32,
    atan: atan32,
    by_precision: _for_single,
    psi_unstable_in_profile: fitted_unstable_psi,
    larger_root: fitted_larger_root,
}
