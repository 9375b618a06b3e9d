import json

import jsonschema
import pytest

from conftest import SHARED, json_lines, needs_shared, run, shared_sets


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
