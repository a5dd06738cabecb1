"""Models that `cross_validate` and `select_model` evaluate without refitting.

Each works alone through ``fit`` and ``predict``, and as a scikit-learn estimator.
"""

from ._models.density import KernelDensity
from ._models.discriminant import LDA, QDA
from ._models.generalized.logistic import Logistic
from ._models.linear import OLS, Polynomial, Ridge
from ._models.loess import Loess
from ._models.neighbors import KNN

__all__ = ["KNN", "LDA", "OLS", "QDA", "KernelDensity", "Loess", "Logistic", "Polynomial", "Ridge"]
