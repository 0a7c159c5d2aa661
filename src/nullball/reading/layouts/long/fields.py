"""Views a grid as a list of records: finds its header, and describes each of its fields."""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nullball.reading.cells import Meaning
from nullball.reading.grid import Codes, Grid, Medium
from nullball.reading.options import Request
from nullball.reading.vocabulary import Heading, looks_like_a_scientific_name, looks_like_a_taxon

# The classes in vocabulary.toml whose words head a field that names rows or columns.
SIDE_WORDS = ("unit", "place", "species", "lower", "higher", "end", "axis")
MOST_UNNAMED_FIELDS = 40  # A wider grid is a list of records only if its headings say so.

_LABELS_SAMPLED = 50  # The most distinct labels of a field whose text is examined.
_RECORDS_SAMPLED = 1000  # Records at the start, or at each end, that are used for a quick test.
_RECORDS_COMPARED = 5000  # The most records from which two fields are found to be nearly alike.
_MANY_TAXA = 0.2  # In a list of genera, this share of the labels may be families or end in "sp.".
_MAX_EXCEPTIONS = 0.1  # The share of the labels that may be misspelled, or have a synonym.
_MAX_SLIPS = 0.01  # The share of the records in which a label may be mistyped.
_FEW_ZEROS = 0.25  # A coordinate is 0 in a smaller share of the records, unlike a count.
_MOSTLY_RISING = 0.6  # The share of the steps from one record to the next. Counts have about 0.2.
_MOSTLY_REPEATED = 0.8  # The share of the steps that change nothing. Counts have about 0.2 too.
_MIN_STEPS = 12  # Fewer counts may rise, or repeat, by chance.
_MOSTLY_RECURRING = 0.8  # The share of the records that have a label which occurs again.
_MIN_RECORDS = 4  # With fewer records, a pattern among them may be chance.
_NEARLY_UNIQUE = 0.9  # The share of a field's cells that are distinct.
_MIN_BLOCKS = 5  # Fewer blocks of records more likely are groups of samples, or counts by chance.
_MIN_RECORDS_PER_BLOCK = 3  # On average.
_MAX_BLOCKS_PER_LABEL = 2  # On average. Records that were entered late make a second block.
# With more codes than this for each record, sorting is used to count them, and not a table of all.
_CODES_PER_RECORD = 4


