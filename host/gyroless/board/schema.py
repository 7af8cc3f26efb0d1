"""The keys of a board file, and the type of each."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, Strict

Number = Annotated[float, Strict(), Field(allow_inf_nan=False, ge=-1e6, le=1e6)]
Positive = Annotated[float, Strict(), Field(gt=0, le=1e6)]
Vector = Annotated[list[Number], Field(min_length=3, max_length=3)]
Pin = Annotated[int, Strict(), Field(ge=0)]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class SpiBus(Table):
    type: Literal["spi"]
    sck_pin: Pin
    mosi_pin: Pin
    miso_pin: Pin
    clock_hz: Annotated[int, Strict()] = 5_000_000


class Sensor(Table):
    name: str | None = None
    position_mm: Vector
    channels: Annotated[dict[str, Vector], Field(min_length=1)]
    range_g: Positive | None = None
    tolerance_percent: Annotated[float, Strict(), Field(ge=0.1, le=10)] | None = None
    chip: str | None = None
    bus: str | None = None
    cs_pin: Pin | None = None


class BoardFile(Table):
    format: Literal[1] = 1
    name: Annotated[str, Field(max_length=200)] | None = None
    processor: Literal["rp2040"] | None = None
    rate_hz: Positive | None = None
    kernel: Literal["fixed", "float"] = "fixed"
    bus: dict[str, SpiBus] = {}
    sensor: Annotated[list[Sensor], Field(min_length=1)]
