"""Short forms that contradict the site or each other, and rows that can never fire, never end, or do harm."""

from collections.abc import Iterator
from itertools import chain

from crossing.common.errors import quoted, suggest
from crossing.site.model import Site
from crossing.site.part import Part
from crossing.site.problem import Problem, Tests, failing
from crossing.site.row import Row
from crossing.site.rows import barriers_fall, can_use, doing, rows
from crossing.site.vocabulary import ACTIONS, TERMS, Action, Condition, Event, Term, Word

PROTECTION, STARTS = "equipment.protection", "rules.closing_starts_on"


def _terms(words: str) -> frozenset[Term]:
    return frozenset(TERMS[word] for word in words.split())


def _actions(words: str) -> frozenset[Action]:
    return frozenset(ACTIONS[word] for word in words.split())


# No two of a set can be so at once.
_EXCLUSIVE = [
    _terms(words)
    for words in (
        "auto manual local",
        "road-open closing opening",
        "road-open road-warned",
        "road-open amber reds-due",
        "road-open lowering rising",
        "road-open amber lowering",
        "raised lowered",
        "raised rising",
        "lowering lowered",
        "lowering opening",
        "power-dead not-mains-failed",
        "double-red not-reds-unproved",
        "train-approaching not-train-detected",
        "train-on-road not-train-at-crossing",
    )
]
_CLOSED = _terms(
    "closing road-warned reds-due started-down lowered not-raised not-road-open not-opening not-rising"
)
_OPENED = _terms(
    "road-open opening rising raised not-closing not-road-warned not-reds-due not-lowered not-started-down"
)
# What stays so, and what cannot come about, for as long as one of these actions stands.
_SUSTAINS = (
    (_actions("stop-barriers drop hold-down lights-only"), _CLOSED, _OPENED),
    (_actions("close"), _CLOSED, _OPENED),
    (_actions("show-reds"), _terms("not-road-open"), _terms("road-open")),
    (_actions("lights-only"), _terms("lights-alone"), _terms("not-lights-alone")),
)
_CLOSES = _actions("drop close lights-only")
_WITHHOLDS = _actions("keep-up no-lowering lights-only stop-barriers refuse-lower")
_OPPOSED = [
    (_actions("drop"), _actions("stop-barriers no-lowering keep-up lights-only let-out")),
    (_actions("sound"), _actions("silence")),
    (_actions("let-out"), _actions("hold-down stop-barriers")),
]


def problems(site: Site) -> Iterator[Problem]:
    for tests in (_closing(site), _failure_rules(site), _unlit(site)):
        yield from failing(tests)
    for row in site.rule:
        # One cause is enough, as the others would mostly follow from it.
        faults = (_unusable(site, row), _never_fires(row), _never_ends(row), _undone(site, row))
        for problem in chain(*faults, _harmful(site, row)):
            yield Problem(f"{row.key}.{problem.key}", problem.cause, ("equipment", "railway"))
            break


def warnings(site: Site) -> Iterator[Problem]:
    for row in site.rule:
        if Action.DROP in row.then and (Part.SIGNALS in site.parts or len(site.equipment.barriers) > 1):
            yield Problem(
                row.key, "barriers that come down unwarned across the whole road could shut a vehicle in"
            )


def _unannounced(site: Site) -> list[str]:
    """The approaches whose trains would not close the road, nor stop to press a plunger."""
    unconditional = [row for row in doing(site, Action.CLOSE) if not (row.whilst or row.after_s or row.for_s)]
    served = {row.approach for row in unconditional if row.when in _terms("train-approaching train-detected")}
    served |= {name for name, way in site.approaches.items() if way.stop_board_m and way.plunger_m}
    return [] if "" in served else [name for name in site.approaches if name not in served]


