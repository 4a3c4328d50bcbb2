"""Every condition and event of the vocabulary, with how a record shows it."""

from crossing.audit.rows import equipment, sequence, trains
from crossing.audit.rows.truth import Reading
from crossing.site.row import Row
from crossing.site.vocabulary import Word

READINGS: dict[Word, Reading] = {**equipment.READINGS, **trains.READINGS}
READINGS.update(sequence.READINGS.items())


def needs(row: Row) -> list[str]:
    """What a record must hold to show when a row is in force."""
    return list(dict.fromkeys(need for term in row.terms for need in READINGS[term.word].needs.split()))
