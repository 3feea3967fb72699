"""Variables and features fitted to a finished map."""

from .fitting import Fit, Fits, fit_variables
from .scores import feature_scores

__all__ = ["Fit", "Fits", "feature_scores", "fit_variables"]
