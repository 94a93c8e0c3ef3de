"""The library's own model, to which rows can be put."""

from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray


class Answers(NamedTuple):
    """What a library says of some rows.

    `classes` has each row's index into the model's classes, and is None for a regressor. `numbers`
    is as `Model.numbers` gives it, and None if the library gives none.
    """

    classes: NDArray[np.intp] | None
    numbers: NDArray[np.float64] | None


class Original(Protocol):
    def predict(self, rows: NDArray[np.float64], values: str, numbers: bool = True) -> Answers:
        """The answers to rows of codes, numbers and NaN, passed as "float32" or "float64".

        Without `numbers`, those of a classifier may be left out, which can save half the time.
        Raises InputError if the library refuses the rows.
        """

    def predict_held(self, rows: Any, numbers: bool = True) -> Answers:
        """As `predict`, for an array or a data frame that is passed on just as it is."""
