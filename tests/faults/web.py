"""JSON over HTTP, where no answer is an ordinary outcome."""

import http.client
import json
from typing import Any, NamedTuple


class Reply(NamedTuple):
    # 0 if nothing came.
    status: int
    body: Any


def call(address: str, authorization: str, method: str, path: str, body: object, timeout: float) -> Reply:
    connection = http.client.HTTPConnection(address, timeout=timeout)
    headers = {"Authorization": authorization, "Content-Type": "application/json"}
    try:
        connection.request(method, path, None if body is None else json.dumps(body).encode(), headers)
        response = connection.getresponse()
        text = response.read().decode()
    except (OSError, http.client.HTTPException) as error:
        return Reply(0, repr(error))
    finally:
        connection.close()
    return Reply(response.status, json.loads(text) if text.startswith("{") else text)
