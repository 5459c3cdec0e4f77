import json
import subprocess

import httpx
import pytest

import softroute
from softroute_client import RefusedError
from tests.support.deployment import SOFTROUTE

SHEET = b"Kunde;Breite;Lng;Menge;Kisten\nA;48,112;11,591;4;1\nB;48,161;11,553;2;7\n"
CHOICES = {"depot": "48.1,11.5", "columns": {"Kisten": "demand"}}


def test_a_preview_shows_faults_and_stores_nothing(server, client):
    stored = list(client.instances())
    answer = httpx.post(f"{server.url}/v1/previews", content=SHEET, trust_env=False)
    assert answer.status_code == 200
    preview = answer.json()
    assert preview["columns"][3] == {"header": "Menge", "field": "demand", "samples": ["4", "2"]}
    assert preview["stop_count"] == 2
    assert "set the parameter depot" in preview["errors"][0]["message"]
    assert list(client.instances()) == stored


def test_every_interface_previews_alike(client, tmp_path):
    (file := tmp_path / "orders.csv").write_bytes(SHEET)
    preview = softroute.preview(file, **CHOICES)
    assert [column.field for column in preview.columns] == ["id", "lat", "lon", "extra", "demand"]
    assert not preview.errors
    assert client.preview(file, **CHOICES) == preview
    flags = f"--depot={CHOICES['depot']}", f"--columns={json.dumps(CHOICES['columns'])}", "--json"
    printed = subprocess.run([*SOFTROUTE, "preview", file, *flags], capture_output=True, check=True).stdout
    assert softroute.Preview.model_validate_json(printed) == preview


def test_what_is_no_table_is_refused(client):
    with pytest.raises(RefusedError, match="not of a kind that softroute reads"):
        client.preview(b"Dear driver,")
