import asyncio
import csv
import io
import itertools
import json
import subprocess

import grpc
import networkx as nx
import pytest
from google.protobuf.descriptor_pool import DescriptorPool
from google.protobuf.json_format import ParseDict
from google.protobuf.message_factory import GetMessageClass
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

import baton
from conftest import DEPOT, RELAY, ROOT, SHARED, json_lines, needs_shared, run, shared_sets

MIXED = [
    {"id": "typo", "pikcup": "dock"},
    RELAY,
    "{broken",
    {**RELAY, "robots": []},
    {**RELAY, "pickup": 7},
    {"id": 9, "pickup_time": "2"},
]
MIXED_CODES = [
    "INVALID_SCENARIO",
    None,
    "INVALID_SCENARIO",
    "UNREACHABLE",
    "UNKNOWN_VERTEX",
    "INVALID_SCENARIO",
]


def test_plan_evaluate_and_orders(client):
    plan = client.plan("depot", RELAY)
    assert (plan.delivery_time, plan.saving, plan.solo) == (47.5, 10, baton.Solo("runner", 57.5))
    assert plan.legs[0] == baton.Leg("tug", "dock", "gate", ("dock",), ("dock", "gate"), 0, 0, 0, 20)
    assert client.plan("depot", RELAY, algorithm="paper-cubic", routes=False).legs[0].route == ()
    assert client.evaluate("depot", RELAY, [{"robot": "tug", "to": "shipping"}]).delivery_time == 100
    orders = client.orders("depot", RELAY, version="3.0", serial_numbers={"tug": "T1"})
    assert [(order["version"], order["serialNumber"]) for order in orders] == [
        ("3.0.0", "T1"),
        ("3.0.0", "runner"),
    ]


def test_a_terrain_has_the_revision_that_the_command_line_gives_it(client):
    assert client.put_terrain("twin", DEPOT).revision == client.get_terrain("depot").revision
    lane = {"from": "a", "to": 7, "length": 0, "only": "LOADED", "one_way": True, "delay": 2}
    site = client.put_terrain("site", {"lanes": [lane], "places": [{"name": "P", "vertices": [7]}]})
    exported = json.dumps(client.export_terrain("site"))
    assert (
        json.loads(run("terrain", "check", "-", "--output", "jsonl", stdin=exported))["revision"]
        == site.revision
    )
    client.delete_terrain("twin")
    assert [terrain.name for terrain in client.list_terrains()] == ["depot", "site"]


def test_networkx_graphs(client):
    grid = nx.grid_2d_graph(70, 70)
    nx.set_node_attributes(grid, {node: node for node in grid}, "pos")
    assert client.put_terrain("grid", grid).lane_count == grid.number_of_edges()
    job = {"pickup": (0, 0), "dropoff": "9,9", "robots": [{"id": "r", "at": (0, 2), "speed": 2}]}
    assert client.plan("grid", job).delivery_time == 10
    client.put_terrain("slope", nx.DiGraph([(1, 2, {"weight": 6, "speed_limit": 2})]))
    robots = [{"id": "r", "at": 1, "speed": 3}]
    assert client.plan("slope", {"pickup": 1, "dropoff": 2, "robots": robots}).delivery_time == 3
    with pytest.raises(baton.UnreachableError, match="no route"):
        client.plan("slope", {"pickup": 2, "dropoff": 1, "robots": robots})


def test_plan_many_is_lazy_and_bounded(client):
    numbers = itertools.count()
    endless = ({"id": number} for number in numbers)
    results = client.plan_many("depot", endless, defaults=RELAY, batch_size=10)
    taken = [(result.id, result.plan.delivery_time) for result in itertools.islice(results, 1000)]
    assert taken == [(str(number), 47.5) for number in range(1000)]
    assert next(numbers) <= 1050
    results.close()


@pytest.mark.parametrize("batch_size", [1, 2, 256])
def test_a_bad_scenario_spoils_no_other(client, batch_size):
    results = list(client.plan_many("depot", MIXED * 20 + MIXED[:1] * 30, batch_size=batch_size))
    assert [result.error and result.error.code for result in results] == MIXED_CODES * 20 + MIXED_CODES[
        :1
    ] * 30
    assert (results[0].id, results[5].id) == ("typo", "9")
    assert results[0].error.message.startswith("pikcup: unknown field")
    assert results[5].error.message == "pickup_time: expected a number, not '2'"


def test_a_frame_has_the_columns_and_values_of_the_csv(client):
    jobs = ROOT / "examples/jobs.jsonl"
    frame = baton.to_frame(client.plan_many("depot", jobs.read_text().splitlines()))
    rows = list(csv.DictReader(io.StringIO(run("plan", jobs, "--map", DEPOT, "--output", "csv"))))
    assert list(frame.columns) == list(rows[0])
    assert list(frame.robots) == [row["robots"] for row in rows]
    assert list(frame.saving) == [10, 0]
    assert list(baton.to_frame([]).dtypes) == list(frame.dtypes)


