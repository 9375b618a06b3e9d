import json
import math
import warnings
from collections import defaultdict
from contextlib import suppress
from itertools import pairwise
from xml.etree import ElementTree

import jsonschema
import pytest

import baton
from conftest import DEPOT, SHARED, SHIFT, json_lines, needs_shared, run, shared_sets


@needs_shared
@pytest.mark.parametrize("version", ["2.1", "3.0"])
def test_orders_for_real_sites_fit_the_schema(version):
    schema = json.loads((SHARED / f"schemas/vda5050-{version}.0-order.json").read_text())
    validator, handovers = jsonschema.validators.validator_for(schema)(schema), 0
    for cases in shared_sets("sites"):
        scenarios, site = SHARED / cases["scenarios"], ["--map", SHARED / cases["map"], *cases["flags"]]
        for result in json_lines(run("plan", scenarios, *site, "--output", "jsonl")):
            legs = result.get("plan", {}).get("legs", [])
            orders = json_lines(run("orders", scenarios, *site, "--id", result["id"], "--vda", version))
            for order, leg in zip(orders, legs, strict=True):
                validator.validate(order)
                assert [node["nodeId"] for node in order["nodes"]] == leg["approach"] + leg["route"][1:]
            handovers += len(legs[1:])
    assert handovers > 0


def lif_edges(path):
    for layout in json.loads(path.read_text())["layouts"]:
        at = {node["nodeId"]: node["nodePosition"] for node in layout["nodes"]}
        for edge in layout["edges"]:
            start, end = (at.get(edge[name]) for name in ("startNodeId", "endNodeId"))
            for rules in edge["vehicleTypeEdgeProperties"]:
                is_straight = start and end and "trajectory" not in rules
                length = math.hypot(start["x"] - end["x"], start["y"] - end["y"]) if is_straight else None
                yield (
                    (edge["startNodeId"], edge["endNodeId"], rules["vehicleTypeId"]),
                    (length, rules.get("maxSpeed", SPEED)),
                )


def nav2_edges(path):
    features = json.loads(path.read_text())["features"]
    at = {
        each["properties"]["id"]: each["geometry"]["coordinates"]
        for each in features
        if each["geometry"]["type"] == "Point"
    }
    for edge in (each["properties"] for each in features if "startid" in each["properties"]):
        rules = edge.get("metadata", {})
        share = rules.get("speed_limit") or 1
        speed = min(SPEED * (share / 100 if share > 1 else share), rules.get("abs_speed_limit") or SPEED)
        yield (
            (str(edge["startid"]), str(edge["endid"]), ""),
            (math.dist(at[edge["startid"]], at[edge["endid"]]), speed),
        )


def opentcs_edges(path):
    for edge in (each.attrib for each in ElementTree.parse(path).iter("path")):
        ends = edge["sourcePoint"], edge["destinationPoint"]
        for (start, end), limit in [(ends, "maxVelocity"), (ends[::-1], "maxReverseVelocity")]:
            if int(edge[limit]):
                yield (start, end, ""), (int(edge["length"]) / 1000, int(edge[limit]) / 1000)


SPEED = 5
SOURCES = {"lif-*.json": lif_edges, "nav2-*.geojson": nav2_edges, "opentcs-*.xml": opentcs_edges}


@needs_shared
@pytest.mark.parametrize("version", ["2.1", "3.0"])
@pytest.mark.parametrize("pattern", SOURCES)
def test_each_edge_is_ordered_with_the_length_and_speed_of_its_source(client, pattern, version):
    schema = json.loads((SHARED / f"schemas/vda5050-{version}.0-order.json").read_text())
    validator, paths = (
        jsonschema.validators.validator_for(schema)(schema),
        sorted((SHARED / "maps").glob(pattern)),
    )
    assert paths
    for path in paths:
        known, checked = defaultdict(list), 0
        for ends, rules in SOURCES[pattern](path):
            known[ends].append(rules)
        with warnings.catch_warnings(action="ignore"):
            client.put_terrain("site", path, load_set="Stable_Load_Unit")
            for start, end, kind in known:
                robots = [{"id": "r", "at": start, "speed": SPEED, "type": kind}]
                for job in ({"pickup": start, "dropoff": end}, {"pickup": end, "dropoff": start}):
                    with suppress(baton.UnreachableError):
                        for order in client.orders("site", {**job, "robots": robots}, version=version):
                            validator.validate(order)
                            nodes = pairwise(node["nodeId"] for node in order["nodes"])
                            for ends, edge in zip(nodes, order["edges"], strict=True):
                                found = edge["length"], edge.get("maxSpeed", edge.get("maximumSpeed", SPEED))
                                assert found in [
                                    pytest.approx(
                                        (found[0] if length is None else length, min(SPEED, speed)), rel=1e-5
                                    )
                                    for length, speed in known[(*ends, kind)]
                                ]
                                checked += 1
        assert checked > 0, path


@needs_shared
@pytest.mark.parametrize("version", ["2.1", "3.0"])
def test_the_orders_of_a_shift_fit_the_schema(version):
    schema = json.loads((SHARED / f"schemas/vda5050-{version}.0-order.json").read_text())
    for line in json_lines(run("orders", SHIFT, "--map", DEPOT, "--vda", version)):
        jsonschema.validate(line["order"], schema)


def test_the_orders_of_a_shift_can_all_be_released_and_a_taker_waits_for_its_giver():
    lines = json_lines(run("orders", SHIFT, "--map", DEPOT))
    owner = {
        action["actionId"]: line["robot"]
        for line in lines
        for node in line["order"]["nodes"]
        for action in node["actions"]
    }
    waits = [
        (line["robot"], name)
        for line in lines
        for part in (line["base"], line["horizon"])
        if part
        for name in part["after"]
    ]
    assert all(name in owner for _, name in waits)
    assert any(owner[name] != robot for robot, name in waits)
