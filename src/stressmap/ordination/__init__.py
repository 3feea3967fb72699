"""Variables and features fitted to a finished map."""

from .fits import Fit, Fits
from .fitting import fit_variables
from .scores import feature_scores

__all__ = ["Fit", "Fits", "feature_scores", "fit_variables"]
