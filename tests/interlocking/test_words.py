"""What a signaller is told. `words.txt` has each cause's paragraph at each site, and then its wordings.

After changing the words, run `python -m tests.interlocking.test_words` and read the difference.
"""

from functools import reduce
from pathlib import Path

from crossing.interlocking.state import Cause
from crossing.interlocking.words import WORDS, worded
from crossing.site.devices import devices
from tests.orders.cases import SITES
from tests.orders.runner import site_with

TABLE = Path(__file__).with_name("words.txt")
SUBJECTS = {
    "not-here": ["press stop"],
    "device-silent": ["barrier-yn", "light-yn", "signal-up", "indicator-up", "track-up", "detector", "cctv"],
    "device-failed": ["sounder-yn", "pedestrian-y", "power"],
    "trouble": ["module io: the link is too slow"],
    "lamp-failed": ["light-yn"],
    "mains-failed": ["the battery"],
    "reds-failed": ["light-yn"],
    "boom-dislocated": ["barrier-yn"],
    "slow-lowering": ["barrier-yn"],
    "slow-raising": ["barrier-yn"],
}


def arises(code, site):
    """Some words speak of what a site may not have."""
    if code == "slow-to-rise":
        return site.settings.rise_timeout_s is not None
    if code == "overrun":
        return site.rules.overrun is not None
    return "{signal}" not in WORDS[code].text or site.equipment.protection != "none"


def table():
    yield f"cause: {' | '.join(SITES)}"
    for code in WORDS:
        for subject in SUBJECTS.get(code, ["up"]):
            reasons = {name: worded(site_with(name), Cause(code, subject)) for name in SITES}
            yield f"\n{code} ({subject}): {' | '.join(reason.clause or '-' for reason in reasons.values())}"
            wordings = {}
            for name, reason in reasons.items():
                if arises(code, site_with(name)):
                    timer = f" [timer {reason.timer}]" if reason.timer else ""
                    wordings.setdefault(reason.text + timer, []).append(name)
            usual = max(wordings, key=lambda text: len(wordings[text]))
            yield f"    {usual}"
            yield from (f"    at {', '.join(at)}: {text}" for text, at in wordings.items() if text != usual)


def test_each_cause_has_the_words_and_paragraph_in_the_table():
    assert "\n".join(table()).splitlines() == TABLE.read_text().splitlines()


def test_each_key_is_an_option_of_the_site_file():
    """A misspelt one would quietly cite nothing, at some site that we do not ship."""
    for words in WORDS.values():
        for key in words.keys:
            reduce(getattr, key.split("."), site_with("yapton"))


def test_a_device_with_a_hyphen_in_its_post_cites_the_paragraph_that_provides_it():
    site = site_with("yapton")
    assert "light-lake-lane" in devices(site).kinds
    assert worded(site, Cause("device-silent", "light-lake-lane")).clause == "10"


def test_a_crossing_with_nothing_to_press_says_so():
    site = site_with("lissue", ("equipment.buzzer = false",))
    assert worded(site, Cause("not-here", "press stop")).text.endswith("it has local control only")


if __name__ == "__main__":
    TABLE.write_text("\n".join(table()) + "\n")
