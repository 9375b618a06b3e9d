import json
import re
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

from browser import opened
from conftest import DEPOT, RELAY, SHARED, needs_shared, run

HOSTILE = "</script><script>alert(1)</script>"
SCENARIO = {
    **RELAY,
    "id": HOSTILE,
    "robots": [{**RELAY["robots"][0], "id": "<script>&tug"}, RELAY["robots"][1]],
}


def draw(scenario, site, out, *flags):
    run("draw", "-", "--map", site, "--out", out, *flags, stdin=json.dumps(scenario))
    return out


@pytest.fixture
def page(tmp_path):
    with opened(draw(SCENARIO, DEPOT, tmp_path / "plan.html"), 1200) as relay:
        yield relay


def position(locator):
    """Of the pin that holds this element, in the picture's coordinates."""
    matrix = "e => (m => [m.e, m.f])(e.closest('.pin').parentNode.transform.baseVal[0].matrix)"
    return pytest.approx(locator.evaluate(matrix), abs=0.11)


def test_the_slider_puts_the_package_at_the_handover_at_the_right_time(page):
    package, handover = page.locator("#package rect"), position(page.locator("#map .handover"))
    for time, is_there, status in [
        ("19", False, "carries"),
        ("20", True, "waits at gate"),
        ("27.5", True, "hands over"),
        ("28", False, "carries"),
    ]:
        page.locator("#time").fill(time)
        assert (position(package).expected == handover) is is_there
        expect(page.locator("#status")).to_contain_text(status)
    page.keyboard.press("End")
    expect(page.locator("#status")).to_have_text("Delivered at shipping")


def test_it_plays_pans_and_zooms_by_keyboard(page):
    start, picture = position(page.locator("#package rect")), page.locator("#map")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#clock")).to_have_text(re.compile(r"^[2-9]|^\d\d"))
    page.keyboard.press("Enter")
    expect(page.locator("#play")).to_have_text("Play")
    assert position(page.locator("#package rect")).expected != start
    views = [picture.get_attribute("viewBox")]
    for key in ("+", "ArrowRight", "0"):
        picture.press(key)
        views.append(picture.get_attribute("viewBox"))
    assert len(set(views)) == 3
    assert views[3] == views[0]


def test_ids_show_as_text(page, tmp_path):
    expect(page.locator("h1")).to_have_text(HOSTILE)
    expect(page.locator("#status")).to_contain_text("<script>&tug")
    assert page.locator("script").count() == 2
    picture = ElementTree.parse(
        draw({**SCENARIO, "id": HOSTILE + "\x01"}, DEPOT, tmp_path / "plan.svg")
    ).getroot()
    assert {HOSTILE + "\\u{1}", "<script>&tug"} <= set(picture.itertext())
    assert not [element for element in picture.iter() if "script" in element.tag]


@pytest.mark.parametrize(
    ("change", "text"),
    [({}, "schematic"), ({"robots": []}, "UNREACHABLE"), ({"dropoff": "dock"}, "already there")],
)
def test_a_map_without_positions_and_plans_without_legs(tmp_path, change, text):
    site = tmp_path / "site.csv"
    site.write_text("from,to,length\ndock,gate,5\ngate,shipping,25\nshipping,packing,1\n")
    picture = draw({**RELAY, **change}, site, tmp_path / "plan.svg")
    assert text in "".join(ElementTree.parse(picture).getroot().itertext())
    assert not re.search(r"NaN|inf", picture.read_text())


@needs_shared
@pytest.mark.parametrize("name", ["plan.svg", "plan.html"])
def test_a_large_warehouse_stays_small(tmp_path, name):
    site = SHARED / "maps/warehouse-20-40-10-2-1.map"
    scenario = json.loads(run("scenarios", "--map", site, "--count", 1, "--robots", 64, "--speeds", "0.5..3"))
    assert draw(scenario, site, tmp_path / name).stat().st_size < 2_000_000


@pytest.mark.parametrize("width", [1200, 390])
@pytest.mark.parametrize(("robots", "rate"), [(3, 60), (40, 1200)])
def test_a_shift_replays_and_fits_the_screen(tmp_path, width, robots, rate):
    shift = json.loads(
        run("scenarios", "--map", DEPOT, "--robots", robots, "--rate", rate, "--duration", "10m")
    )
    shift["id"], shift["robots"][0]["id"], shift["jobs"][0]["id"] = HOSTILE, "<img src=x>", '"><b>job'
    with opened(draw(shift, DEPOT, tmp_path / "shift.html", "--effort", 1), width) as page:
        expect(page.locator("h1")).to_have_text(HOSTILE)
        assert "<img src=x>" in "".join(page.locator(".gantt").all_text_contents())
        assert '"><b>job' in "".join(page.locator(".gantt").all_text_contents())
        assert page.locator("img").count() == page.locator("b >> text=job").count() == 0
        assert page.locator("#map .robot").count() > 1
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        heights = (
            "texts => texts.map(text => text.getBoundingClientRect().height).filter(height => height > 0)"
        )
        assert min(page.locator("svg text").evaluate_all(heights)) >= 9

        def places():
            return page.locator("#map .robot").evaluate_all(
                "all => all.map(each => each.getAttribute('transform'))"
            )

        before = places()
        page.locator("#speed").select_option(index=page.locator("#speed option").count() - 1)
        page.locator("#play").click()
        expect(page.locator("#play")).to_have_text("Play", timeout=60_000)
        assert places() != before
        page.locator("#time").fill("200")
        page.screenshot(path=tmp_path / "shift.png", full_page=True)


def test_a_picture_shows_direction_and_scale(tmp_path):
    site = json.loads(DEPOT.read_text())
    site["lanes"][-1]["one_way"] = True
    (tmp_path / "site.json").write_text(json.dumps(site))
    idle = {**RELAY, "robots": [*RELAY["robots"], {"id": "idler", "at": "c4", "speed": 0.01}]}
    with opened(draw(idle, tmp_path / "site.json", tmp_path / "plan.html"), 1200) as page:
        assert all(page.locator(f"#map .{name}").count() for name in ("arrow", "one-way", "scale"))
        expect(page.locator("#legend")).to_contain_text("idle robot")
