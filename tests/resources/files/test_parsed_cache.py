import os

import numpy as np
import pandas as pd
import pytest

from energia_base.text import Phrase
from resources.files import ReadOptions, cached, folder, read_folder

TEXT = "date,trm\n2015-01-01,2400\n2015-01-01,2400\n2015-01-02,2410\n"


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("AUCTION_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def parsed(monkeypatch):
    names, parse = [], folder._parse
    monkeypatch.setattr(
        folder, "_parse", lambda data, name, options: names.append(name) or parse(data, name, options)
    )
    return names


def test_only_what_changed_is_parsed_again(write, cache, parsed):
    path = write(TEXT, "data/a.csv")
    write("date,oni\n2015-01,0.5\n", "data/b.csv")
    first, second = read_folder([path.parent]), read_folder([path.parent])
    assert parsed == ["a.csv", "b.csv"]
    pd.testing.assert_series_equal(first.series["trm"].values, second.series["trm"].values)
    assert second.series["trm"].notes[0].template == first.series["trm"].notes[0].template
    before = path.stat()
    write(TEXT.replace("2410", "2411"), "data/a.csv")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    third = read_folder([path.parent])
    assert (third.series["trm"].values.iloc[-1], parsed[2:]) == (2411, ["a.csv"])
    assert first.fingerprint == second.fingerprint != third.fingerprint
    assert sorted(os.listdir(path.parent)) == ["a.csv", "b.csv"]


def test_options_are_part_of_the_key(write, cache):
    path = write("date;trm\n03/04/2015;2400\n")
    days = [
        read_folder([path], ReadOptions(date_order=order)).series["trm"].values.index[0].day
        for order in ("dmy", "mdy")
    ]
    assert days == [3, 4]


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:-9], lambda data: data[:-1] + b"\x7f"]
)
def test_a_damaged_cache_is_rebuilt(write, cache, parsed, damage):
    path = write(TEXT)
    read_folder([path])
    for entry in cache.iterdir():
        entry.write_bytes(damage(entry.read_bytes()))
    for _ in range(2):
        assert read_folder([path]).series["trm"].values.to_dict() == {
            pd.Timestamp("2015-01-01"): 2400,
            pd.Timestamp("2015-01-02"): 2410,
        }
    assert len(parsed) == 2


def test_a_cache_that_cannot_be_written_is_no_error(write, cache):
    cache.write_text("a file, not a folder")
    assert len(read_folder([write(TEXT)]).series["trm"].values) == 2


def test_any_plain_result_can_be_cached(write, cache):
    path = write(TEXT)
    frame = pd.DataFrame(
        {"plant": ["A", "B"], 0: [1.5, np.nan], "day": pd.to_datetime(["2015", "2016"]), "on": True}
    )
    frames = [frame, frame.set_index(["day", "plant"]), frame.iloc[:0]]
    cached(path, "key", lambda: (frames, Phrase("{a}", a=Phrase("site"))))
    again, phrase = cached(path, "key", lambda: pytest.fail("parsed twice"))
    for one, other in zip(frames, again, strict=True):
        pd.testing.assert_frame_equal(one, other)
    assert phrase.values["a"].template == "site"
