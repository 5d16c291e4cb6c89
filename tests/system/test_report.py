"""The HTML reports as a reader uses them, in headless Chromium, and the pictures beside them."""

import itertools
import json
import math
import os
import re
import shutil
from collections import Counter
from xml.etree import ElementTree

import pytest
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select

from support.programs import EXAMPLES, PCYCLE, run, wait_for

COST239 = EXAMPLES / "cost239.yaml"
SVG = "{http://www.w3.org/2000/svg}"
HOSTILE_NAMES = [
    "</script><img src=x onerror=window.hit=1>",
    "<!--<script>",
    "\"'];r0--r1 &amp; ]]>",
    "back\\N\\",
    "__proto__",
    "東京 القاهرة",
]


@pytest.fixture(scope="module")
def chromium():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync --disable-dev-shm-usage --window-size=1300,1000"
    ).split():
        options.add_argument(flag)
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as driver:
        yield driver


@pytest.fixture
def browser(chromium):
    """A script's error fails the test, and so does a load that the page's policy refuses."""
    yield chromium
    assert chromium.get_log("browser") == []


def write_network(folder, routers, links, **link_keys):
    lines = ["routers:"]
    lines += [f"  {json.dumps(name, ensure_ascii=False)}: {json.dumps(keys)}" for name, keys in routers.items()]
    lines += ["links:"] + [f"  - {json.dumps({'ends': list(ends), **link_keys}, ensure_ascii=False)}" for ends in links]
    (folder / "network.yaml").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder / "network.yaml"


def make_plan(folder, network, scheme, protect, *flags):
    run(PCYCLE, "plan", network, "--scheme", scheme, "--protect", protect, *flags, "-o", folder / "plan")
    return json.loads((folder / "plan/report.json").read_bytes())


def open_plan(browser, folder, *arguments):
    report = make_plan(folder, *arguments)
    browser.get((folder / "plan/report.html").as_uri())
    return report


def hostile_network(folder):
    ring = zip(HOSTILE_NAMES, HOSTILE_NAMES[1:] + HOSTILE_NAMES[:1])
    return write_network(folder, {name: {} for name in HOSTILE_NAMES}, ring)


def find(browser, selector):
    return browser.find_element(By.CSS_SELECTOR, selector)


def texts(browser, selector):
    return browser.execute_script("return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)", selector)


def rows(browser, table):
    """Returns the texts of the cells on the table's present page."""
    return browser.execute_script(
        "return [...document.querySelectorAll(arguments[0])].map(row => [...row.cells].map(cell => cell.textContent))",
        f"{table} tbody tr",
    )


def click_text(browser, selector, text):
    browser.find_elements(By.CSS_SELECTOR, selector)[texts(browser, selector).index(text)].click()


def open_tab(browser, name):
    find(browser, f"#tabs [name={name}]").click()


def click_link(browser, link):
    """With the mouse, at a place where no other link crosses it."""
    place = browser.execute_script(
        """
        const line = document.querySelector(`[data-link="${arguments[0]}"] .line`);
        line.scrollIntoView({block: "center"});
        return [0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8]
            .map(part => line.getPointAtLength(part * line.getTotalLength()).matrixTransform(line.getScreenCTM()))
            .map(({x, y}) => [Math.round(x), Math.round(y)])
            .find(([x, y]) => document.elementFromPoint(x, y).parentNode === line.parentNode);
        """,
        link,
    )
    actions = webdriver.ActionChains(browser, duration=0)
    actions.w3c_actions.pointer_action.move_to_location(*place).click()
    actions.perform()


def click_router(browser, router):
    find(browser, f'[data-router="{router}"] circle').click()


def shown_loads(browser):
    """Returns the total load on each arc that the selected failure adds to, from all pages of the table."""
    totals = browser.execute_script(
        """
        const totals = [];
        for (;;) {
            totals.push(...[...document.querySelectorAll(".changed tbody tr")].map(r => [r.dataset.arc, r.cells[3].textContent]));
            const next = document.querySelector(".changed .pager button:last-child:enabled");
            if (!next) return totals;
            next.click();
        }
        """
    )
    return {int(arc): float(total.replace(",", "")) for arc, total in totals}


