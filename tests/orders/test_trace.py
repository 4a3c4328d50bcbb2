"""The trace pages are whole and fresh."""

import pytest

from crossing.common import shipped
from crossing.site import load_site
from tests.orders import trace
from tests.orders.cases import SITES

each_site = pytest.mark.parametrize("site", SITES)


def test_every_shipped_site_is_traced():
    assert sorted(shipped.sites()) == sorted(SITES) == sorted(trace.NOTES)


@each_site
def test_every_paragraph_is_listed_once(site):
    listed = list({trace.whole(paragraph) for paragraph in trace.enforced(site)})
    listed += [paragraph for group in trace.outside(site).values() for paragraph in group]
    assert sorted(listed) == sorted(trace.numbered(site))


@each_site
def test_the_enforced_paragraphs_are_those_with_tests(site):
    assert set(trace.shown_by(site)) == set(trace.enforced(site))


@each_site
def test_the_site_file_cites_only_enforced_paragraphs(site):
    enforced = trace.enforced(site)
    cited = {source.para for source in load_site(site).sources.values() if source.para}
    lettered = {paragraph for paragraph in cited if trace.whole(paragraph) in enforced}
    assert cited - lettered - set(enforced) == set()


@each_site
def test_the_page_is_fresh(site):
    written = (trace.PAGES / f"{site}.md").read_text()
    assert written == trace.page(site), "stale: run `python -m tests.orders.trace`"
