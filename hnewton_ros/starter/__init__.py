"""From a URDF alone to a first hierarchy file."""

from hnewton_ros.starter.document import write_document
from hnewton_ros.starter.survey import survey

__all__ = ["survey", "write_document"]