def assert_shows(browser, report, detours):
    """The panel lists these detours and the loads that they make, and the map draws each path."""
    assert detours
    routes = [" → ".join(path["via"]) for detour in detours for path in detour["paths"]]
    if len(texts(browser, ".detours li")) < len(routes):
        find(browser, ".detours + details summary").click()
        wait_for(lambda: texts(browser, "details .detours"), "the rest of the detours")
    assert texts(browser, ".detours .route") == routes
    assert len(texts(browser, "#map .way")) == len(routes)

    moved = Counter()
    for detour in detours:
        for path in detour["paths"]:
            for link, tail in zip(path["links"], path["via"]):
                moved[link, tail] += detour["rate"] * path["share"]
    expected = {
        arc: load["working"] + moved[load["link"], load["from"]]
        for arc, load in enumerate(report["loads"])
        if moved[load["link"], load["from"]] > 0
    }
    assert shown_loads(browser) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("scheme, protect", [("hamiltonian", "link"), ("frr", "both")])
def test_a_click_on_a_link_shows_its_detours_and_their_loads(browser, folder, scheme, protect):
    report = open_plan(browser, folder, COST239, scheme, protect)
    for link in range(0, report["links"], 5):
        click_link(browser, link)
        assert_shows(browser, report, [each for each in report["detours"] if each["link"] == link])


def test_a_click_on_a_router_shows_the_detours_round_it(browser, folder):
    report = open_plan(browser, folder, COST239, "frr", "node")
    for router in (2, 5, 8):
        click_router(browser, router)
        name = report["nodes"][router]["name"]
        assert_shows(browser, report, [each for each in report["detours"] if each.get("around") == name])


def test_a_hamiltonian_cycle_is_straddled_by_every_other_link(browser, folder):
    report = open_plan(browser, folder, COST239, "hamiltonian", "link")
    open_tab(browser, "Cycles")
    find(browser, ".cycles tbody button").click()
    assert texts(browser, "#panel .route") == [" – ".join(report["cycles"][0] + report["cycles"][0][:1])]
    assert len(texts(browser, "#map .cycle path")) == 11
    assert len(texts(browser, "#map [data-state=straddling]")) == 26 - 11


def test_a_bridge_and_its_router_show_why_they_are_unprotected(browser, folder):
    network = write_network(folder, {name: {} for name in "ABCD"}, ["AB", "BC", "CA", "CD"])
    open_plan(browser, folder, network, "frr", "both")
    click_link(browser, 3)
    assert any("it is a bridge" in reason for reason in texts(browser, "#panel .unprotected p"))
    assert texts(browser, ".detours li") == []
    click_router(browser, 2)
    assert set(texts(browser, "#panel .unprotected p")) == {"every path between them passes through this router"}


def test_a_load_over_capacity_is_marked(browser, folder):
    network = write_network(folder, {name: {} for name in "ABC"}, ["AB", "BC", "CA"], capacity=1.5)
    open_plan(browser, folder, network, "frr", "link")
    click_link(browser, 0)
    assert texts(browser, ".changed .over td:nth-child(4)") == ["2"] * 4
    assert texts(browser, "#map [data-state=overloaded] title") == ["B – C", "C – A"]


def test_a_shared_risk_shows_the_detours_of_all_its_links(browser, folder):
    network = write_network(folder, {name: {} for name in "ABCD"}, ["AC", "AD", "BC", "BD"])
    with network.open("a") as file:
        file.write("  - {ends: [A, B], srlg: [duct]}\n  - {ends: [C, D], srlg: [duct]}\n")
    report = open_plan(browser, folder, network, "frr", "link")
    click_link(browser, 4)
    find(browser, "#panel p button").click()
    assert_shows(browser, report, [each for each in report["detours"] if each["link"] in (4, 5)])


def test_a_shared_risk_loads_no_detour_that_its_traffic_never_reaches(browser, folder):
    # The duct cuts A-B and B-C. The traffic from A to C goes round B, and so never takes B's detour.
    network = write_network(folder, {name: {} for name in "ABCDE"}, ["AD", "DC", "BE", "EC"], cost=5)
    with network.open("a") as file:
        file.write("  - {ends: [A, B], srlg: [duct]}\n  - {ends: [B, C], srlg: [duct]}\n")
        file.write("demands: [{from: A, to: C, rate: 7}]\n")
    open_plan(browser, folder, network, "frr", "both")
    find(browser, "#chooser input").send_keys("duct", Keys.ENTER)
    assert shown_loads(browser) == {0: 7, 2: 7}


