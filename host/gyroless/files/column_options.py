"""Which column is which, and in what unit: the header read together with `--map` and `--units`."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from gyroless.errors import GyrolessError
from gyroless.files.csv_table import CsvTable
from gyroless.files.labels import name_key, parse_label
from gyroless.files.units import USUAL_UNITS, Quantity, Unit, parse_unit

_LABELS_LISTED = 20


@dataclass(frozen=True)
class Group:
    """Columns of one quantity, whose unit `--units` can set together."""

    name: str
    quantity: Quantity
    members: tuple[str, ...]


class ColumnOptions:
    """The two options, checked against the names in `groups`."""

    def __init__(self, groups: Sequence[Group], sources: Mapping[str, str], units: Mapping[str, str]) -> None:
        self._group_of = {name: group for group in groups for name in group.members}
        unit_groups = {group.name: group for group in groups} | self._group_of
        self._sources = _by_known_name("--map", sources, self._group_of)
        self._unit_texts = _by_known_name("--units", units, unit_groups)
        for name, text in self._unit_texts.items():
            quantity, unit = unit_groups[name].quantity, parse_unit(text)
            if unit is None or unit.quantity is not quantity:
                raise GyrolessError(
                    f"--units {name}={text}: '{text}' is not a known unit of {quantity.value}. "
                    f"Use {USUAL_UNITS[quantity]}."
                )

    def header_names(self) -> list[str]:
        """Every name that the header may hold."""
        return [*self._group_of, *self._sources.values()]

    def find_columns(self, table: CsvTable, unread: Collection[str]) -> dict[str, list[int]]:
        """For each of our names that the file has, the columns that answer to it."""
        found = {}
        for name in self._group_of:
            if name in unread:
                continue
            if columns := _matching_columns(table, self._sources.get(name, name)):
                found[name] = columns
            elif name in self._sources:
                raise GyrolessError(
                    f"--map {name}={self._sources[name]}: {table.path} has no such column. "
                    f"Its columns are {list_labels(table)}."
                )
        return found

    def unit_of(self, name: str, table: CsvTable, column: int) -> tuple[Unit, str]:
        """The unit of the column that stands for `name`, and its spelling."""
        group = self._group_of[name]
        subject = f"{table.path}: column '{table.labels[column].text}'"
        stated = table.stated_units(column)
        known = [(unit, text) for text in stated if (unit := parse_unit(text))]
        for unit, text in known:
            if unit.quantity is not group.quantity:
                raise GyrolessError(
                    f"{subject} is in {text}, but {name} needs a unit of {group.quantity.value}, "
                    f"such as {USUAL_UNITS[group.quantity]}."
                )
            if unit != known[0][0]:
                raise GyrolessError(f"{subject} has {text} in the units row, which contradicts its header.")

        option_name = name if name in self._unit_texts else group.name
        option_text = self._unit_texts.get(option_name, "")
        if option_unit := parse_unit(option_text):
            if known and known[0][0] != option_unit:
                raise GyrolessError(
                    f"{subject} is in {known[0][1]}, which contradicts --units {option_name}={option_text}."
                )
            return option_unit, option_text
        if known:
            return known[0]
        problem = f"has the unknown unit '{stated[-1]}'" if stated else "has no unit"
        alone = "" if name == group.name else f", or --units {name}=UNIT for this column alone"
        raise GyrolessError(
            f"{subject} {problem}. Give it with --units {group.name}=UNIT "
            f"({USUAL_UNITS[group.quantity]}){alone}."
        )


def list_labels(table: CsvTable) -> str:
    texts = [f"'{label.text[:60]}'" for label in table.labels if label.text]
    more = f" and {len(texts) - _LABELS_LISTED} more" if len(texts) > _LABELS_LISTED else ""
    return ", ".join(texts[:_LABELS_LISTED]) + more


def _by_known_name(option: str, given: Mapping[str, str], known_names: Collection[str]) -> dict[str, str]:
    name_of_key = {name_key(name): name for name in known_names}
    values = {}
    for typed, value in given.items():
        name = typed if typed in known_names else name_of_key.get(name_key(typed))
        if name is None:
            raise GyrolessError(f"{option} has the unknown name '{typed}'. Use {', '.join(known_names)}.")
        if name in values:
            raise GyrolessError(f"{option} gives {name} twice.")
        if not value.strip():
            raise GyrolessError(f"{option} gives nothing after '{typed}='.")
        values[name] = value.strip()
    return values


def _matching_columns(table: CsvTable, source: str) -> list[int]:
    wanted = parse_label(source)
    key = name_key(f"{wanted.name}[{wanted.unit}]" if wanted.unit else wanted.name)
    return [
        column
        for column, label in enumerate(table.labels)
        if label.text and not label.keys.isdisjoint({key, name_key(source)})
    ]
