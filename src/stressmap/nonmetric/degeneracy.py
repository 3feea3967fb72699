"""Measures of a map that has a low non-metric stress and shows nothing."""

import numpy as np

from ..arrays import Array

# A pair has collapsed if it is drawn at under this share of its distance.
COLLAPSED = 0.1
# Two lengths are alike if they differ by less than this share of the root mean square length.
ALIKE = 0.01
# A fit is degenerate if either share below is this much above that of a sound map. A smaller margin
# catches more degenerate fits, and refuses more sound ones.
MARGIN = 0.15


def collapsed_share(distances: Array, drawn: Array) -> float:
    """For a map at the size of the distances."""
    return float(np.mean(drawn < COLLAPSED * distances))


def levelled_share(distances: Array, drawn: Array, draws: int = 4096) -> float:
    """How often two pairs whose distances differ are drawn alike. In a sound map it is about 2%."""
    first, second = np.random.default_rng(0).integers(len(drawn), size=(2, draws))

    def differ(lengths: Array) -> Array:
        return abs(lengths[first] - lengths[second]) > ALIKE * np.sqrt(np.mean(lengths**2))

    are_unlike = differ(distances)
    return float(np.mean(~differ(drawn)[are_unlike])) if are_unlike.any() else 0.0