def _closing(site: Site) -> Tests:
    rules, parts = site.rules, site.parts
    by_train, signalled = rules.closing_starts_on == "train", Part.SIGNALS in parts
    waits = signalled or (Part.STOPS_TRAINS in parts and Part.LOWER in parts)
    return [
        (
            not waits and bool(_unannounced(site)),
            STARTS,
            "with no signal to wait at and nobody to close the road, it must be 'train'; or give "
            f"{' and '.join(_unannounced(site))} a row that says 'close' when 'train-approaching'",
            PROTECTION,
            "rule",
        ),
        (
            {Part.INDICATORS, Part.BARRIERS} <= parts
            and Part.GATES not in parts
            and site.equipment.proving == "none"
            and waits
            and bool(_unannounced(site)),
            "equipment.proving",
            "a button may close the road with a train close by, so the white light must wait until the "
            "barriers are down: write 'sight'",
            STARTS,
            PROTECTION,
            "rule",
        ),
        (
            signalled and Part.LOWER not in parts and not doing(site, Action.CLOSE),
            "equipment.buttons",
            "a crossing with signals needs 'lower' and 'raise', or a train to start its closures",
            PROTECTION,
            STARTS,
            "rule",
        ),
        (
            rules.closing_starts_on == "route-and-train" and waits and not signalled,
            STARTS,
            "there is no signal to set a route from",
            PROTECTION,
        ),
        (
            Part.RAISE not in parts and not doing(site, Action.OPEN_WITHOUT_TRAIN),
            "rules.rise_when_cause_gone",
            "with no 'raise' button it must be true, or the road could stay closed for good",
            "equipment",
            "rule",
        ),
        (
            rules.rise_when_cause_gone
            and waits
            and not doing(site, Action.CLOSE, Action.LIGHTS_ONLY, Action.DROP),
            "rules.rise_when_cause_gone",
            "there is no automatic closure for it to end",
            STARTS,
            "rule",
        ),
        (
            not rules.hold_for_next_train and (by_train or rules.rise_when_cause_gone),
            "rules.hold_for_next_train",
            "it must be true here, or the barriers would rise in front of the train that lowered them",
            STARTS,
        ),
        (
            signalled and site.limits.road_open_s is not None,
            "limits.road_open_s",
            "with signals, the signaller chooses when the road closes and opens",
            PROTECTION,
        ),
        (
            rules.second_train_warble and Part.CLOSERS in parts and rules.sound_until != "reds-out",
            "rules.second_train_warble",
            "the sounders are silent by then: it needs sound_until 'reds-out'",
            "rules.sound_until",
        ),
        (not signalled and bool(rules.overrun), "rules.overrun", "there is no signal to overrun", PROTECTION),
        (
            rules.obstacle_release and Part.DETECTOR not in parts,
            "rules.obstacle_release",
            "it needs proving by 'detector'",
            "equipment.proving",
        ),
    ]


def _failure_rules(site: Site) -> Tests:
    rules, parts = site.rules, site.parts
    signalled, unstoppable = Part.SIGNALS in parts, Part.STOPS_TRAINS not in parts
    before, after, power = (
        "rules.double_red_before_descent",
        "rules.double_red_after_descent",
        "rules.power_failure",
    )
    holds_down = rules.double_red_after_descent != "carry-on"
    traps = (
        "barriers that come down unwarned could shut a vehicle in, so this needs a crossing without signals"
    )
    chosen = {
        before: rules.double_red_before_descent != "lower",
        after: holds_down,
        power: rules.power_failure != "stay",
        "rules.complete_descent": rules.complete_descent,
        "settings.rise_timeout_s": site.settings.rise_timeout_s is not None,
    }
    return [
        *(
            (
                written and Part.BARRIERS not in parts,
                key,
                "it needs barriers, and the site has none",
                "equipment",
            )
            for key, written in chosen.items()
        ),
        (
            rules.double_red_before_descent.startswith("stay-up") and unstoppable,
            before,
            "nothing would stop a train from reaching the open road",
            PROTECTION,
        ),
        (
            rules.double_red_before_descent == "drop" and not holds_down,
            before,
            "dropped barriers must be held: double_red_after_descent cannot be 'carry-on'",
            after,
        ),
        (holds_down and signalled, after, traps, PROTECTION),
        (rules.power_failure != "stay" and signalled, power, traps, PROTECTION),
        (
            unstoppable and Part.BARRIERS in parts and not barriers_fall(site),
            power,
            "with nothing to stop a train, the barriers must fall: write 'fall' or 'fall-and-hold'",
            PROTECTION,
            "rule",
        ),
        (
            rules.complete_descent and signalled,
            "rules.complete_descent",
            "a signaller must be able to raise the barriers part way, to let a vehicle out",
            PROTECTION,
        ),
        (
            rules.hand_ends_holds and not holds_down and rules.power_failure != "fall-and-hold",
            "rules.hand_ends_holds",
            "no short form here holds the barriers down; in a row, write 'raised-by-hand' under 'until'",
            after,
            power,
        ),
    ]


def _unlit(site: Site) -> Tests:
    return [
        (
            site.indications.failed and not doing(site, Action.FAILED_LAMP),
            "indications.failed",
            "nothing would light it: it needs settings.rise_timeout_s, or a row that says 'failed-lamp'",
            "rule",
        ),
        (
            site.equipment.yellow_lamps and not doing(site, Action.SHOW_YELLOW),
            "equipment.yellow_lamps",
            "nothing would light them: they need a keyswitch, or a row that says 'show-yellow'",
            "rule",
        ),
    ]