def overloaded_ring(folder):
    """The cut of A-B sends 8 the long way round, where C to B carries 5 of its 10 already."""
    network = write_network(folder, {name: {} for name in "ABCD"}, ["AB", "BC", "CD", "DA"], capacity=10, delay="1ms")
    with network.open("a") as file:
        file.write("demands: [{from: A, to: B, rate: 8}, {from: C, to: B, rate: 5}]\n")
    return network


def test_the_opening_view_names_each_overload_its_failure_and_the_capacity_to_add(browser, folder):
    open_plan(browser, folder, overloaded_ring(folder), "frr", "link")
    assert "Add 6 of capacity, on 2 links" in texts(browser, ".question.bad .answer")[0]
    assert rows(browser, ".overloads") == [["A → B", "link B-C", "13", "10", "130%"], ["C → B", "link A-B", "13", "10", "130%"]]
    click_text(browser, ".overloads button", "link A-B")
    assert texts(browser, "#map [data-state=overloaded] title") == ["B – C"]
    open_tab(browser, "Overloads")
    assert rows(browser, ".to-add") == [["A – B", "10", "3", "13"], ["B – C", "10", "3", "13"]]


def test_a_demand_leads_to_the_failure_that_delays_it_most(browser, folder):
    open_plan(browser, folder, overloaded_ring(folder), "frr", "link")
    open_tab(browser, "Demands")
    assert rows(browser, ".demands") == [["A → B", "8", "1", "+2", "link A-B"], ["C → B", "5", "1", "+2", "link B-C"]]
    click_text(browser, ".demands button", "link B-C")
    assert texts(browser, ".demand") == ["The demand C → B takes 1 ms, and this failure adds 2."]
    assert texts(browser, "#map [data-state=end] text") == ["B", "C"]


def test_the_new_link_that_the_page_proposes_shows_as_the_cure_in_the_next_plan(browser, folder):
    routers, links = {name: {} for name in "ABCD"}, ["AB", "BC", "CD"]
    open_plan(browser, folder, write_network(folder, routers, links), "frr", "link")
    assert "--from" in texts(browser, ".question .answer")[3]
    assert rows(browser, ".cures") == [["A – D", "3", "link A-B, link B-C and 1 more"]]
    find(browser, ".cures tbody button").click()
    assert texts(browser, ".cured li") == ["link A – B", "link B – C", "link C – D"]
    assert len(texts(browser, "#map [data-state=proposed]")) == 1

    open_plan(browser, folder, write_network(folder, routers, links + ["AD"]), "frr", "link", "--from", folder / "plan")
    assert texts(browser, ".question .answer")[2].startswith("Nothing.")
    open_tab(browser, "Changes")
    assert texts(browser, ".links_added li") == texts(browser, "#map [data-state=added] title") == ["A – D"]
    assert texts(browser, ".newly_protected li") == ["link A – B", "link B – C", "link C – D"]
    assert ["Missing detours", "3", "0", "−3"] in rows(browser, ".figures")


def test_a_plan_is_compared_only_with_one_that_is_named_and_has_a_report(browser, folder):
    make_plan(folder, COST239, "frr", "link")
    first = (folder / "plan/report.html").read_bytes()
    make_plan(folder, COST239, "frr", "link")
    assert (folder / "plan/report.html").read_bytes() == first
    (folder / "plan/report.json").unlink()
    open_plan(browser, folder, COST239, "frr", "link", "--from", folder / "plan")
    assert "has no report.json" in texts(browser, ".question .answer")[3]


