"""Released names, arguments and flags keep working."""

from functools import cache

from support import surface


@cache
def current():
    return set(surface.facts())


def test_nothing_that_was_released_is_gone_or_changed():
    assert surface.recorded()
    assert sorted(surface.recorded() - current()) == []


def test_the_record_and_the_reference_are_complete():
    assert sorted(current() - surface.recorded()) == [], "run make records"
    assert surface.REFERENCE.read_text() == surface.reference(), "run make records"
