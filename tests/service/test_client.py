import threading
import uuid
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import pytest

import softroute
from benchmarks.generated import scattered
from softroute_client import Client, JobFailedError, RefusedError, UnreachableError
from tests.support.deployment import free_port
from tests.support.problems import DELIVERIES, LATE_BY_FIVE, ONE_CELL, two_stops


@pytest.mark.slow
def test_a_job_goes_from_upload_to_plan(client):
    instance = client.upload(softroute.Problem(**two_stops(name=uuid.uuid4().hex)))
    seen = []
    job = client.submit(
        instance, workflow="soft_then_hard", soft=softroute.SoftTerms(max_late=5), time_limit=1
    )
    job = client.wait(job, on_progress=seen.append)
    assert seen[-1] == job
    assert client.plan(job).summary.vehicles == 2
    assert client.run_plan(job.result.soft.run_id).summary.cost == 33
    assert list(client.history(instance)) == [job] == list(client.jobs(instance=instance, status="succeeded"))
    assert client.compare([job, job.id]).comparable
    assert not client.compare_runs(job.result.run_ids).comparable
    assert client.export(job, "vrplib").endswith(b"Cost 50\n")
    assert (
        client.evaluate(instance, [{"stops": ["bakery", "clinic"]}], soft=LATE_BY_FIVE).plan.summary.penalty
        == 3
    )
    client.delete_job(job)
    client.delete_instance(instance)
    assert instance not in list(client.instances())


@pytest.mark.slow
def test_lists_follow_their_pages(client):
    instance = client.upload(DELIVERIES, capacity=60)
    job = client.wait(
        client.submit(instance, algorithm="irci", sweep=ONE_CELL["sweep"] | {"widths": [*range(1, 121)]})
    )
    assert [run.width for run in client.runs(job) if run.stage == "construct"] == [*range(1, 121)]
    assert len(list(client.parameters(instance))) >= 120


def test_waiting_can_time_out_and_a_cancel_ends_it(client):
    job = client.submit(client.upload(scattered(30, 1)), time_limit=600)
    with pytest.raises(TimeoutError):
        client.wait(job, timeout=0.1)
    assert client.cancel(job).status == client.wait(job).status == "cancelled"


def test_errors_carry_the_servers_messages(server, client):
    with pytest.raises(RefusedError, match='nearest known key is "time_limit"') as refusal:
        client.submit(client.upload(two_stops()), time_limt=1)
    assert (refusal.value.status, refusal.value.faults[0].path) == (422, "time_limt")
    damaged = client.upload(two_stops(name="damaged"))
    server.sql("UPDATE instances SET problem = :damaged WHERE id = :id", damaged=b"rot", id=damaged.id)
    with pytest.raises(JobFailedError, match="decompress"):
        client.wait(client.submit(damaged))
    with Client(f"http://127.0.0.1:{free_port()}", retries=1) as nobody, pytest.raises(UnreachableError):
        nobody.job("any")


def test_a_submission_whose_answer_is_lost_makes_one_job(server, client):
    class LosesTheFirstAnswer(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            answers.append(
                httpx.post(server.url + self.path, content=body, headers=dict(self.headers), trust_env=False)
            )
            if len(answers) > 1:
                self.send_response_only(answers[-1].status_code)
                self.end_headers()
                self.wfile.write(answers[-1].content)

    answers = []
    instance = client.upload(two_stops(name=uuid.uuid4().hex))
    with HTTPServer(("127.0.0.1", 0), LosesTheFirstAnswer) as proxy:
        threading.Thread(target=proxy.serve_forever, args=(0.01,), daemon=True).start()
        with Client(f"http://127.0.0.1:{proxy.server_port}") as unlucky:
            job = unlucky.submit(instance, **ONE_CELL)
        proxy.shutdown()
    assert (len(answers), [found.id for found in client.history(instance)]) == (2, [job.id])
