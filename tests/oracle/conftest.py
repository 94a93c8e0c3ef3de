import pytest

from satdnf.oracle import schedule


@pytest.fixture
def solver_alone(monkeypatch):
    """Leave out the routes that would answer a small question before the SAT solver does."""
    kept = "random_points", "stored_points", "terms", "sat"
    monkeypatch.setattr(schedule, "ROUTES", {name: schedule.ROUTES[name] for name in kept})
