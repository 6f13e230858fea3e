"""What a module of `wearline.calc.kinds` declares, as `CALCULATION`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Generic, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from wearline.calc.report import Report

Probability = Annotated[float, Field(gt=0, lt=1)]


class Inputs(BaseModel):
    """A calculation's input, or a table inside it. A misspelt key is refused, never ignored."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


InputsT = TypeVar("InputsT", bound=Inputs)


@dataclass(frozen=True)
class Calculation(Generic[InputsT]):
    """`name` is the value of a file's `calculation` key; `inputs` describes its other keys.

    `run` raises InputError, with the reason and what to change, where no answer exists.
    """

    name: str
    inputs: type[InputsT]
    run: Callable[[InputsT], Report]