class Field:
    """One column of a list of records. `place` is its position among the fields, from 0."""

    def __init__(self, records: Grid, place: int, name: str, has_header: bool) -> None:
        self.records, self.place, self.name = records, place, name
        self.place_in_the_file = place
        self.is_a_coordinate = False  # Whether it is one of a pair of fields x and y.
        self._has_header = has_header

    @functools.cached_property
    def heading(self) -> Heading:
        holds_labels = self.is_text or (self._is_in_runs and self.is_whole and not self.zeros)
        return Heading(self._plain_heading.text, loosely=holds_labels)

    @functools.cached_property
    def _plain_heading(self) -> Heading:
        return Heading(self.name if self._has_header else "")

    @functools.cached_property
    def codes(self) -> Codes:
        return np.ascontiguousarray(self.records.codes[:, self.place])

    @functools.cached_property
    def _tally(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The codes that occur in this field, and how often each does."""
        if len(self.records.glossary.texts) > _CODES_PER_RECORD * len(self.codes):
            return np.unique(self.codes, return_counts=True)
        counts = np.bincount(self.codes)
        used = np.flatnonzero(counts)
        return used, counts[used]

    def _count(self, *meanings: int) -> int:
        used, counts = self._tally
        return int(counts[np.isin(self.records.glossary.meanings[used], meanings)].sum())

    @functools.cached_property
    def filled(self) -> int:
        """The number of cells that are neither blank nor missing."""
        return self._count(Meaning.NAME, Meaning.MARK, Meaning.NUMBER)

    @functools.cached_property
    def labels(self) -> NDArray[np.intp]:
        """The codes of the field's distinct cells, without blank and missing ones."""
        used, _ = self._tally
        return used[self.records.glossary.meanings[used] >= Meaning.NAME]

    @property
    def distinct(self) -> int:
        """The number of distinct labels."""
        return len(self.labels)

    @functools.cached_property
    def is_text(self) -> bool:
        """Whether the field holds mostly names, as opposed to numbers or marks such as "x"."""
        names = self._count(Meaning.NAME)
        # Under a heading such as "site", a letter such as T or N is a name like the others.
        marks = 0 if self._plain_heading.only("unit", "species") else self._count(Meaning.MARK)
        return names > self._count(Meaning.NUMBER) and 2 * names > marks

    @functools.cached_property
    def numbers(self) -> NDArray[np.float64]:
        """The field's distinct numeric values."""
        values = self.records.glossary.values[self.labels]
        return np.asarray(values[~np.isnan(values)])

    @property
    def holds_only_marks(self) -> bool:
        return self._count(Meaning.MARK) == self.filled > 0

    @property
    def is_whole(self) -> bool:
        return not self.holds_only_marks and bool((self.numbers % 1 == 0).all())

    @property
    def is_binary(self) -> bool:
        return not self.is_text and bool(np.isin(self.numbers, (0, 1)).all())

    @functools.cached_property
    def zeros(self) -> int:
        """The number of cells with the value 0."""
        used, counts = self._tally
        return int(counts[self.records.glossary.values[used] == 0].sum())

    @property
    def present(self) -> NDArray[np.bool_]:
        """A mask of the records that would be presences if this field held the values."""
        return np.asarray(self.records.glossary.values[self.codes] > 0)

    @property
    def gaps(self) -> int:
        """The number of blank and missing cells."""
        return len(self.codes) - self.filled

    @property
    def recurs(self) -> bool:
        """Whether any label occurs more than once."""
        return self.distinct < self.filled

    @functools.cached_property
    def _runs(self) -> int:
        """The number of stretches of consecutive records that have the same cell."""
        return 1 + int(np.count_nonzero(self.codes[1:] != self.codes[:-1]))

    @property
    def _is_in_runs(self) -> bool:
        """Whether many labels each last for several records, unlike counts."""
        return (
            self.distinct >= _MIN_BLOCKS and len(self.codes) >= _MIN_RECORDS_PER_BLOCK * self._runs
        )

    @property
    def is_in_blocks(self) -> bool:
        """Whether the records of each label stand together, as those of one sample usually do."""
        return self._is_in_runs and self._runs <= _MAX_BLOCKS_PER_LABEL * self.distinct

    @functools.cached_property
    def changes_seldom(self) -> bool:
        """Whether the field's numbers mostly repeat the one before, as a sample's properties do.

        Counts do so only in their zeros and ones, or if the records are sorted by them.
        """
        values = self.records.glossary.values[self.codes[:_RECORDS_COMPARED]]
        steps = np.diff(values)
        are_large = values[1:] > 1
        is_sorted = not ((steps > 0).any() and (steps < 0).any())
        if is_sorted or np.count_nonzero(are_large) < _MIN_STEPS:
            return False
        return bool(np.mean(steps[are_large] == 0) > _MOSTLY_REPEATED)

    @property
    def is_nearly_unique(self) -> bool:
        """Whether the field differs in nearly every record, as a specimen's number does."""
        return self.distinct > _NEARLY_UNIQUE * self.filled

    def sample(self) -> list[str]:
        """Return an evenly spaced sample of the field's distinct labels."""
        return self.records.texts_of(self.labels[:: 1 + self.distinct // _LABELS_SAMPLED])

    @functools.cached_property
    def holds_taxa(self) -> bool:
        """Whether most labels look like the names of taxa, or many have a form that only those do.

        The rest may then be genera, which look like any other word.
        """
        if not self.is_text:
            return False
        labels = self.sample()
        if 2 * sum(map(looks_like_a_scientific_name, labels)) > len(labels):
            return True
        return sum(map(looks_like_a_taxon, labels)) > max(2, _MANY_TAXA * len(labels))

    @functools.cached_property
    def counts_up(self) -> bool:
        """Whether the field mostly rises by 1, as the numbers of the trees in each plot do."""
        steps = np.diff(self.records.glossary.values[self.codes[:_RECORDS_SAMPLED]])
        return bool(len(steps) >= _MIN_STEPS and np.mean(steps == 1) > _MOSTLY_RISING)

    @functools.cached_property
    def numbers_the_records(self) -> bool:
        """Whether the field is a running number, which rises by 1 from each record to the next."""
        if self.is_text or self.recurs or self.gaps or len(self.codes) < _MIN_RECORDS:
            return False
        return bool((np.diff(self.records.glossary.values[self.codes]) == 1).all())


def determines(keys: NDArray[np.integer], values: NDArray[np.integer]) -> bool:
    """Return whether records with the same key always have the same value.

    The keys must be small enough to serve as indices of an array.
    """
    # The first records are tried alone, because most fields already fail there.
    for part in (slice(_RECORDS_SAMPLED), slice(None)):
        of_key = np.empty(keys[part].max(initial=0) + 1, values.dtype)
        of_key[keys[part]] = values[part]
        if (of_key.take(keys[part]) != values[part]).any():
            return False
    return True


def nearly_determines(keys: NDArray[np.integer], values: NDArray[np.integer]) -> bool:
    """Return whether hardly any key has two values, as with a taxon's ID and its name.

    Blank cells are ignored. The keys must repeat or be exact, for otherwise a sparse table, in
    which most species have one site, would look the same.
    """
    if determines(keys, values):
        return True
    step = 1 + len(keys) // _RECORDS_COMPARED
    keys, values = keys[::step], values[::step]
    is_filled = (keys != 0) & (values != 0)
    keys, values = keys[is_filled], values[is_filled]
    distinct = len(np.unique(keys))
    exceptions = len(np.unique(_packed_pairs(keys, values))) - distinct
    return distinct > 0 and exceptions <= _MAX_EXCEPTIONS * min(distinct, len(keys) - distinct)


def determines_but_for_slips(keys: NDArray[np.integer], values: NDArray[np.integer]) -> bool:
    """Return whether all but a few mistyped records have the value that is usual for their key."""
    return determines(keys, values) or share_of_exceptions(keys, values) <= _MAX_SLIPS


def share_of_exceptions(keys: NDArray[np.integer], values: NDArray[np.integer]) -> float:
    """Return the share of the records whose value is not the commonest one for their key."""
    step = 1 + len(keys) // _RECORDS_COMPARED
    pairs, counts = np.unique(_packed_pairs(keys[::step], values[::step]), return_counts=True)
    first_of_each_key = np.unique(pairs >> 32, return_index=True)[1]
    return float(1 - np.maximum.reduceat(counts, first_of_each_key).sum() / counts.sum())


def _packed_pairs(first: NDArray[np.integer], second: NDArray[np.integer]) -> NDArray[np.int64]:
    """Pack each pair of codes into one number, which is exact as a code has at most 31 bits."""
    return np.asarray(first.astype(np.int64) << 32 | second)


def count_labels(codes: NDArray[np.integer]) -> int:
    """Count the distinct codes of one side."""
    return int(np.count_nonzero(np.bincount(codes)))


def combined_codes(fields: tuple[Field, ...]) -> NDArray[np.integer]:
    """Return a small number for each record, which is equal where all of `fields` are equal.

    Only the blank and missing cells of a single field get the number 0.
    """
    keys: NDArray[np.integer] = fields[0].codes
    if fields[0].gaps:
        keys = np.where(fields[0].records.glossary.meanings[keys] >= Meaning.NAME, keys, 0)
    for field in fields[1:]:
        keys = np.unique(_packed_pairs(keys, field.codes), return_inverse=True)[1] + 1
    return keys


@dataclass
class Records:
    """A grid seen as a list of records, with its rows in `body` and its columns in `fields`."""

    grid: Grid  # This includes the header.
    has_header: bool
    had_size_line: bool = False  # Whether a first line that gave the graph's size was left out.
    # Each field's place among all the file's fields, if some have been set aside.
    places: list[int] | None = None

    def __post_init__(self) -> None:
        header_rows = 1 if self.has_header else 0
        self.body = self.grid.cut(slice(header_rows, None))
        numbers = map(str, self.grid.fields.tolist())
        headings = self.grid.row(0) if self.has_header else numbers
        self.fields = [
            Field(self.body, j, name, self.has_header) for j, name in enumerate(headings)
        ]
        axes = [field for field in self.fields if field.name.lower() in ("x", "y")]
        for field in axes:
            field.is_a_coordinate = len(axes) > 1 and field.zeros < _FEW_ZEROS * len(self)
        for field, place in zip(self.fields, self.places or (), strict=False):
            field.place_in_the_file = place

    def __len__(self) -> int:
        return self.body.shape[0]

    def without(self, fields: list[Field]) -> "Records":
        """Return the same records with these fields set aside."""
        places = [field.place for field in self.fields if field not in fields]
        grid = self.grid.cut(columns=np.array(places, int))
        return Records(grid, self.has_header, self.had_size_line, places)

    def count_pairs(self, first: NDArray[np.integer], second: NDArray[np.integer]) -> int:
        """Count the distinct pairs of codes."""
        pairs = np.sort(_packed_pairs(first, second))
        return 1 + int(np.count_nonzero(pairs[1:] != pairs[:-1]))


def names_a_side(heading: Heading) -> bool:
    """Return whether `heading` clearly heads a field that names rows or columns."""
    is_numbered = Heading(" ".join(heading.stem)).only(*SIDE_WORDS, "letter")
    return heading.only(*SIDE_WORDS) or is_numbered


def has_header(grid: Grid, asked: Request) -> bool:
    """Return whether the first row of a list of records is a header.

    Text above a field of numbers is a header. Where every cell is text, a header shows by its
    words, or by never occurring again while the other labels do.
    """
    if grid.medium == Medium.FRAME:
        return True
    if asked.column_labels is not None or grid.shape[0] < 2:
        return bool(asked.column_labels)
    first, rest = grid.cut(slice(1)), grid.cut(slice(1, None))
    if not first.codes[0, 0]:
        return True
    sample = rest.ends(_RECORDS_SAMPLED)
    is_numeric = 2 * sample.count(Meaning.NUMBER, 0) > sample.shape[0]
    above_numbers = first.meanings[0, is_numeric]
    filled_cells = above_numbers[above_numbers >= Meaning.NAME]
    if filled_cells.size:
        return bool((filled_cells != Meaning.NUMBER).any())
    headings = list(map(Heading, first.row(0)))
    are_plain = [len(one.text) > 1 and one.only(*SIDE_WORDS) for one in headings]
    if all(are_plain[:2]):
        return True
    if np.isin(list(filter(None, first.codes[0, :2])), rest.codes[:, :2]).any():
        return False
    if any(one.only("unit", "species", "end") for one in headings) or sum(are_plain) > 1:
        return True
    # Names such as node1 and node2 are headings, unless the vertices are named in the same way.
    stem = headings[0].stem
    if all(map(names_a_side, headings[:2])) and Heading(rest.text(0, 0)).stem != stem:
        return True
    counts = np.bincount(rest.codes[:, :2].ravel())
    recurring = np.mean((counts[rest.codes[:, :2]] > 1).any(axis=1))
    return bool(recurring > _MOSTLY_RECURRING and rest.shape[0] >= _MIN_RECORDS)
