"""The function that an encoding with auxiliary variables puts on its inputs."""

from satdnf.oracle.projection.function import Projection
from satdnf.oracle.projection.inputs import parse_inputs
from satdnf.oracle.projection.stages import project

__all__ = ["Projection", "parse_inputs", "project"]