def _unusable(site: Site, row: Row) -> Iterator[Problem]:
    if row.approach and row.approach not in site.approaches:
        yield Problem(
            "approach",
            f"no approach is called {quoted(row.approach)}; {suggest(row.approach, site.approaches)}",
        )
    used: dict[str, tuple[str, list[Word]]] = {
        "when": ("it can never fire", [row.when.word]),
        "while": ("it can never apply", [term.word for term in row.whilst]),
        "then": ("it would do nothing", list(row.then)),
        "until": ("it can never end so", [term.word for term in row.until]),
    }
    for key, (outcome, words) in used.items():
        for word in words:
            if not can_use(site, word):
                yield Problem(key, f"{outcome}: '{word}' needs {word.meaning.needs}, and the site has none")
    waits_for_lights = Term(Condition.LIGHTS_ALONE) in (row.when, *row.whilst)
    if waits_for_lights and not any(Action.LIGHTS_ONLY in other.then for other in rows(site) if other != row):
        yield Problem("when", "it can never fire: 'lights-alone' needs another row that says 'lights-only'")
    of_approach = [term.word for term in row.terms if term.word.meaning.of_approach]
    if (
        row.approach
        and not of_approach
        and _actions("stop-trains show-yellow approach-lock").isdisjoint(row.then)
    ):
        yield Problem("approach", "nothing in this row is said of one approach, so it would change nothing")


def _never_fires(row: Row) -> Iterator[Problem]:
    needed = {row.when, *row.whilst}
    clashes = [{term, Term(term.word, not term.negated)} for term in needed] + [
        set(each) for each in _EXCLUSIVE
    ]
    for clash in clashes:
        if len(both := sorted(map(str, needed & clash))) > 1:
            yield Problem("while", f"it can never fire: '{both[0]}' and '{both[1]}' are never so at once")
    momentary = isinstance(row.when.word, Event) and not (row.until or row.for_s)
    if momentary and (lasting := [action for action in row.then if action is not Action.CLOSE]):
        cause = (
            f"'{row.when}' lasts no time, so '{lasting[0]}' would not either; give it an 'until' or a 'for_s'"
        )
        yield Problem("then", cause)


def _never_ends(row: Row) -> Iterator[Problem]:
    if row.for_s:
        return
    trigger = {row.when, *row.whilst} - {Term(Condition.ALWAYS)}
    lasts = isinstance(row.when.word, Condition)
    for actions, stay_so, cannot_come in _SUSTAINS:
        if not (held := sorted(actions.intersection(row.then))):
            continue
        if row.until and cannot_come.issuperset(row.until):
            yield Problem("until", f"it can never end: '{held[0]}' keeps '{row.until[0]}' from coming about")
        if lasts and trigger <= stay_so and not any(isinstance(term.word, Event) for term in row.until):
            cause = f"it can never end: '{held[0]}' keeps '{row.when}' so; end it by an event or by 'for_s'"
            yield Problem("then", cause)
    if lasts and row.until and all(isinstance(term.word, Condition) for term in row.until) and not trigger:
        yield Problem(
            "until", "it can never end: a condition ends a row only once its 'when' is no longer so"
        )
    if row.when in row.until:
        yield Problem("until", f"'{row.when}' both starts it and ends it")


def _undone(site: Site, row: Row) -> Iterator[Problem]:
    """Its action takes away its own cause, which comes back as soon as the row has lapsed."""
    if row.for_s or not isinstance(row.when.word, Condition):
        return
    trigger = {row.when, *row.whilst}
    if Term(Condition.ASPECT_CLEARED) in trigger and Action.STOP_TRAINS in row.then and not row.until:
        yield Problem("then", "it would undo itself, as the aspect is put back; give it an 'until'")
    lapses = not row.until or not _CLOSED.isdisjoint(row.until)
    reopens = lapses and doing(site, Action.OPEN_WITHOUT_TRAIN) and not _CLOSES.isdisjoint(row.then)
    if reopens and (lost := sorted(map(str, trigger & _OPENED))):
        yield Problem(
            "then",
            f"it would undo itself: closing ends '{lost[0]}', and the road then opens again; "
            "give it an 'until' that outlasts the closing",
        )


def _harmful(site: Site, row: Row) -> Iterator[Problem]:
    for one, others in _OPPOSED:
        if one <= set(row.then) and (clash := sorted(others.intersection(row.then))):
            yield Problem("then", f"'{min(one)}' and '{clash[0]}' contradict each other")
    if Part.STOPS_TRAINS not in site.parts and (withheld := sorted(_WITHHOLDS.intersection(row.then))):
        instead = "; 'hold-down' stops a rise and no descent" if Action.STOP_BARRIERS in withheld else ""
        yield Problem(
            "then", f"with '{withheld[0]}', nothing would stop a train from reaching the open road{instead}"
        )
