"""Decides whether a grid is a list of records or a wide table.

A positive weight speaks for a list of records. The weights and thresholds were tuned on sample
files.
"""

from collections.abc import Iterator

import numpy as np

from nullball.core.errors import InputError
from nullball.reading.account import Account
from nullball.reading.cells import Meaning
from nullball.reading.grid import Grid, Medium
from nullball.reading.layouts.clues import Clue, reasons, score
from nullball.reading.layouts.long.edges import without_size_line
from nullball.reading.layouts.long.fields import (
    MOST_UNNAMED_FIELDS,
    SIDE_WORDS,
    Field,
    Records,
    has_header,
    names_a_side,
)
from nullball.reading.layouts.long.side_clues import site_clues, species_clues
from nullball.reading.layouts.long.sides import SideFields, ranked_sides
from nullball.reading.layouts.long.status import names_a_way_of_detection
from nullball.reading.layouts.long.value_field import (
    describes_a_side,
    has_other_meaning,
    other_numbers,
    value_heading_clue,
)
from nullball.reading.vocabulary import looks_like_a_taxon, may_have, words_of

_NAMED_SIDES = Clue(4, "two columns are named as if they held row and column labels")
_NAMED_SPECIES = Clue(2, "a column of species repeats its names")
_NAMED_VALUE = Clue(2, "a column is named like a count")
_LABELS = Clue(2, "two columns hold labels")
_NOT_LABELS = Clue(-10, "it does not have two columns of labels")
_NESTED = Clue(-4, "one column of labels determines the other")
_ROW_NAMES = Clue(-4, "the first column has names and no heading")
_SEVERAL_COUNTS = Clue(-2.5, "several columns hold counts with absences")
_ALL_FIELDS_COUNTS = -10.0  # Added to that weight, times the share of the fields that hold counts.
_ALL_FIELDS_BESIDE_SIDES = -15.0  # Times that share, this replaces both beside two named sides.
_ROW_NAMES_IN_GROUPS = -8.0  # The weight of `_NESTED` if one side never repeats a label.
_EACH_TAXON_HEADING = -1.0  # The weight of each field of numbers that is named like a taxon.
_MAX_TAXON_HEADINGS = 6  # Further such headings add no weight.
_CLOSE = 1.5  # A total score nearer to 0 than this is uncertain.

_MAX_FIELDS = 500  # A wider grid is never guessed to be a list of records.
_FEW_COUNTS = 0.25  # In a wide table, a larger share of the columns than this could be counts.
_MOST_VALUES = 2  # Records may have a count and a weight, but seldom more such fields.
_MIN_RECORDS_PER_SPECIES = 5  # A wide table may have a few rows for each, by layer or by stage.
_ROWS_PROBED = 20  # Rows at each end that are used for the quick test.
# A grid is clearly wide if more columns have zeros than both of these allow.
_FEW_COLUMNS = 8
_NEARLY_ALL = 0.8  # The share of the columns.

# These are shares of the records.
_MAX_GAPS = 0.1  # Fields with more blanks than this are not labels, as the blanks are absences.
_MAX_ZEROS = 0.2  # A field with more zeros than this holds counts and not labels.
_FEW_GAPS = 0.15  # A measurement may be missing this often. A species is absent more often.
_RECURRING = 0.8  # A field of labels has fewer distinct ones than this.
_HARDLY_ANY = 0.1  # Fields with this few zeros, or this few entries, are unlikely to be counts.

# Thresholds for taking two fields of whole numbers as the numbers of rows and columns.
_MIN_PAIRS = 3  # The records needed in any case.
_MIN_RECURRING_PAIRS = 10  # The records, or distinct numbers, needed for repeats to be evidence.
_MIN_NEARLY_FULL = 20  # The records needed for a lack of zeros to be evidence.
_MIN_FROM_ZERO = 8  # The records needed to recognise a numbering that starts at 0.
_MIN_IDS = 5  # The distinct numbers needed for that.
_MIN_USED_SHARE = 0.9  # A numbering uses more than this share of the numbers up to its largest.


