"""A brief's report in a browser: on paper, on a phone, and with a user's hostile text."""

import re

import pytest

import fairshare
from fairshare.reports.page import as_html

pytestmark = pytest.mark.slow

PHONE = {"width": 360, "height": 700}
HOSTILE = "</p><script>document.title='x'</script><img src=x>"
LONG_NAMES = ["VCT", "COD", "CAF", "LDC", "SIDS"]
MANY_TARGETS = [
    {"region": "Mongolia", "year": year, "terms": f"{year - 2020}% below BAU", "evidence": HOSTILE * 3}
    for year in range(2026, 2046)
]


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a result's report on a phone. The page may load nothing else, and raise no error."""
    page = browser.new_page(viewport=PHONE)
    loaded, messages, file = [], [], tmp_path / "report.html"
    page.on("request", lambda request: loaded.append(request.url))
    page.on("console", lambda message: messages.append(message.text))

    def opened(result):
        file.write_text(as_html(result), encoding="utf-8")
        page.goto(file.as_uri())
        return page

    yield opened
    assert (loaded, messages) == ([file.as_uri()], [])


@pytest.mark.parametrize(
    "place, settings",
    [
        ("Kenya", {}),
        ("AOSIS", {"peers": LONG_NAMES}),
        ("Mongolia", {"peers": LONG_NAMES}),
        ("Mongolia", {"peers": LONG_NAMES, "pledges": MANY_TARGETS, "base_year": 1990}),
        ("Saint Vincent and the Grenadines", {"gases": "fuels", "finance": False, "pledges": "2021"}),
    ],
    ids=["usual", "group", "many_cautions", "wordiest", "barest"],
)
def test_it_prints_on_two_pages_and_fits_a_phone(visit, place, settings):
    page = visit(fairshare.brief(place, temperature=1.5, **settings))
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    spilling = "[...document.querySelectorAll('td, th, p')].filter(e => e.scrollWidth > e.clientWidth + 1).length"
    assert page.evaluate(spilling) == 0
    assert page.evaluate("document.images[0].width / document.images[0].naturalWidth") > 0.9  # its text stays legible
    assert page.locator("script").count() == 0
    assert page.locator("img").count() == 1
    assert (HOSTILE[:12] in page.inner_text("body")) == (settings.get("pledges") is MANY_TARGETS)
    assert len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) == 2


def test_the_table_shows_the_results_figures(visit):
    result = fairshare.brief("Tuvalu", finance=False)
    page = visit(result)
    shown = [
        float(text.removesuffix("\u00a0kt"))
        for text in page.locator(".shares td:has(.within, .over) > b").all_inner_texts()
    ]
    assert shown == pytest.approx(list(1000 * result["shares"]["permits"]), rel=0.005)
    marks = page.locator(".shares .within, .shares .over").all_inner_texts()
    assert [mark == "met" for mark in marks] == list(result["shares"]["meets"])
    assert page.title() == "Tuvalu\u2019s fair share of 2\u00a0\u00b0C"
