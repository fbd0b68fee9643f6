"""Builds Haltline's gRPC modules from its proto files, so there is no generated code to keep."""

import sys
from pathlib import Path
from typing import Any

import grpc

sys.path.append(str(Path(__file__).resolve().parents[2] / "proto"))


def load(name: str) -> tuple[Any, Any]:
    """The messages and the services of one proto file."""
    messages, services = grpc.protos_and_services(f"haltline/v1/{name}.proto")
    return messages, services
