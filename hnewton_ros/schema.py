"""The building blocks of the hierarchy file's schema."""

from __future__ import annotations

import math
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

# No length, angle or gain comes near this, and its square is still far from overflow.
LARGEST = 1e9


class Section(BaseModel):
    """One mapping of the file. The docstring under a field is its entry in the reference."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)


class SettingError(ValueError):
    """A value that fits the schema but not the robot. `key` is relative to its section."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(f"{key}: {cause}")
        self.key = key
        self.cause = cause


def _refuse_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a number")
    return value


def _refuse_nan(value: float) -> float:
    if math.isnan(value):
        raise ValueError("expected a number, or .inf for no bound")
    return value


def _normalised(vector: list[float]) -> list[float]:
    norm = math.hypot(*vector)
    if norm < 1e-9:
        raise ValueError("it is all zeros, so it cannot be normalised")
    return [component / norm for component in vector]


_Number = BeforeValidator(_refuse_boolean)
Real = Annotated[float, Field(allow_inf_nan=False, ge=-LARGEST, le=LARGEST), _Number]
Positive = Annotated[float, Field(allow_inf_nan=False, gt=0, le=LARGEST), _Number]
NonNegative = Annotated[float, Field(allow_inf_nan=False, ge=0, le=LARGEST), _Number]
Count = Annotated[int, Field(ge=0), _Number]
Bound = Annotated[float, _Number, AfterValidator(_refuse_nan)]
Vector2 = Annotated[list[Real], Field(min_length=2, max_length=2)]
Vector3 = Annotated[list[Real], Field(min_length=3, max_length=3)]
Bound3 = Annotated[list[Bound], Field(min_length=3, max_length=3)]
Direction = Annotated[Vector3, AfterValidator(_normalised)]
Quaternion = Annotated[list[Real], Field(min_length=4, max_length=4), AfterValidator(_normalised)]
