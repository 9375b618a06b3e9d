"""The peers. Each gives its routes, and the seconds that it searched, with its model already built."""

import os
import time

from li_lim import Instance, Routes

SCALE = 1000
"""The peers count in whole numbers."""


def _matrix(instance: Instance) -> list[list[int]]:
    places = range(len(instance.tasks))
    return [[round(SCALE * instance.distance(start, end)) for end in places] for start in places]


def with_vroom(instance: Instance, level: float) -> tuple[Routes, float]:
    """It takes a level of exploration, from 0 to 5, and ends by itself. It uses every core."""
    import vroom

    problem = vroom.Input()
    problem.set_durations_matrix("car", _matrix(instance))
    day = vroom.TimeWindow(0, SCALE * instance.tasks[0].closes)
    for number in range(instance.vehicles):
        problem.add_vehicle(vroom.Vehicle(number, 0, 0, capacity=[instance.capacity], time_window=day))
    for job in instance.jobs:
        steps = [
            vroom.ShipmentStep(
                task.number,
                task.number,
                default_service=SCALE * task.service,
                time_windows=[vroom.TimeWindow(SCALE * task.opens, SCALE * task.closes)],
            )
            for task in job
        ]
        problem.add_shipment(*steps, amount=vroom.Amount([job[0].size]))
    started = time.perf_counter()
    solution = problem.solve(exploration_level=int(level), nb_threads=os.cpu_count())
    seconds = time.perf_counter() - started
    by_vehicle = solution.routes.groupby("vehicle_id").location_index
    return [[int(place) for place in places if place] for _, places in by_vehicle], seconds


def with_pyvrp(instance: Instance, seconds: float) -> tuple[Routes, float]:
    import pyvrp
    from pyvrp.stop import MaxRuntime

    model = pyvrp.Model()
    places = [model.add_location(task.x, task.y) for task in instance.tasks]
    model.add_depot(places[0])
    model.add_vehicle_type(instance.vehicles, instance.capacity, tw_late=SCALE * instance.tasks[0].closes)
    for start, row in zip(places, _matrix(instance), strict=True):
        for end, length in zip(places, row, strict=True):
            model.add_edge(start, end, length, length)
    for job in instance.jobs:
        times = [SCALE * value for task in job for value in (task.opens, task.closes, task.service)]
        model.add_shipment(*(places[task.number] for task in job), *times, amount=job[0].size)
    data, jobs, started = model.data(), instance.jobs, time.perf_counter()
    best = pyvrp.solve(data, MaxRuntime(seconds), collect_stats=False).best
    took = time.perf_counter() - started
    stops = ([stop for stop in route if not stop.is_depot()] for route in best.routes())
    return [[jobs[stop.idx][stop.is_delivery()].number for stop in route] for route in stops], took


def with_or_tools(instance: Instance, seconds: float) -> tuple[Routes, float]:
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    tasks, lengths = instance.tasks, _matrix(instance)
    manager = pywrapcp.RoutingIndexManager(len(tasks), instance.vehicles, 0)
    model, day = pywrapcp.RoutingModel(manager), SCALE * tasks[0].closes
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(lengths))
    times = [[SCALE * task.service + length for length in lengths[task.number]] for task in tasks]
    model.AddDimension(model.RegisterTransitMatrix(times), day, day, False, "time")
    sizes = model.RegisterUnaryTransitVector([task.size for task in tasks])
    model.AddDimension(sizes, 0, instance.capacity, True, "load")
    clock = model.GetDimensionOrDie("time")
    for job in instance.jobs:
        start, end = indices = [manager.NodeToIndex(task.number) for task in job]
        model.AddPickupAndDelivery(start, end)
        model.solver().Add(model.VehicleVar(start) == model.VehicleVar(end))
        model.solver().Add(clock.CumulVar(start) <= clock.CumulVar(end))
        for task, index in zip(job, indices, strict=True):
            clock.CumulVar(index).SetRange(SCALE * task.opens, SCALE * task.closes)
            # A job may be left at a high price, or a fleet this small often has no first solution.
            model.AddDisjunction([index], 10_000 * SCALE)
    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    search.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    search.time_limit.FromMilliseconds(round(1000 * seconds))
    started = time.perf_counter()
    solution = model.SolveWithParameters(search)
    took = time.perf_counter() - started

    def after(index: int) -> list[int]:
        following = solution.Value(model.NextVar(index))
        return [] if model.IsEnd(following) else [manager.IndexToNode(following), *after(following)]

    return [after(model.Start(vehicle)) for vehicle in range(instance.vehicles) if solution], took
