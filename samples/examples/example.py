"""Five patients and their Kaplan-Meier curve. With `cohort serve` running: python3 example.py [URL]"""
import json
import sys
from typing import Any
from urllib.error import HTTPError
from urllib.request import Request, urlopen

server = sys.argv[1] if len(sys.argv) > 1 else "http://127.0.0.1:5180"


def call(method: str, path: str, body: Any = None) -> Any:
    data = None if body is None else json.dumps(body).encode()
    request = Request(f"{server}/v1/cohorts/example-python{path}", data, {"Content-Type": "application/json"}, method=method)
    try:
        with urlopen(request) as response:
            return json.load(response)
    except HTTPError as error:
        sys.exit(json.load(error)["detail"])


events: list[dict[str, Any]] = []
for subject, months, died in [("a", 3, True), ("b", 5, False), ("c", 8, True), ("d", 12, True), ("e", 15, False)]:
    end = {"type": "transition", "state": "dead"} if died else {"type": "censor"}
    events += [{"type": "enter", "subject": subject, "at": 0}, {**end, "subject": subject, "at": months}]

call("PUT", "", {"preset": "survival", "clock": {"kind": "numeric"}})
call("POST", "/events", events)
curve = call("GET", "/estimates/kaplan-meier?times=3,8,12")
for row in curve["rows"]:
    print(f"{row['time']}: {row['estimate']:.4f} ({row['lower']:.4f} to {row['upper']:.4f})")
for note in curve["notes"]:
    print(note)
