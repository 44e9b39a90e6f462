import pytest

from webapp.api.root import api


@pytest.mark.parametrize(
    "headers", [{"Origin": "https://example.org"}, {"Origin": "null"}, {"Sec-Fetch-Site": "same-site"}]
)
def test_another_site_cannot_submit_a_model(app, headers):
    runs = app.json("/runs")["total"]
    assert app.post("/api/runs", data={"example": "pooling"}, headers=headers).status_code == 403
    assert app.json("/runs")["total"] == runs


def test_the_apps_own_pages_can_submit_a_model(app):
    headers = {"Origin": app.address, "Sec-Fetch-Site": "same-origin"}
    assert app.post("/api/runs", data={"example": "pooling"}, headers=headers).status_code == 201


@pytest.mark.parametrize("path", ["/", "/api/runs", "/static/app.css"])
def test_an_unknown_host_name_is_refused(app, path):
    assert app.get(path, headers={"Host": "example.org"}).status_code == 400


def test_the_content_policy_allows_only_the_apps_own_scripts(app):
    policy = app.get("/").headers["Content-Security-Policy"].split("; ")
    assert {"default-src 'self'", "script-src 'self'", "frame-ancestors 'none'"} <= set(policy)


def test_every_route_is_in_the_schema_and_on_the_docs_page(app):
    page = app.get("/api/docs").text
    paths = app.json("/openapi.json")["paths"]
    assert paths.keys() == api.get_openapi_schema()["paths"].keys()
    assert [path for path in paths if f"<code>{path}</code>" not in page] == []
