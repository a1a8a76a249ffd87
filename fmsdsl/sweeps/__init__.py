"""Solves a model for every combination of some changes to its data, here or on a Dask cluster."""

from fmsdsl.sweeps.cases import Case, Job, jobs_for
from fmsdsl.sweeps.runners import locally, on_cluster
from fmsdsl.sweeps.solver import Outcome
from fmsdsl.sweeps.store import Store

__all__ = ["Case", "Job", "Outcome", "Store", "jobs_for", "locally", "on_cluster"]