def records_in(grid: Grid, account: Account) -> Records | None:
    """Return `grid` as a list of records, or None if it is a wide table."""
    asked = account.asked
    if asked.layout == "wide" or asked.species:
        return None
    is_explicit = asked.layout == "long" or bool(asked.fields)
    if not is_explicit and not _could_be_records(grid, account):
        return None
    asked_headings = set(asked.fields or ()) - {*map(str, grid.fields)}
    names_a_field = not asked_headings.isdisjoint(grid.row(0))
    if names_a_field or has_header(grid, asked):
        records = Records(grid, has_header=True)
    else:
        rest = without_size_line(grid, account)
        records = Records(rest, has_header=False, had_size_line=rest is not grid)
    if is_explicit or records.had_size_line:
        return records
    if not len(records):
        return None
    ranked = ranked_sides(records)
    if not ranked:
        return None
    clues = list(_clues(records, ranked[0]))
    is_long = score(clues) > 0
    is_in_doubt = abs(score(clues)) < _CLOSE and _NAMED_SIDES in clues
    if is_long:  # Records that are mostly text are beyond doubt.
        is_in_doubt &= 2 * sum(field.is_text for field in records.fields) <= len(records.fields)
    else:
        is_in_doubt |= _LABELS in clues and _starts_with_species(records, ranked[0])
    if is_in_doubt:
        taken, other = ("long", "wide") if is_long else ("wide", "long")
        against = reasons(clues, sign=-1 if is_long else 1)
        # A layout in which the file cannot be read is no rival.
        if flags := account.offer(layout=other):
            account.doubt(
                f"it was read as a {taken} table, although {against}; if it is not, pass {flags}"
            )
    return records if is_long else None


def _starts_with_species(records: Records, sides: SideFields) -> bool:
    """Return whether the first field repeats the names of species, as records of individuals do.

    In a wide table it would label the rows, where each species has only one. Another field must be
    able to name the sites, for otherwise the rows may be hosts.
    """
    first = records.fields[0]
    is_headed = first.is_text and first.heading.only("species")
    has_sites = sides.site_axis is not None or all(field.is_text for field in sides.fields)
    return is_headed and has_sites and len(records) >= _MIN_RECORDS_PER_SPECIES * first.distinct


def _could_be_records(grid: Grid, account: Account) -> bool:
    """Return False for a grid that is clearly wide, by a quick look at its size and a few rows."""
    height, width = grid.shape
    min_width = 2 if grid.codes[0, 0] else 3
    if account.asked.row_labels is not None or height < 2 or not min_width <= width <= _MAX_FIELDS:
        return False
    sample = grid.cut(slice(1, None)).ends(_ROWS_PROBED)
    has_names = (sample.meanings == Meaning.NAME).any(axis=0)
    with_zeros = np.count_nonzero((sample.values == 0).any(axis=0))
    if with_zeros > max(_FEW_COLUMNS, _NEARLY_ALL * width):
        return False
    index_columns = 1 if grid.has_index else 0
    if grid.medium == Medium.FRAME and not has_names[index_columns:].any():
        min_side_headings = 2  # A frame of numbers is a matrix, unless its headings say otherwise.
    elif width > MOST_UNNAMED_FIELDS:
        min_side_headings = 1
    else:
        min_side_headings = 0
    words = words_of(*SIDE_WORDS)
    return sum(may_have(text, words) for text in grid.row(0)) >= min_side_headings


def _is_named_as_a_side(field: Field) -> bool:
    """Return whether the heading of `field` shows that it names rows or columns.

    A single letter does not, and nor does a heading such as Plot1 over numbers, because the data
    columns of a wide table are often named so.
    """
    is_numbered_data = field.heading.is_numbered and not field.is_text
    return len(field.name) > 1 and names_a_side(field.heading) and not is_numbered_data


def _has_recurring_labels(field: Field) -> bool:
    """Return whether labels occur again in `field`, and not just a few large counts by chance."""
    may_be_counts = field.is_nearly_unique and not (field.is_text or _is_named_as_a_side(field))
    return field.recurs and not may_be_counts


