"""Saving and loading samples."""

import errno
import json
import os

import numpy as np
import pytest

import nullball
from nullball import InputError, load
from tests.cases import patterned

ROWS = ["=A1", "Ærø ☃", 'a "b",\nc', "../x", "007", "", "\udc80"]


@pytest.fixture
def nulls():
    table = nullball.Table(patterned(7, 13), ROWS)
    return nullball.sample(table, 5, steps=9, side="columns", rng=2**64 - 1, first=11)


@pytest.fixture
def saved(nulls, tmp_path):
    nulls.save(tmp_path / "nulls.npz")
    return tmp_path / "nulls.npz"


def assert_same(loaded, nulls):
    assert np.array_equal(loaded, nulls)
    for name in ("plan", "first", "backend", "row_labels", "column_labels"):
        assert getattr(loaded, name) == getattr(nulls, name)


def test_everything_comes_back(nulls, saved):
    assert_same(load(saved), nulls)
    assert load(saved).row_labels == ROWS


def test_the_name_is_kept_as_given(nulls, tmp_path):
    nullball.save(nulls[1:3], str(tmp_path / "plain"))
    assert_same(load(tmp_path / "plain"), nulls[1:3])


def test_plain_numpy_reads_the_documented_layout(nulls, saved):
    with np.load(saved, allow_pickle=False) as file:
        header = json.loads(file["header"].item())
        cells = np.unpackbits(file["packed"], axis=-1, count=13, bitorder="little")
    assert np.array_equal(cells, nulls)
    assert (header["version"], header["shape"], header["plan"]["steps"]) == (1, [5, 7, 13], 9)


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(OSError(errno.ENOSPC, "No space"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_write_keeps_the_old_file_and_leaves_no_other(
    nulls, saved, monkeypatch, fault, raised
):
    def fail(_):
        raise fault

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        nulls[:1].save(saved)
    assert list(saved.parent.iterdir()) == [saved]
    assert_same(load(saved), nulls)


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such modes")
def test_replacing_keeps_links_and_permissions(nulls, saved):
    saved.chmod(0o640)
    link = saved.with_name("link.npz")
    link.symlink_to(saved)
    nulls[:2].save(link)
    assert (link.is_symlink(), len(load(saved)), saved.stat().st_mode & 0o777) == (True, 2, 0o640)


@pytest.mark.parametrize(("name", "cause"), [(".", "it is a folder"), ("a/b.npz", "no folder")])
def test_an_impossible_target_is_named(nulls, tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        nulls.save(tmp_path / name)


def test_no_damage_gives_other_samples(nulls, saved):
    whole = saved.read_bytes()
    for at in range(0, len(whole), 3):
        saved.write_bytes(whole[:at])
        with pytest.raises(InputError):
            load(saved)
        saved.write_bytes(whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :])
        try:
            loaded = load(saved)
        except InputError:
            continue
        assert_same(loaded, nulls)  # The byte was a date, or a spare copy in the zip's headers.


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 3}, "format version 3.*upgrade nullball"),
        ({"format": "other"}, "not a file of nullball samples"),
        ({"shape": [5, 7, 99]}, "do not have the shape"),
        ({"row_labels": ["a"]}, "1 row labels for 7 rows"),
        ({"plan": None}, "header is damaged"),
    ],
)
def test_a_wrong_header_is_named(saved, change, message):
    with np.load(saved) as file:
        header, packed = json.loads(file["header"].item()), file["packed"]
    np.savez(saved, header=json.dumps(header | change).encode(), packed=packed)
    with pytest.raises(InputError, match=message):
        load(saved)


def test_other_files_are_refused_and_nothing_is_unpickled(tmp_path):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (tmp_path / "sprung",)

    np.savez(tmp_path / "pickle.npz", header=np.array(Trap()))
    np.savez(tmp_path / "other.npz", a=np.eye(2))
    np.save(tmp_path / "array.npy", np.eye(2))
    for name in ("pickle.npz", "other.npz", "array.npy", "absent.npz"):
        with pytest.raises(InputError, match=name):
            load(tmp_path / name)
    assert not (tmp_path / "sprung").exists()
