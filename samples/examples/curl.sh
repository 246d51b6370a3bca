#!/bin/sh
# Five patients and their Kaplan-Meier curve. With `cohort serve` running: sh curl.sh [URL]
set -eu
cohort=${1:-http://127.0.0.1:5180}/v1/cohorts/example-curl

curl -sS --fail-with-body -X PUT "$cohort" -H 'Content-Type: application/json' \
  -d '{"preset": "survival", "clock": {"kind": "numeric"}}'
echo

curl -sS --fail-with-body "$cohort/events" -H 'Content-Type: application/x-ndjson' --data-binary @- <<'EVENTS'
{"type": "enter", "subject": "a", "at": 0}
{"type": "enter", "subject": "b", "at": 0}
{"type": "enter", "subject": "c", "at": 0}
{"type": "enter", "subject": "d", "at": 0}
{"type": "enter", "subject": "e", "at": 0}
{"type": "transition", "subject": "a", "at": 3, "state": "dead"}
{"type": "censor", "subject": "b", "at": 5}
{"type": "transition", "subject": "c", "at": 8, "state": "dead"}
{"type": "transition", "subject": "d", "at": 12, "state": "dead"}
{"type": "censor", "subject": "e", "at": 15}
EVENTS
echo

curl -sS --fail-with-body "$cohort/estimates/kaplan-meier?times=3,8,12&format=csv"
