"""What all compiled loops share. Importing this loads numba."""

from __future__ import annotations

import math
import random
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numba.extending
import numpy as np
from llvmlite import ir
from numba.core.types import unliteral

from fmsdsl.kernels.cache import CheckedFiles, in_turn
from fmsdsl.kernels.stamps import KERNELS

Array = np.ndarray[Any, Any]
F = TypeVar("F", bound=Callable[..., Any])


_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
LONGEST_BLOCK = 8


def compiled(function: F) -> F:
    """Has a function compiled on first use, and keeps the result on disk if there is a place for it.

    A compiled function cannot make arrays. In return it counts no references, and is quicker to compile.
    """
    dispatcher: Any
    KERNELS.add(function)
    try:
        dispatcher = numba.njit(cache=True, **_OPTIONS)(function)
        dispatcher._cache._cache_file = CheckedFiles(dispatcher._cache._cache_file)
    except RuntimeError:
        dispatcher = numba.njit(**_OPTIONS)(function)
    dispatcher.compile = in_turn(dispatcher)
    # Numba would compile it again for each literal that another compiled function passes to it.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda types, named: template(tuple(map(unliteral, types)), named)
    return cast(F, dispatcher)


def _call_at(context: Any, address: Any, argument: Any) -> tuple[Any, Any]:
    """Lets compiled code call a C function of one whole number by its address."""

    def write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        function = ir.FunctionType(values[1].type, [values[1].type])
        return builder.call(builder.inttoptr(values[0], function.as_pointer()), values[1:])

    return numba.int64(numba.int64, numba.int64), write


call_at: Callable[[int, int], int] = cast(Any, numba.extending).intrinsic(_call_at)


def ints(values: Any) -> Array:
    return np.array(values, dtype=np.int64)


def zeros(*shape: int) -> Array:
    return np.zeros(shape, dtype=np.int64)


def new_prng(rng: random.Random) -> Array:
    """Makes the state of a xorshift generator, which is faster to run and to compile than numba's own."""
    return np.array([rng.getrandbits(63) | 1], dtype=np.uint64)


@compiled
def chance(prng: Array) -> float:
    """Draws a number uniformly from (0, 1)."""
    x = prng[0]
    x ^= x << np.uint64(13)
    x ^= x >> np.uint64(7)
    x ^= x << np.uint64(17)
    prng[0] = x
    return (float(np.int64(x >> np.uint64(11))) + 0.5) / 9007199254740993.0


@compiled
def pick(prng: Array, count: int) -> int:
    """Draws a whole number uniformly from 0..count-1."""
    return min(int(chance(prng) * count), count - 1)


@compiled
def tolerance(prng: Array, temperature: float) -> float:
    """Draws by how much annealing lets the next move make things worse."""
    return -temperature * math.log(chance(prng))


@compiled
def copy(source: Array, target: Array, start: int, stop: int) -> None:
    """Does `target[start:stop] = source[start:stop]`, which takes numba seconds to compile."""
    for i in range(start, stop):
        target[i] = source[i]


SWAP, FORWARD, BACK, REVERSE = range(4)


@compiled
def rearrange(order: Array, move: int, low: int, high: int, block: int) -> None:
    """Changes `order[low..high]`: swaps its ends, reverses it, or moves a block from one end to the other."""
    if move == SWAP:
        order[low], order[high] = order[high], order[low]
    elif move == REVERSE:
        while low < high:
            order[low], order[high] = order[high], order[low]
            low, high = low + 1, high - 1
    else:
        first, last, step = (low, high, 1) if move == FORWARD else (high, low, -1)
        for _ in range(block):
            moving = order[first]
            for i in range(first, last, step):
                order[i] = order[i + step]
            order[last] = moving


@compiled
def random_move(prng: Array, length: int, reach: int) -> tuple[int, int, int, int]:
    """Draws arguments for `rearrange`, on two positions at most `reach` apart."""
    distance = 1 + pick(prng, min(reach, length - 1))
    low = pick(prng, length - distance)
    block = 1 if chance(prng) < 0.5 else 1 + pick(prng, min(distance, LONGEST_BLOCK))
    return pick(prng, 4), low, low + distance, block
