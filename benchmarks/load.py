"""Times page requests on loopback while 200 streams are open and at least 100 runs are queued.

.venv/bin/python -m benchmarks.load [embedded] [hosted]

`hosted` is PostgreSQL, Redis and accounts. Half of the streams follow the runs that are being solved, and the
others each wait on a queued run. Afterwards every stream is compared with its run's stored events.
"""

import asyncio
import itertools
import re
import statistics
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from tests import servers, web_models
from tests.live_app import PATIENCE, eventually, serving
from tests.webapp.accounts.hosting import hosting

STREAMS = 200
QUEUED = 100
SLOTS = 2
TIME_LIMIT = 10
SECONDS = 30
VISITORS = 4
PAUSE = 0.2


class Load:
    def __init__(self, app, connections):
        self.app, self.connections = app, connections
        self.received, self.latencies, self.samples = [], [], []
        self.measuring = True

    def queue(self, folder):
        files = web_models.nl_files(folder, web_models.SPLIT)
        self.app.ended(first := self.app.start(*files, time_limit=0.5))
        model = self.app.json(f"/runs/{first}")["model"]["id"]
        # Enough to keep the queue long while the streams open and the measurement lasts.
        count = QUEUED + SLOTS * (SECONDS // TIME_LIMIT + 8)
        self.runs = [self.app.start(model_id=model, time_limit=TIME_LIMIT, seed=seed) for seed in range(count)]

    async def run(self):
        followers = [self.runs[number % SLOTS :: SLOTS] for number in range(STREAMS // 2)]
        waiters = [[id] for id in self.runs[-STREAMS // 2 :]]
        watching = asyncio.gather(*map(self.watch, followers + waiters))
        await asyncio.to_thread(eventually, lambda: self.app.metric("streams") >= STREAMS)
        deadline = time.monotonic() + SECONDS
        await asyncio.gather(asyncio.to_thread(self.sample, deadline), *(self.visit(deadline) for _ in range(VISITORS)))
        self.measuring = False
        await asyncio.to_thread(self.app.stop_all)
        await asyncio.wait_for(watching, PATIENCE)

    async def watch(self, runs):
        for id in itertools.takewhile(lambda _: self.measuring, runs):
            self.received.append((id, await self.fetch(f"/api/runs/{id}/events")))

    async def visit(self, deadline):
        id = self.runs[0]
        paths = ["/", "/runs/", "/api/runs", f"/runs/{id}/", f"/api/runs/{id}", f"/api/runs/{id}/history"]
        for path in itertools.takewhile(lambda _: time.monotonic() < deadline, itertools.cycle(paths)):
            began = time.monotonic()
            await self.fetch(path)
            self.latencies.append(time.monotonic() - began)
            await asyncio.sleep(PAUSE)

    def sample(self, deadline):
        while time.monotonic() < deadline:
            self.samples.append(
                (self.app.metric("streams"), self.app.metric('runs{state="queued"}'), self.connections())
            )
            time.sleep(1)

    async def fetch(self, path):
        """On a bare socket, because an HTTP library would take the server's share of the processor."""
        reader, writer = await asyncio.open_connection("127.0.0.1", self.app.base_url.port)
        cookies = "; ".join(f"{name}={value}" for name, value in self.app.cookies.items())
        writer.write(f"GET {path} HTTP/1.0\r\nHost: 127.0.0.1\r\nCookie: {cookies}\r\n\r\n".encode())
        head, _, body = (await reader.read()).partition(b"\r\n\r\n")
        writer.close()
        assert head.split()[1] == b"200", (path, head)
        return body

    def report(self, name):
        stored = {id: self.app.json(f"/runs/{id}/history")["event_count"] for id in {id for id, _ in self.received}}
        lost = doubled = total = 0
        for id, body in self.received:
            numbers = [int(number) for number in re.findall(rb"^id: (\d+)$", body, re.MULTILINE)]
            lost += len(set(range(1, stored[id] + 1)) - set(numbers))
            doubled += len(numbers) - len(set(numbers))
            total += len(numbers)
        streams, queued, connections = zip(*self.samples, strict=True)
        cuts = statistics.quantiles(self.latencies, n=20)
        print(f"{name}: {statistics.median(streams):.0f} streams (median), at least {min(queued):.0f} runs queued")
        print(f"  events: {total:,} delivered, {lost} lost, {doubled} doubled")
        print(f"  database connections: at most {max(connections)}")
        print(f"  {len(self.latencies)} answers: median {cuts[9]:.3f} s, 95th percentile {cuts[18]:.3f} s")
        print(f"  load average: {psutil.getloadavg()[0]:.1f} on {psutil.cpu_count()} cores")


def embedded(stack, folder):
    app = stack.enter_context(serving(folder / "data", f"--slots={SLOTS}"))

    def connections():
        server, count = psutil.Process(app.process.pid), 0
        for process in (server, *server.children()):
            with suppress(psutil.NoSuchProcess):
                count += sum(file.path.endswith("incumbent.sqlite3-wal") for file in process.open_files())
        return count

    return Load(app, connections)


def hosted(stack, folder):
    backends = stack.enter_context(servers.started())
    environment = backends.environment() | {"INCUMBENT_FILES": "", "INCUMBENT_USER_REQUESTS_PER_MINUTE": "100000"}
    users = {"root": {"active_runs": 1000}}
    site = stack.enter_context(hosting(folder / "data", users, f"--slots={SLOTS}", environment=environment))
    return Load(site["root"], backends.connections)


def main(names):
    setups = {"embedded": embedded, "hosted": hosted}
    for name in names or setups:
        with TemporaryDirectory() as folder, ExitStack() as stack:
            load = setups[name](stack, Path(folder))
            load.queue(Path(folder))
            asyncio.run(load.run())
            load.report(name)


if __name__ == "__main__":
    main(sys.argv[1:])
