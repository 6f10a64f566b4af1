import html
import re
from urllib.parse import unquote

import nbformat
import pytest

from derivations.runner.catalog import collection
from derivations.runner.outputs import records
from tests import support
from tests.in_process import derive
from tests.support import DOCUMENTED_SITE, write_notebook

NOTEBOOKS = {notebook.path.stem: nbformat.read(notebook.path, 4) for notebook in collection()}
PAGES = ["index", "claims", "gallery", "reference", "search"]
PAGES += [f"notebooks/{name}" for name in NOTEBOOKS]
PHONE = {"width": 375, "height": 700}
ODD_TEXT = r"a_b & 50% <b>$x$ \(y\) `z` *w*"

TEXT_OUTSIDE_CODE_AND_MATH = """() => {
    const copy = document.querySelector("article").cloneNode(true);
    copy.querySelectorAll("pre, code, mjx-container").forEach(part => part.remove());
    return copy.textContent;
}"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("collection")
    done = support.derive(*DOCUMENTED_SITE.split()[1:], cwd=folder)
    assert (done.returncode, done.stderr) == (0, "Building the site\n")
    return folder / "site"


@pytest.fixture(scope="module")
def phone(browser):
    """One window for all pages: Chromium takes a second to open a new one."""
    context = browser.new_context(viewport=PHONE)
    context.new_page()  # The window would close with its last page.
    return context


def faults(phone, site, name):
    """What is wrong with a page on a phone, and the page."""
    page, found = phone.new_page(), []

    def keep_inside(route):
        if route.request.url.startswith(f"{site.as_uri()}/"):
            route.continue_()
        else:
            found.append(f"request for {route.request.url}")
            route.abort()

    page.route("**/*", keep_inside)
    page.on("requestfailed", lambda request: found.append(f"no {request.url}"))
    page.on("pageerror", lambda error: found.append(str(error)))
    page.goto((site / f"{name}.html").as_uri(), timeout=120_000)
    page.evaluate("window.MathJax?.startup?.promise")
    found += page.locator("mjx-merror, merror, mtext[mathcolor=red]").all_text_contents()
    found += re.findall(r"(?:\$|\\[(\[a-z]).{0,20}", page.evaluate(TEXT_OUTSIDE_CODE_AND_MATH))
    if page.evaluate("document.documentElement.scrollWidth") > PHONE["width"]:
        found.append("wider than the screen")
    page.unroute_all(behavior="wait")
    return found, page


@pytest.mark.parametrize("name", PAGES)
def test_a_page_typesets_its_formulas_offline_and_fits_a_phone(phone, site, name):
    found, page = faults(phone, site, name)
    assert found == []
    if document := NOTEBOOKS.get(name.removeprefix("notebooks/")):
        typeset = page.locator(".cell_output mjx-container svg").count()
        assert typeset >= len(records(document, "formula"))
        sliders = sum("report.explorer(" in cell.source for cell in document.cells)
        pictures = page.locator(".cell_output img").count()
        assert pictures == len(records(document, "figure")) + sliders
    page.close()


def test_every_link_stays_in_the_site_and_leads_somewhere(site):
    for name in PAGES:
        page = site / f"{name}.html"
        for target in re.findall(r'(?:href|src)="(?!https://)([^"#?]+)', page.read_text("utf-8")):
            assert (page.parent / unquote(target)).is_file(), (name, target)


def test_the_gathered_pages_hold_every_claim_and_figure(site):
    claims, gallery = ((site / f"{page}.html").read_text("utf-8") for page in ("claims", "gallery"))
    expected = [claim for found in NOTEBOOKS.values() for claim in records(found, "claim")]
    assert claims.count('class="claim"') == len(expected) > 50
    assert all(claim["statement"] in html.unescape(claims) for claim in expected)
    cards = re.findall("<figure.*?</figure>", gallery, re.DOTALL)
    assert len(cards) == sum(len(records(d, "figure")) for d in NOTEBOOKS.values())
    assert all(part in card for card in cards for part in ("<strong>Figure", '.pdf"', '.csv"'))


def test_the_first_page_has_a_picture_the_findings_and_how_to_run_it(site):
    first = html.unescape((site / "index.html").read_text("utf-8"))
    claims = [claim for found in NOTEBOOKS.values() for claim in records(found, "claim")]
    corrected = [claim["evidence"] for claim in claims if claim["status"] == "corrected"]
    assert first.count('class="claim"') == len(corrected) > 0
    assert all(evidence in first for evidence in corrected)
    assert first.count('class="finding"') == len(NOTEBOOKS) - 1  # all but the guide to them
    assert "voting wins under a tight deadline" in first
    assert 'class="hero"' in first and "requirements.txt" in first
    assert first.index("open the notebooks in JupyterLab") < first.index('class="hero"')


def test_set_up_folds_away_and_code_can_be_copied(browser, site):
    page = browser.new_page(permissions=["clipboard-read", "clipboard-write"])
    page.goto((site / "notebooks/00_start_here.html").as_uri())
    cell = page.locator("div.cell").first
    assert not cell.locator("pre").is_visible()
    cell.locator("summary").click()
    cell.locator("button.copybtn").click()
    copied = page.evaluate("navigator.clipboard.readText()")
    assert copied.replace("\r", "") == NOTEBOOKS["00_start_here"].cells[1].source
    page.close()
    node = (site / "notebooks/01_node_availability.html").read_text("utf-8")
    assert re.findall(r">Show (the [\w-]+)<", node) == ["the imports", "the set-up"]


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    """The site of a user's two notebooks: one with awkward text, and one with faults."""
    folder = tmp_path_factory.mktemp("own")
    write_notebook(
        folder / "my notes.ipynb",
        f"from derivations import report\ntext = {ODD_TEXT!r}",
        "report.claim(text, text, holds=False, evidence=text)\nreport.value('state', text)",
        "report.show('x', 1)\nreport.table('t', [text], [[text]])",
        "report.figure('f', report.bars({'a': 1}, xlabel='x'))",
    )
    write_notebook(
        folder / "faulty.ipynb",
        "from derivations import report\nreport.show('x', r'\\frac{1}')",
        "report.show('x', r'\\nosuch')",
        "from IPython.display import HTML\nHTML('<img src=\"../../outside.png\">')",
    )
    assert derive("run", "my notes.ipynb", "faulty.ipynb", cwd=folder).returncode == 0
    done = derive("site", "--results", "results", cwd=folder)
    assert done.returncode == 0, done.stderr
    return folder / "site"


