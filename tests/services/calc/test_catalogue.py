"""What holds for every calculation."""

import copy
import json
import tomllib
from pathlib import Path

import pytest
from rich.console import Console

from tests.fixtures.shop import wearline
from wearline.calc.catalogue import calculate, calculate_file, calculations
from wearline.calc.printing import printed
from wearline_analytics.errors import InputError

EXAMPLES = Path(__file__).parents[3] / "examples" / "calc"
DOCUMENTS = {path.stem: tomllib.loads(path.read_text("utf-8")) for path in EXAMPLES.glob("*.toml")}
EXPECTED = json.loads((Path(__file__).parent / "expected.json").read_text())


@pytest.mark.parametrize("case", EXPECTED)
def test_reference_answers(case):
    found = calculate(DOCUMENTS[case]).as_json()
    for key, expected in EXPECTED[case].items():
        assert found[key] == pytest.approx(expected, rel=0.005), key


def test_each_calculation_has_an_example():
    assert {document["calculation"] for document in DOCUMENTS.values()} == set(calculations())


def test_the_api_gives_each_examples_answer(rig):
    for document in DOCUMENTS.values():
        response = rig.http.post(
            "/api/v1/calc",
            content=json.dumps(document, default=str),
            headers={"content-type": "application/json"},
        )
        assert response.json() == calculate(document).as_json()
    assert set(rig.get("/calc")) == set(calculations())
    refused = rig.http.post("/api/v1/calc", json={"calculation": "replacment"})
    assert refused.status_code == 422
    assert "Did you mean" in refused.text


def test_the_command_reads_a_file_saved_on_windows(tmp_path):
    path = tmp_path / "screw.toml"
    path.write_text((EXAMPLES / "screw-lathe.toml").read_text(), "utf-16", newline="\r\n")
    assert json.loads(wearline("calc", path, "--json").stdout)["max_feed_mm_min"] == 17_500
    report = " ".join(wearline("calc", path).stdout.split())
    assert "Greatest feed 17,500 mm/min" in report
    assert "Speed is limited by the ball return" in report


def test_a_mistake_names_the_file_the_key_and_the_cure(tmp_path):
    path = tmp_path / "c.toml"
    path.write_text((EXAMPLES / "replacement.toml").read_text().replace("scale_h", "scale"))
    with pytest.raises(InputError, match=r'c\.toml: scale: unknown key\. Did you mean "scale_h"'):
        calculate_file(path)


def test_a_users_name_is_printed_as_it_is():
    document = {"calculation": "system", "elements": [{"name": "[/b] pump", "reliability": 0.9}]}
    console = Console(width=100)
    with console.capture() as captured:
        console.print(*printed(calculate(document)))
    assert captured.get().count("[/b] pump") == 2


def places(node):
    """Each value in a document; of a list, only the first item."""
    for key in node if isinstance(node, dict) else range(min(len(node), 1)):
        yield (key,)
        if isinstance(node[key], dict | list):
            yield from ((key, *below) for below in places(node[key]))


@pytest.mark.parametrize("name", sorted(DOCUMENTS))
def test_an_absurd_or_missing_value_gives_an_answer_or_a_reason(name):
    for *path, key in places(DOCUMENTS[name]):
        for value in (0, -1, 1e-20, 1e14, 1e300, "x", [], None):
            document = table = copy.deepcopy(DOCUMENTS[name])
            for step in path:
                table = table[step]
            table[key] = value
            if value is None:
                del table[key]
            try:
                answer = json.dumps(calculate(document).as_json(), allow_nan=False)
            except InputError as error:
                answer = str(error)
            assert len(answer) > 15, (path, key, value)