def _clues(records: Records, sides: SideFields) -> Iterator[Clue]:
    """Yield the clues for and against a list of records, given the best fields for its sides."""
    keys = sides.rows[-1], sides.columns[-1]
    numbers = [one for one in other_numbers(records, sides) if not one.changes_seldom]
    values = [field for field in numbers if value_heading_clue(field.heading)]
    counts = [field for field in numbers if field not in values and not has_other_meaning(field)]
    if sides.species_axis is None and len(values) > _MOST_VALUES:
        # With no field of species, headings such as Count_ASTRUB must name the species.
        counts, values = counts + values, []
    if any(not field.gaps for field in values):
        # Beside a count in every record, a nearly empty field more likely marks vouchers or notes.
        counts = [one for one in counts if one.filled > _HARDLY_ANY * len(records)]
    both_named = _both_named(sides)
    all_recur = all(map(_has_recurring_labels, keys))
    # A wide table may have a column of species too, but there each species occurs only once.
    # Nor is it a list of species if both sides have just two labels, as treatments do.
    has_species = sides.species_axis is not None and max(key.distinct for key in keys) > 2
    lists_species = has_species and all_recur and not sides.are_nested

    holds_taxa = lists_species and any(key.holds_taxa for key in keys)
    if (both_named and all_recur) or holds_taxa:
        # Here fractions are measurements, unless most are absences.
        counts = [one for one in counts if one.is_whole or 2 * one.zeros > len(records)]
        # Nor do these count a species of their own: a way of detection, a sex or a stage, a trait
        # of the species, and a property of the sites.
        if any(key.heading.has("species", "higher") for key in keys):
            counts = [one for one in counts if not names_a_way_of_detection(one)]
            counts = [one for one in counts if not one.heading.only("stages", "undetermined")]
        codes = sides.codes()
        counts = [one for one in counts if not describes_a_side(one, codes)]

    if both_named:
        yield _NAMED_SIDES
    elif lists_species:
        yield _NAMED_SPECIES
    has_a_named_side = both_named or lists_species or any(map(_is_named_as_a_side, keys))
    if values and has_a_named_side:
        yield _NAMED_VALUE
    is_binary = any(key.is_binary and not key.holds_only_marks for key in keys if key.filled)
    if has_a_named_side and all_recur:
        others = counts + values
    else:
        others = [field for field in numbers if field.name]
    are_labels = both_named or _are_labels(records, keys, others)
    if not are_labels and lists_species and sides.species_axis is not None:
        are_labels = keys[sides.species_axis].is_text
    if not are_labels and all_recur and all(key.is_text for key in keys):
        are_labels = len(counts) < _FEW_COUNTS * len(records.fields)
    if are_labels and (sides.are_edge_ends or not is_binary):
        yield _LABELS
    else:
        yield _NOT_LABELS
    if records.has_header and not records.fields[0].name and records.fields[0].is_text:
        yield _ROW_NAMES
    shares_labels = np.isin(keys[0].labels, keys[1].labels).any()
    if sides.are_nested and len(records.fields) > 3 and not shares_labels:
        # Names that each occur once, beside their families, label the rows of a wide table.
        are_row_names = not all_recur and len(numbers) > 1
        yield _NESTED._replace(weight=_ROW_NAMES_IN_GROUPS) if are_row_names else _NESTED
    with_absences = _with_absences(counts)
    several_have_absences = len(with_absences) > 1 or (with_absences and values)
    if several_have_absences or (len(counts) > 1 and not all_recur):
        share = (len(with_absences) + len(counts)) / 2 / len(records.fields)
        # Records whose sites and species both recur may well have a few other fields of numbers.
        if both_named and all_recur:
            weight = _ALL_FIELDS_BESIDE_SIDES * share
        else:
            weight = _SEVERAL_COUNTS.weight + _ALL_FIELDS_COUNTS * share
        yield _SEVERAL_COUNTS._replace(weight=weight)
    taxa = sum(looks_like_a_taxon(field.name) for field in numbers)
    if taxa:
        weight = _EACH_TAXON_HEADING * min(taxa, _MAX_TAXON_HEADINGS)
        yield Clue(weight, "some of its columns are named like taxa")


