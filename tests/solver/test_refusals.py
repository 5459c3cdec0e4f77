import pickle
import re
from typing import get_args

import pytest

import softroute
from softroute.model.fault_codes import Code
from softroute.model.faults import validated
from tests.support.problems import ROOT, two_stops, working_day


def fault_of(**stop):
    problem = two_stops()
    problem["stops"][0] |= stop
    with pytest.raises(softroute.InputError) as refusal:
        softroute.solve(problem)
    (fault,) = refusal.value.faults
    return fault


@pytest.mark.parametrize(
    ("stop", "code", "message"),
    [
        ({"service": "long"}, "wrong_type", 'service: must be a number, not "long"'),
        (
            {"service": 1e13},
            "out_of_range",
            "service: must be at most 1,000,000,000,000, not 10000000000000.0",
        ),
        ({"priority": 0}, "out_of_range", "priority: must be at least 0.000001, not 0"),
        ({"skills": "cold"}, "wrong_type", 'skills: must be a list, not "cold"'),
        ({"soft": {"late_penalty": []}}, "out_of_range", "soft.late_penalty: must have at least 1 item(s)"),
        ({"soft": True}, "wrong_type", "soft: must be false or an object of soft terms"),
        ({"windows": [[5, 1]]}, "contradiction", "windows[0]: the window ends at 1, before it starts at 5"),
        ({"reseller": 5}, "unknown_key", 'unknown key "reseller"'),
        ({"latitude": 5}, "unknown_key", 'unknown key "latitude"; the nearest known key is "lat"'),
        ({"timeWindow": 5}, "unknown_key", 'unknown key "timeWindow"; the nearest known key is "windows"'),
        ({"servcie": 5}, "unknown_key", 'unknown key "servcie"; the nearest known key is "service"'),
    ],
)
def test_a_fault_has_a_code_and_plain_words(stop, code, message):
    fault = fault_of(**stop)
    assert (fault.code, fault.message) == (code, f'stop "bakery": {message}')


def test_a_fault_still_unpacks_as_a_pair_and_keeps_its_code_between_processes():
    path, _ = fault = fault_of(service=-1)
    (copy,) = pickle.loads(pickle.dumps(softroute.InputError([fault]))).faults
    assert (path, copy, copy.code) == ("stops[0].service", fault, "out_of_range")


def spoilt(value):
    """Copies in which one part, at any depth, is replaced by something odd."""
    yield from ("", "x" * 501, "\ud800", -1, 0.5, 1e13, True, [], [[]], [1] * 1001, {}, {"a": 1}, {1: 1})
    if isinstance(value, dict):
        yield from (value | {key: odd} for key in value for odd in spoilt(value[key]))
    elif isinstance(value, list) and value:
        yield from ([odd, *value[1:]] for odd in spoilt(value[0]))


@pytest.mark.slow
def test_no_refusal_has_pydantics_wording():
    problem = working_day() | {"time_unit": "minute", "name": "day"}
    problem["stops"][0] |= {"soft": {"late_penalty": [{"after": 1}]}, "extra": {}, "skills": []}
    problem["travel"] |= {"roads": False, "rounding": "none", "profiles": {"bike": {"durations": [[0]]}}}
    options = {"objective": ["cost"], "seed": 1, "sweep": {"deltas": [[1]]}, "locked": [{"stops": ["a"]}]}
    messages = set()
    for model, fields in ((softroute.Problem, problem), (softroute.Options, options)):
        for odd in spoilt(fields):
            try:
                validated(model, odd)
            except softroute.InputError as refusal:
                messages |= {fault.message for fault in refusal.faults}
    foreign = r"should|Input|Value error|a valid|instance|dictionary|tuple|another form|[<\[]\w+>|\[key"
    assert len(messages) > 300
    assert [message for message in messages if re.search(foreign, message)] == []


def test_the_manual_lists_every_code_and_no_other():
    table = (ROOT / "docs/interfaces.md").read_text().partition("## Errors")[2].partition("\n## ")[0]
    assert re.findall(r"^\| `(\w+)`", table, re.MULTILINE) == list(get_args(Code))
