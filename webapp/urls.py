"""Every route."""

from django.conf import settings
from django.urls import include, path

from webapp.api.root import api
from webapp.ops import metrics, probes
from webapp.pages import views
from webapp.scenarios import views as scenarios

urlpatterns = [
    path("", views.upload, name="upload"),
    path("runs/", views.runs, name="runs"),
    path("runs/<uuid:id>/", views.run, name="run"),
    path("models/", views.models, name="models"),
    path("models/<uuid:id>/", views.model, name="model"),
    path("models/<uuid:id>/what-if/", scenarios.what_if, name="what-if"),
    path("sweeps/<uuid:id>/", scenarios.sweep, name="sweep"),
    path("pipelines/", views.pipelines, name="pipelines"),
    path("compare/", views.compare, name="compare"),
    path("api/docs", views.api_docs, name="api-docs"),
    path("api/", api.urls),
    path("healthz", probes.health, name="health"),
    path("readyz", probes.readiness, name="readiness"),
    path("metrics", metrics.metrics, name="metrics"),
]
if settings.ACCOUNTS:
    urlpatterns.append(path("", include("webapp.accounts.urls")))

handler500 = "webapp.errors.server_error"
