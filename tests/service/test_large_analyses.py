import numpy as np

from tests.support.processes import Service, path_of


def test_a_city_with_more_distances_than_fit_has_its_best_pairs_and_matchings(tmp_path):
    rng = np.random.default_rng(0)
    lines = {
        side: [{"id": str(id), "location": point} for id, point in enumerate(rng.random((count, 2)).tolist())]
        for side, count in (("workers", 3000), ("jobs", 1000))
    }
    with Service(tmp_path, max_memory="50MiB", max_cells=100_000) as service:
        service.create("city", metric="euclidean", **lines)

        def ask(route, **query):
            return service.http.get(path_of("city", route), params=query).raise_for_status().json()

        answer = ask("best-pairs", k=3, time_limit=60)
        assert (len(answer["pairs"]), answer["complete"]) == (3, True)
        answer = ask("best-pairs", k=3, time_limit=0)
        assert (answer["total_costs"], answer["complete"]) == ({"0": 0}, False)
        answer = ask("best-matchings", k=3, time_limit=0)
        assert ([one["worse_by"] for one in answer["matchings"]], answer["complete"]) == ([0], False)
