import pytest

from satdnf.oracle import schedule
from satdnf.oracle.routes import random_points, sat, stored_points, terms


@pytest.fixture
def solver_alone(monkeypatch):
    """Leave out the routes that would answer a small question before the SAT solver does."""
    kept = {route.attempt for route in (random_points, sat, stored_points, terms)}
    monkeypatch.setattr(schedule, "ROUTES", [e for e in schedule.ROUTES if e.route in kept])
