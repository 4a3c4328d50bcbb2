"""`python -m tests.interlocking.mutation [MODULE...]` prints each surviving mutant, and then the score."""

import argparse
import multiprocessing
import sys
import time
from collections import Counter
from itertools import groupby
from math import inf
from pathlib import Path
from random import Random

from mutmut.configuration import config

from tests.interlocking.mutation.bench import Bench, collect
from tests.interlocking.mutation.mutants import Mutant, mutants

LEAST_KILLED = 0.95
BATCH = 25


def _try(numbers):
    verdicts = [(number, bench.verdict(chosen[number], options.most_s)) for number in numbers]
    bench.check_clean()
    return verdicts


def _score(name, verdicts):
    count = Counter(verdicts)
    share = 1 - count["survived"] / count.total()
    figures = (count.total(), count["failed"], count["hung"], count["survived"], f"{share:.1%}")
    print(f"| {name} | {' | '.join(map(str, figures))} |")
    return share


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("modules", nargs="*", help="such as guard; the default is all of them")
parser.add_argument("--again", type=Path, help="try only the survivors in this earlier output")
parser.add_argument("--most-s", type=float, default=inf, help="count a mutant as a survivor after this long")
parser.add_argument("--minutes", type=float, default=inf, help="stop after this long, with a random sample")
parser.add_argument("--functions", action="store_true", help="leave out tables and defaults, which are slow")
parser.add_argument("--jobs", type=int, default=multiprocessing.cpu_count())
options = parser.parse_args()

files = [path for folder in config().source_paths for path in sorted(folder.rglob("[a-z]*.py"))]
modules = {".".join(path.with_suffix("").parts): path for path in files if config().should_mutate(path)}
chosen = [
    mutant
    for module, path in modules.items()
    if path.stem in options.modules or not options.modules
    for mutant in mutants(module, path)
    if mutant.function or not options.functions
]
if options.again:
    survivors = set(options.again.read_text().splitlines())
    chosen = [mutant for mutant in chosen if str(mutant) in survivors]
if not chosen:
    parser.error("there is no such mutant")
places = [(mutant.module, mutant.function) for mutant in chosen]
bench = Bench(collect(config().pytest_add_cli_args_test_selection), modules, {at for at in places if at[1]})
print(f"{len(chosen)} mutants, {len(bench.tests)} tests", flush=True)
for number in bench.failing:
    print(f"left out, as it fails with no mutant: {bench.tests[number]}"[:200], flush=True)

first = chosen[0]
nothing = Mutant(first.module, 0, first.function, "nothing", modules[first.module].read_text())
if not options.functions:
    bench.find_fixed(Mutant(first.module, 0, "", "nothing", nothing.source))
    print(f"{len(bench.fixed)} tests cannot judge a mutant of a table", flush=True)
if bench.verdict(nothing, options.most_s) != "survived":
    sys.exit("a mutant that changes nothing was killed, so no kill can be believed")

verdicts = {}
batches = [list(batch) for _, batch in groupby(range(len(chosen)), places.__getitem__)]
if options.minutes < inf:
    batches = [batch[first : first + BATCH] for batch in batches for first in range(0, len(batch), BATCH)]
    Random(0).shuffle(batches)
ends_s = time.monotonic() + 60 * options.minutes
with multiprocessing.get_context("fork").Pool(options.jobs) as pool:
    for batch in pool.imap_unordered(_try, batches):
        verdicts.update(batch)
        for number, verdict in batch:
            if verdict == "survived":
                print(chosen[number], flush=True)
        if time.monotonic() > ends_s:
            break

print(f"\n{len(verdicts)} of the {len(chosen)} mutants were tried")
print("\n| Code | Mutants | Failed a test | Hung a test | Survived | Killed |\n" + "| --- " * 6 + "|")
for module, numbers in groupby(sorted(verdicts), lambda number: chosen[number].module):
    _score(f"`{modules[module].name}`", [verdicts[number] for number in numbers])
for name, in_function in (("In functions", True), ("In tables and defaults", False)):
    if some := [it for number, it in verdicts.items() if bool(chosen[number].function) == in_function]:
        _score(name, some)
sys.exit(_score("All", verdicts.values()) < LEAST_KILLED or bool(bench.failing))
