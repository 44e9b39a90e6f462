"""Prometheus metrics. Those of requests are this process's; the others are read from the database."""

from collections.abc import Iterator
from datetime import timedelta

from django.conf import settings
from django.db.models import Count, F, Min, Sum
from django.db.models.functions import Now
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.views.decorators.http import require_safe
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Counter, Gauge, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from webapp.errors import error_response
from webapp.runs.models import Job, Run, StoredModel, Worker

_WORKER_SILENCE = timedelta(seconds=30)

_registry = CollectorRegistry()
REQUESTS = Counter("incumbent_requests", "Answered requests.", ["route", "status"], registry=_registry)
LATENCY = Histogram("incumbent_request_seconds", "Time until the answer begins.", registry=_registry)
STREAMS = Gauge("incumbent_streams", "Open event streams.", registry=_registry)


class _Stored(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        runs = GaugeMetricFamily("incumbent_runs", "Stored runs.", labels=["state"])
        counts = dict(Run.objects.filter(part_of=None).order_by().values_list("state").annotate(Count("id")))
        for state in Run.State.values:
            runs.add_metric([state], counts.get(state, 0))
        yield runs
        for name, documentation, value in _figures():
            yield GaugeMetricFamily(f"incumbent_{name}", documentation, value=value)


_registry.register(_Stored())


def _figures() -> list[tuple[str, str, float]]:
    workers = list(Worker.objects.filter(seen__gte=Now() - _WORKER_SILENCE))
    now = timezone.now()
    oldest = (
        Run.objects.filter(state=Run.State.QUEUED, part_of=None).aggregate(created=Min("created"))["created"] or now
    )
    models = StoredModel.objects.aggregate(size=Sum(F("size") + F("prepared_size"), default=0))["size"]
    runs = Run.objects.aggregate(size=Sum("size", default=0))["size"]
    unable = [worker for worker in workers if worker.confinement_works is False]
    return [
        ("workers", "Workers heard from lately.", len(workers)),
        ("workers_without_confinement", "Those that failed the confinement self-test.", len(unable)),
        ("slots", "Solver processes that the workers can run at once.", sum(worker.slots for worker in workers)),
        ("slots_busy", "Jobs that workers have taken.", Job.objects.filter(host=None).exclude(token=None).count()),
        ("oldest_queued_seconds", "The age of the oldest queued run.", (now - oldest).total_seconds()),
        ("stored_bytes", "Uploads, solutions and events.", float(models + runs)),
    ]


@require_safe
def metrics(request: HttpRequest) -> HttpResponse:
    if settings.ACCOUNTS and not request.user.is_staff:
        return error_response(request, 403, "Only staff may read the metrics.")
    return HttpResponse(generate_latest(_registry), content_type=CONTENT_TYPE_LATEST)