@pytest.mark.parametrize(("name", "times"), [("claims", 3), ("notebooks/my notes", 6)])
def test_a_users_text_stays_text(phone, own, name, times):
    _, page = faults(phone, own, name)
    assert page.evaluate(TEXT_OUTSIDE_CODE_AND_MATH).count(ODD_TEXT) == times
    assert (own / "figures/my notes/f.svg").is_file()


def test_the_browser_checks_can_fail(phone, own):
    found = "\n".join(faults(phone, own, "notebooks/faulty")[0])
    assert r"\nosuch" in found
    assert r"\frac{1}" in found
    assert "outside.png" in found


def test_a_new_build_replaces_only_its_own_files(own):
    (own / "mine.txt").write_text("mine")
    (own.parent / "results/faulty/results.json").unlink()
    assert derive("site", "--results", "results", cwd=own.parent).returncode == 0
    assert (own / "mine.txt").exists()
    assert not (own / "notebooks/faulty.html").exists()

    (own.parent / "index.html").write_text("mine")
    done = derive("site", "--results", "results", "--out", ".", cwd=own.parent)
    assert (done.returncode, (own.parent / "index.html").read_text()) == (2, "mine")
    assert "would replace index.html" in done.stderr


def test_a_folder_without_results_is_bad_input(tmp_path):
    done = derive("site", "--results", tmp_path, cwd=tmp_path)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "no results" in done.stderr