def _both_named(sides: SideFields) -> bool:
    """Return whether the two sides are named as sites and species, or as the ends of an edge."""
    keys = sides.rows[-1], sides.columns[-1]
    can_name = all(key.is_text or _is_named_as_a_side(key) for key in keys)
    if sides.are_edge_ends:
        return can_name
    # If each species occurs once, a column of numbers called Cave holds the counts of that site.
    if not all(key.is_text or key.heading.has("unit", "species") for key in keys):
        can_name = can_name and all(key.recurs for key in keys if key.is_text)
    have_roles = all(site_clues(key) or species_clues(key) for key in (sides.rows, sides.columns))
    return (
        can_name
        and have_roles
        and sides.species_axis is not None
        and any(map(_is_named_as_a_side, keys))
    )


def _with_absences(fields: list[Field]) -> list[Field]:
    """Return the fields that have zeros or, if none has any, the fields that have many blanks."""
    with_zeros = [field for field in fields if field.zeros]
    return with_zeros or [one for one in fields if one.gaps > _FEW_GAPS * len(one.codes)]


def _are_labels(records: Records, keys: tuple[Field, Field], others: list[Field]) -> bool:
    """Return whether the fields `keys` hold labels, judged by their cells and not their headings.

    `others` are the remaining fields of numbers.
    """
    count = len(records)
    if sum(key.gaps for key in keys) > 2 * _MAX_GAPS * count:
        return False
    texts = [key for key in keys if key.is_text]
    if len(texts) == 2:
        # With two columns of labels, a wide table has several of data, with absences.
        return len(others) <= 1 or (all(key.recurs for key in keys) and not _with_absences(others))
    is_frame = records.grid.medium == Medium.FRAME
    has_blank_corner = records.has_header and not records.fields[0].name
    if len(others) > 1 or has_blank_corner or any(key.is_binary for key in keys):
        return False
    # Small counts make few distinct pairs. So do the numbers of a few samples, but those last.
    has_few_pairs = 2 * records.count_pairs(keys[0].codes, keys[1].codes) < count
    if has_few_pairs and not (texts and any(key.changes_seldom for key in keys)):
        return False
    if texts:
        numbered = keys[1] if keys[0].is_text else keys[0]
        has_absences = numbered.zeros > _MAX_ZEROS * count
        return texts[0].distinct < _RECURRING * count and keys[1].distinct > 1 and not has_absences
    return not is_frame and _are_ids(records, keys, any(field.zeros for field in others))


def _are_ids(records: Records, keys: tuple[Field, Field], others_have_zeros: bool) -> bool:
    """Return whether two fields of numbers are the numbers of rows and columns, and not counts.

    Raise `InputError` if they could be either.
    """
    count = len(records)
    if count < _MIN_PAIRS or min(key.distinct for key in keys) < 2 or any(k.gaps for k in keys):
        return False
    ids = np.union1d(keys[0].numbers, keys[1].numbers)
    if ids[0] > 0:  # As counts without a zero, they would give a table of all ones.
        return (count >= _MIN_RECURRING_PAIRS and keys[0].recurs) or not others_have_zeros
    # As counts with hardly a zero, they would give a table of nearly all ones.
    is_long = count >= _MIN_NEARLY_FULL and len(ids) >= _MIN_RECURRING_PAIRS
    if is_long and sum(key.zeros for key in keys) <= _HARDLY_ANY * count and not others_have_zeros:
        return True
    is_numbering = (
        count >= _MIN_FROM_ZERO
        and len(ids) >= _MIN_IDS
        and len(ids) > _MIN_USED_SHARE * ids[-1]
        and records.count_pairs(keys[0].codes, keys[1].codes) == count
    )
    if is_numbering and others_have_zeros:
        raise InputError(
            "this could be a list of pairs or a table of counts; pass --layout long or wide"
        )
    return is_numbering