def test_a_network_of_200_routers_is_paged_searched_and_sorted(browser, folder):
    names = [f"R{i}" for i in range(200)]
    links = [(names[i], names[i + 1]) for i in range(200) if i % 20 != 19] + list(zip(names, names[20:]))
    network = write_network(folder, {name: {"position": [i % 20, i // 20]} for i, name in enumerate(names)}, links)
    demands = [{"from": names[i], "to": names[(i + 21) % 200], "rate": i + 1} for i in range(200)]
    with network.open("a") as file:
        file.write(f"demands: {json.dumps(demands)}\n")
    open_plan(browser, folder, network, "frr", "link")
    boxes = browser.execute_script(
        "return [...document.querySelectorAll('.router:not([data-side=none]) text')].map(text => text.getBoundingClientRect())"
    )
    assert len(boxes) >= 20
    for one, other in itertools.combinations(boxes, 2):
        assert min(one["right"], other["right"]) <= max(one["left"], other["left"]) or abs(one["top"] - other["top"]) >= 12

    open_tab(browser, "Demands")
    click_text(browser, ".demands th button", "Rate")
    click_text(browser, ".demands .pager button", "Next")
    assert [row[1] for row in rows(browser, ".demands")] == [str(rate) for rate in range(175, 150, -1)]
    find(browser, ".demands input").send_keys("r3 r24")
    found = rows(browser, ".demands")
    assert "R3 → R24" in [row[0] for row in found] and len(found) < 4
    find(browser, ".demands tbody button").click()
    find(browser, ".back").click()
    assert rows(browser, ".demands") == found

    find(browser, "#chooser input").send_keys("r11", Keys.ENTER)
    assert texts(browser, "#map .router[data-state=failed]:not([data-side=none]) text") == ["R11"]


def test_a_drag_pans_the_map_and_selects_nothing(browser, folder):
    open_plan(browser, folder, COST239, "frr", "link")
    router = find(browser, '[data-router="0"] circle')
    before = router.rect["x"]
    webdriver.ActionChains(browser, duration=0).drag_and_drop_by_offset(router, -60, 0).perform()
    assert router.rect["x"] == pytest.approx(before - 60, abs=2)
    assert texts(browser, "#map [data-state=failed]") == []


def test_parallel_links_can_be_clicked_apart(browser, folder):
    network = write_network(folder, {name: {} for name in "AB"}, ["AB", "BA", "AB"])
    report = open_plan(browser, folder, network, "frr", "link")
    for link in range(3):
        click_link(browser, link)
        assert find(browser, "#map [data-state=failed]").get_attribute("data-link") == str(link)
        assert_shows(browser, report, [each for each in report["detours"] if each["link"] == link])


def test_hostile_names_stay_text_in_the_page(browser, folder):
    report = open_plan(browser, folder, hostile_network(folder), "hamiltonian", "link")
    assert texts(browser, "#map .router text") == HOSTILE_NAMES
    for link in range(report["links"]):
        Select(find(browser, "select[name=link]")).select_by_value(str(link))
        assert_shows(browser, report, [each for each in report["detours"] if each["link"] == link])
    assert browser.execute_script("return [window.hit, document.images.length, document.scripts.length]") == [None, 0, 2]


def test_hostile_names_stay_text_in_every_tab(browser, folder):
    make_plan(folder, hostile_network(folder), "frr", "both")
    chain = write_network(folder, {name: {} for name in HOSTILE_NAMES[1:]}, zip(HOSTILE_NAMES[1:], HOSTILE_NAMES[2:]), capacity=1)
    open_plan(browser, folder, chain, "frr", "both", "--from", folder / "plan")
    for tab in ("Overloads", "Demands", "Unprotected", "Changes", "Loads"):
        open_tab(browser, tab)
        assert HOSTILE_NAMES[2] in texts(browser, "#panel bdi")
        assert (HOSTILE_NAMES[0] in texts(browser, "#panel bdi")) == (tab == "Changes")
        assert browser.execute_script("return [window.hit, document.images.length, document.scripts.length]") == [None, 0, 2]


def test_hostile_names_stay_text_in_the_svg_and_through_graphviz(folder):
    make_plan(folder, hostile_network(folder), "hamiltonian", "link")
    ours = ElementTree.parse(folder / "plan/network.svg")
    graphviz = ElementTree.fromstring(run("dot", "-Tsvg", folder / "plan/network.dot", encoding="utf-8").stdout)
    for picture in (ours, graphviz):
        assert sorted(text.text for text in picture.iter(SVG + "text")) == sorted(HOSTILE_NAMES)
    assert len(list(ours.iter(SVG + "path"))) == len(graphviz.findall(".//*[@class='edge']")) == 6


def test_routers_keep_their_positions_and_do_not_overlap(folder):
    positions = {"A": [0, 0], "B": [1000, 0], "C": [0, 500], "D": [0, 500]}
    routers = {name: {"position": position} for name, position in positions.items()} | {"E": {}, "F": {}}
    make_plan(folder, write_network(folder, routers, ["AB", "BC", "CA", "CD", "AE", "EB"]), "frr", "link")
    circles = ElementTree.parse(folder / "plan/network.svg").iter(SVG + "circle")
    points = [(float(circle.get("cx")), float(circle.get("cy"))) for circle in circles]
    a, b, c, _, e, _ = points
    assert a[1] == b[1] and a[0] == c[0] and a[0] < e[0] < b[0]
    assert b[0] - a[0] == pytest.approx(2 * (a[1] - c[1]), abs=2)
    assert min(math.dist(*pair) for pair in itertools.combinations(points, 2)) >= 20


def test_a_page_refers_to_nothing_outside_itself(folder):
    make_plan(folder, COST239, "frr-cycles", "link")
    page = (folder / "plan/report.html").read_text(encoding="utf-8")
    assert "default-src 'none'" in page
    assert not re.search(r"://|\b(src|href)\s*=|url\(|@import", page)


def test_a_comparison_charts_the_schemes_and_switches_between_them(browser, folder):
    run(PCYCLE, "compare", COST239, "--protect", "link", "--html", folder / "schemes.html")
    browser.get((folder / "schemes.html").as_uri())
    names = texts(browser, "#schemes button")
    spare_ratios = dict(zip(["ti-lfa", *names], texts(browser, "#charts figure:first-child td:last-child")))
    click_link(browser, 0)
    for scheme in ("hamiltonian", "frr-cycles", "frr"):
        report = make_plan(folder, COST239, scheme, "link")
        assert float(spare_ratios[scheme]) == pytest.approx(report["spare_ratio"], abs=1e-3)
        browser.find_elements(By.CSS_SELECTOR, "#schemes button")[names.index(scheme)].click()
        assert_shows(browser, report, [each for each in report["detours"] if each["link"] == 0])


def test_a_comparison_lists_a_scheme_that_fails_with_its_error(browser, folder):
    # Two routers joined by three paths: no cycle passes through all five.
    network = write_network(folder, {name: {} for name in "ABXYZ"}, ["AX", "XB", "AY", "YB", "AZ", "ZB"])
    run(PCYCLE, "compare", network, "--protect", "link", "--html", folder / "schemes.html")
    browser.get((folder / "schemes.html").as_uri())
    assert any(re.match(r"hamiltonian: .*cycle", error) for error in texts(browser, ".errors li"))
    assert "hamiltonian" not in texts(browser, "#schemes button")


def test_a_comparison_marks_ti_lfa_and_gives_the_command_for_a_point_of_the_curve(browser, folder):
    positions = {"A": [0, 0], "B": [300, 0], "C": [900, 100], "D": [800, 700], "E": [200, 400], "F": [0, 300]}
    routers = {name: {"position": position} for name, position in positions.items()}
    network = write_network(folder, routers, ["AB", "BC", "CD", "DE", "EF", "FA", "BE", "AE", "BD"])
    result = run(PCYCLE, "compare", network, "--protect", "link", "--json", "--html", folder / "schemes.html")
    comparison = json.loads(result.stdout)
    curve, baseline = comparison["curve"], comparison["baselines"][0]
    browser.get((folder / "schemes.html").as_uri())
    delays = baseline["added_delay_ms"]
    charted = [float(text) for text in texts(browser, "#charts .baseline td:last-child")]
    assert charted == pytest.approx([baseline["spare_ratio"], delays["mean"], delays["worst"]], abs=1e-3)
    assert texts(browser, "#curve .ti-lfa text") == ["TI-LFA"]
    assert texts(browser, "#curve .point title") == [point["flags"] for point in curve]
    first, *_, last = (point.rect for point in browser.find_elements(By.CSS_SELECTOR, "#curve .point"))
    assert first["x"] < last["x"] and first["y"] < last["y"]

    find(browser, "#curve .points button").click()
    flags = texts(browser, "#curve .pick code")[0].split()[3:-2]
    plan = json.loads(run(PCYCLE, "plan", network, *flags, "--json", "-o", folder / "plan").stdout)
    assert (plan["spare"], plan["added_delay_ms"]) == (curve[0]["spare"], curve[0]["added_delay_ms"])
