"""Time the inner loops on one thread, and look for vector instructions in their machine code."""

import os
import re
import tempfile
import time
from collections.abc import Callable
from functools import partial
from statistics import median
from typing import Any

import numpy as np

REPEATS = 15


def nanoseconds(call: Callable[[], object], pairs: int) -> float:
    times = []
    for _ in range(REPEATS):
        started = time.perf_counter()
        call()
        times.append(time.perf_counter() - started)
    return 1e9 * median(times) / pairs


def vector_bits(kernel: Any) -> str:
    """The widest packed square root in the latest variant. Each pair needs one."""
    code = kernel.inspect_asm(kernel.signatures[-1])
    for bits, pattern in (
        ("512", r"sqrt\w*p[sd]\s.*zmm"),
        ("256", r"sqrt\w*p[sd]\s.*ymm"),
        ("128", r"sqrt\w*p[sd]\s.*xmm|sqrte?(\.4s|\.2d|\s+v\d+\.[42])"),
    ):
        if re.search(pattern, code):
            return bits
    return "none"


def main() -> None:
    from stressmap.kernels.packed import pack
    from stressmap.kernels.pairs import weight_polynomial
    from stressmap.kernels.ring_lanes import with_spare_lanes
    from stressmap.methods.core.gradient_kernel import gradient_kernel
    from stressmap.methods.local.sgd_kernel import relax_kernel

    rng, scalar = np.random.default_rng(0), False
    print("| dim | distances | weights | SGD, 1,000 | SGD, 5,000 | gradient, 5,000 | vector bits |")
    print("|---|---|---|---:|---:|---:|---|")
    variants = [(dim, kind, False) for dim in (1, 2, 3) for kind in (np.uint8, np.float32)]
    for dim, dtype, weighted in [
        *variants,
        (2, np.int16, False),
        (2, np.float32, True),
        (2, np.float64, False),
    ]:
        real = np.float64 if dtype is np.float64 else np.float32
        relax, gradient = relax_kernel(dim, real), gradient_kernel(dim, real)
        times = []
        for n in (1000, 5000):
            cells = rng.integers(1, 20, (n // 2, n))
            ring = with_spare_lanes(cells.shape, dtype)
            ring[:] = pack(cells) if dtype is np.int16 else cells
            factors = masses = None
            if weighted:
                factors = with_spare_lanes(cells.shape, np.float32)
                factors[:] = rng.random(cells.shape)
                masses = np.ones(2 * n, real)
            pairs = ring, factors, masses, weight_polynomial(2)
            x = (20 * rng.random((dim, 2 * n))).astype(real)
            epoch = partial(relax, x.copy(), *pairs, rng.permutation(n // 2), 1.0, 1.0, None)
            times.append(nanoseconds(epoch, ring.size))
        evaluate = partial(gradient, x, *pairs, 0, n // 2, np.zeros_like(x), np.zeros_like(x))
        times.append(nanoseconds(evaluate, ring.size))
        bits = vector_bits(relax), vector_bits(gradient)
        scalar |= "none" in bits
        cells = [
            dim,
            dtype.__name__,
            "pair and node" if weighted else "",
            *(f"{t:.2f}" for t in times),
        ]
        print("|", " | ".join(map(str, cells)), "|", ", ".join(bits), "|", flush=True)
    if scalar:
        raise SystemExit("a kernel was not vectorised")


if __name__ == "__main__":
    # Numba cannot show code that it loaded from a cache.
    with tempfile.TemporaryDirectory() as os.environ["NUMBA_CACHE_DIR"]:
        main()