def test_errors_are_exceptions_that_name_the_cause(serve):
    daemon = serve("--max-vertices", "20")
    client = baton.Client(daemon.address)
    many = {"vertices": [{"id": number} for number in range(21)]}
    for error, cause, call in [
        (baton.TerrainNotFoundError, "moon", lambda: client.plan("moon", RELAY)),
        (baton.TerrainNotFoundError, "moon", lambda: list(client.plan_many("moon", itertools.repeat(RELAY)))),
        (baton.RevisionError, "revision", lambda: client.plan("depot", RELAY, revision="0")),
        (
            baton.InvalidScenarioError,
            'did you mean "dock"',
            lambda: client.plan("depot", {**RELAY, "pickup": "dok"}),
        ),
        (
            baton.InvalidRequestError,
            r"lanes\[0\].only",
            lambda: client.put_terrain("a", {"lanes": [{"from": 1, "to": 2, "only": 3}]}),
        ),
        (
            baton.InvalidRequestError,
            "holds scenarios",
            lambda: client.put_terrain("a", ROOT / "examples/jobs.jsonl"),
        ),
        (baton.LimitError, "--max-vertices", lambda: client.put_terrain("a", many)),
        (
            ZeroDivisionError,
            "division",
            lambda: list(client.plan_many("depot", ({"id": 1 / n} for n in (1, 0)))),
        ),
    ]:
        with pytest.raises(error, match=cause):
            call()
    daemon.kill()
    daemon.wait()
    with pytest.raises(baton.UnavailableError):
        client.list_terrains()


def test_tls_and_tokens(serve, tmp_path):
    cert, key, tokens = tmp_path / "cert.pem", tmp_path / "key.pem", tmp_path / "tokens"
    certificate = "req -x509 -newkey rsa:2048 -nodes -subj /CN=baton -addext subjectAltName=IP:127.0.0.1"
    leaf = ["-addext", "basicConstraints=critical,CA:FALSE", "-out", cert, "-keyout", key]
    subprocess.run(["openssl", *certificate.split(), *leaf], check=True, capture_output=True)
    tokens.write_text("plan secret\n")
    address = serve("--tls-cert", cert, "--tls-key", key, "--tls-client-ca", cert, "--tokens", tokens).address
    with baton.Client(address, token="secret", ca=cert, cert=cert, key=key) as client:
        assert client.plan("depot", RELAY).delivery_time == 47.5
        with pytest.raises(baton.AccessError, match="admin"):
            client.delete_terrain("depot")
    with pytest.raises(baton.UnavailableError):
        baton.Client(address, token="secret", ca=cert).list_terrains()


def test_the_asyncio_client(serve):
    async def scenarios():
        for scenario in MIXED * 50:
            yield scenario

    async def use(address):
        async with baton.AsyncClient(address, timeout=60) as client:
            info = await client.put_terrain("site", await client.export_terrain("depot"))
            assert info.revision == (await client.get_terrain("depot")).revision
            plans = await asyncio.gather(*(client.plan("site", RELAY) for _ in range(20)))
            assert {plan.delivery_time for plan in plans} == {47.5}
            for source in (scenarios(), MIXED * 50):
                results = [result async for result in client.plan_many("site", source, batch_size=4)]
                assert [result.error and result.error.code for result in results] == MIXED_CODES * 50
            assert (
                await client.evaluate("site", RELAY, [{"robot": "tug", "to": "shipping"}])
            ).saving == -42.5
            assert len(await client.orders("site", RELAY)) == 2
            await client.delete_terrain("site")
            assert len(await client.list_terrains()) == 1
            with pytest.raises(baton.TerrainNotFoundError):
                await anext(client.plan_many("site", [RELAY]))

    asyncio.run(use(serve().address))


def test_a_plain_client_learns_the_api_through_reflection(serve):
    with grpc.insecure_channel(serve().address) as channel:
        pool = DescriptorPool(ProtoReflectionDescriptorDatabase(channel))
        method = pool.FindServiceByName("baton.v1.PlannerService").methods_by_name["Plan"]
        request = ParseDict({"terrain": "depot", "scenario": RELAY}, GetMessageClass(method.input_type)())
        reply = channel.unary_unary("/baton.v1.PlannerService/Plan")(request.SerializeToString(), timeout=60)
    assert GetMessageClass(method.output_type).FromString(reply).result.plan.delivery_time == 47.5


@needs_shared
@pytest.mark.parametrize("group", ["core", "fleet"])
def test_shared_cases(client, group):
    cases = next(each for each in shared_sets(group) if each["map"].endswith(".json"))
    client.put_terrain("site", SHARED / cases["map"])
    results = client.plan_many("site", json_lines((SHARED / cases["scenarios"]).read_text()))
    for result, expected in zip(results, json_lines((SHARED / cases["expected"]).read_text()), strict=True):
        assert (result.id, result.error and result.error.code) == (expected["id"], expected.get("error"))
        if result.plan:
            assert result.plan.delivery_time == pytest.approx(expected["delivery_time"], rel=1e-6, abs=1e-6)
