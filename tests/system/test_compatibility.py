"""Files and replies of each released format, which every later version must still read and give."""

import json
import shutil

import jsonschema
import pytest
import yaml
from support.programs import EXAMPLES, PCYCLE, PCYCLED, ROOT, pcycle_json, run, wait_for
from support.sites import Site

FORMATS = sorted((ROOT / "tests/fixtures").iterdir())
each_format = pytest.mark.parametrize("fixtures", FORMATS, ids=lambda path: path.name)


def missing_from(new, old, place=""):
    """Where a key of the old reply is gone, or has another type. Lists are judged by their first item."""
    if old is None or new is None:
        return []
    if isinstance(old, dict) and isinstance(new, dict):
        return [gap for key in old for gap in (missing_from(new[key], old[key], f"{place}/{key}") if key in new else [f"{place}/{key}"])]
    if isinstance(old, list) and isinstance(new, list):
        return missing_from(new[0], old[0], f"{place}/0") if old and new else [f"{place}/0"] * bool(old)
    return [] if type(old) is type(new) or {type(old), type(new)} == {int, float} else [place]


@each_format
def test_plans_and_networks_still_open(fixtures, folder):
    assert pcycle_json("verify", fixtures / "plan")["delivered"] > 0
    assert pcycle_json("plan", fixtures / "network.yaml", "--from", fixtures / "plan", "-o", folder)["kept_lsps"] > 0
    run(PCYCLED, fixtures / "by-hand.json", "--check")


def replies_of(lab, fixtures, requests):
    """From router A, started with the stored state and the keys, among its neighbours."""
    shutil.copytree(fixtures / "state", lab.folder / "state-A")
    keys = shutil.copy(fixtures / "keys.json", lab.folder)
    run("chmod", "600", keys)
    site = Site(lab, yaml.safe_load((fixtures / "network.yaml").read_text()), "--from", fixtures / "plan", daemon_flags=["--keys", keys, "--probe-interval=0s"], keeps_state=True, waits=False)
    router = site.routers["A"]
    assert router.running_file() == json.loads((fixtures / "state/router.json").read_text())
    assert "drained" in router.port("C")["reasons"]
    router.pcycle("undrain", "C")
    site.wait_until_up()
    wait_for(lambda: all(route["active"] == "working" for route in router.show("routes")), "the working paths")
    text = (fixtures / "state/router.json").read_bytes()
    return [router.ask(text * ("bytes" in request), **{**request, **({"bytes": len(text)} if "bytes" in request else {})}) for request in requests]


@each_format
def test_stored_state_opens_and_replies_keep_their_keys(lab, fixtures):
    exchanges = [json.loads(line) for line in (fixtures / "replies.jsonl").read_text().splitlines()]
    for exchange, reply in zip(exchanges, replies_of(lab, fixtures, [each["request"] for each in exchanges])):
        assert missing_from(reply, exchange["reply"]) == [], exchange["request"]


@each_format
def test_an_unfinished_roll_out_can_still_be_taken_back(lab, fixtures):
    site = Site(lab, yaml.safe_load((fixtures / "network.yaml").read_text()), "--from", fixtures / "plan")
    for name, router in site.routers.items():
        router.pcycle("apply", fixtures / f"rollout/{name}.new.json")
    record = shutil.copytree(fixtures / "rollout", lab.folder / "record")
    run(PCYCLE, "rollout", site.plan, "--record", record, "--sockets", site.plan / "routers", "--settle=0s", "--abort")
    assert site.routers["A"].pcycle("fetch").stdout == (fixtures / "rollout/A.old.json").read_text()


def test_the_schemas_take_what_the_programs_do(folder):
    def validate(kind, document):
        schema = json.loads((ROOT / f"config/schemas/{kind}.schema.json").read_text())
        jsonschema.validate(document, schema)

    run(PCYCLE, "plan", EXAMPLES / "cost239.yaml", "--protect=link", "-o", folder)
    newest = FORMATS[-1]
    files = {
        "network": [*EXAMPLES.glob("*.yaml"), newest / "network.yaml"],
        "router": [EXAMPLES / "swap.json", newest / "by-hand.json", *newest.glob("plan/routers/*.json"), folder / "routers/R1.json"],
        "plan": [newest / "plan/plan.json", folder / "plan.json"],
        "keys": [newest / "keys.json"],
    }
    for kind, paths in files.items():
        for path in paths:
            document = yaml.safe_load(path.read_text())
            validate(kind, document)
            with pytest.raises(jsonschema.ValidationError):
                validate(kind, {**document, "misspelt": 1})
