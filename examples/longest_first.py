"""A heuristic of your own. It gives only the order, and the solver works out the magazine:

fmsdsl run tool_switching examples/tool_switching.yaml --plugin examples/longest_first.py --warmstart longest_first
"""

from collections.abc import Iterator

from fmsdsl import Problem, warmstart


@warmstart("longest_first", data=["jobs.needs"], decisions=["order"])
def longest_first(problem: Problem) -> Iterator[dict[str, list[str]]]:
    """The jobs that need the most tools go first."""
    jobs = problem.data["jobs"]
    yield {"order": sorted(jobs, key=lambda job: -len(jobs[job]["needs"]))}
