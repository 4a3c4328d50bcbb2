"""Site files: what is refused, and how."""

import codecs
import re

import pytest

from crossing.api import InputError, load_site
from crossing.common import shipped
from crossing.site import parse_site
from crossing.site.loading import MOST_BYTES


def edited(name, *changes):
    text = shipped.sites()[name].read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new, 1)
    return text


def errors(name, *changes):
    text = edited(name, *changes)
    with pytest.raises(InputError) as refused:
        parse_site(text, "mine", "mine.toml")
    said = str(refused.value).split("\n")
    return [(text.split("\n")[int(re.match(r"mine.toml:(\d+): ", line)[1]) - 1], line) for line in said]


def test_every_error_is_reported_at_once_with_its_line_key_and_cause():
    found = errors(
        "lodge-farm",
        ("amber_s = 3", "amber_s = 9"),
        ("descent_s = 8", "descent_s = nan"),
        ("release_s =", "relase_s ="),
        ("strike_in_m = { value = 320", "strike_in_m = { value = 250"),
    )
    expected = [
        ("amber_s = 9", "settings.amber_s: 9 is outside the Order's limits, 2.75 to 3.5 (paragraph 29(a))"),
        ("descent_s = nan", "settings.descent_s:"),
        ("relase_s", "unknown key; did you mean 'release_s'?"),
        ("strike_in_m = { value = 250", "the warning time is at least 25 s (paragraph 30)"),
    ]
    assert len(found) == len(expected)
    for (line, error), (starts, says) in zip(found, expected, strict=True):
        assert line.startswith(starts)
        assert says in error


@pytest.mark.parametrize(
    "value", ["-1", "inf", "-inf", "nan", "1e30", '""', "true", "[]", "1979-05-27", "9" * 5000]
)
def test_a_senseless_number_is_refused(value):
    ((line, _),) = errors("yapton", ("release_s = { value = 120", f"release_s = {{ value = {value}"))
    assert line.startswith("release_s")


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("lissue", "barriers = { value = 2", "barriers = { value = 4", "need protecting signals"),
        ("lissue", '{ value = "drop"', '{ value = "stay-up"', "nothing would stop a train"),
        ("lissue", '{ value = "fall"', '{ value = "stay"', "the barriers must fall"),
        ("lissue", "outer_m = { value = 1250", "outer_m = { value = 1000", "10 s of open road"),
        ("yapton", '{ value = "cctv"', '{ value = "none"', "signals need 'cctv', 'sight' or 'detector'"),
        ("yapton", '{ value = "stay"', '{ value = "fall"', "could shut a vehicle in"),
        ("yapton", '{ value = "button"', '{ value = ""', "closing_starts_on"),
        ("yapton", 'z = ["zn", "zo"], ', "", "no light signal faces 'z'"),
        ("yapton", "slow_s = { value = 15, assumed = true }", "slow_s = 15", "say where it comes from"),
        ("yapton", "release_s = { value = 120", "release_s = { value = 40", "needs 45 s to stop"),
        ("yapton", "long_closure_s = { value = 600", "long_closure_s = { value = 30", "every closure"),
        ("yapton", "[limits]", '[limits]\nwarning_s = { min = 60, para = "1" }', "31.5 s after the amber"),
        ("yapton", "[limits]", '[limits]\nroad_open_s = { min = 9, para = "1" }', "the signaller chooses"),
        ("yapton", "[rules]", '[rules]\ncomplete_descent = { value = true, para = "1" }', "part way"),
        ("yapton", "version = 1", "version = 2", "newer than this release"),
        ("yapton", "[limits]", "[limits", ""),
    ],
)
def test_what_makes_no_sense_is_refused_with_the_reason(name, old, new, cause):
    assert any(cause in error for _, error in errors(name, (old, new)))


@pytest.mark.parametrize(
    "save",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: ("# 85\u00b0, the signaller\u2019s\n" + text).encode("cp1252"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace(" = ", "\t=\t").rstrip().encode(),
        lambda text: (
            text.replace("[settings]", "[Settings]")
            .replace("amber_s", "AMBER_S")
            .replace('"cctv"', '"CCTV"')
            .encode()
        ),
    ],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(save, tmp_path):
    (path := tmp_path / "mine.toml").write_bytes(save(edited("yapton")))
    mine, clean = load_site(path), load_site("yapton")
    assert mine.name == "mine"
    for table in ("equipment", "limits", "settings", "rules", "railway", "sources"):
        assert getattr(mine, table) == getattr(clean, table)


def test_a_file_past_the_limit_is_refused(tmp_path):
    (path := tmp_path / "big.toml").write_text("#\n" * MOST_BYTES)
    with pytest.raises(InputError, match=r"big.toml:\d+: the file passes the limit of 256 KiB"):
        load_site(path)


# The other two have no Order, or one that gives no figure.
@pytest.mark.parametrize("name", sorted(shipped.sites().keys() - {"open-crossing", "miniature-lights"}))
def test_every_limit_of_a_shipped_site_carries_its_paragraph(name):
    sources = load_site(name).sources
    assert all(source.para for key, source in sources.items() if key.startswith("limits."))
