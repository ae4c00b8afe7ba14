def nearest_first(instance):
    """An offline heuristic: serve every request, always the nearest one next."""
    here, left, route = instance.origin, set(range(len(instance.requests))), []
    while left:
        ways = {i: instance.space.distance(here, instance.requests[i].location) for i in left}
        route.append(min(sorted(left), key=ways.get))
        left.remove(route[-1])
        here = instance.requests[route[-1]].location
    return route
