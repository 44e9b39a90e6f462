"""Walks every route that the app has, so that one added later is walked too."""

import re

import pytest
from django.urls import URLResolver

from tests import web_models
from webapp import urls
from webapp.accounts import urls as account_urls

pytestmark = pytest.mark.slow

MARK = "confidential"
METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE")
PUBLIC = {"/healthz", "/readyz", "/account/login/", "/admin/login/", "/shared/<str:secret>/"}
# Every route accepts these, so that none is refused for its form before its owner is looked at.
BODY = {"name": "taken over", "choice": "m", "pipelines": [{"pipeline": "auto"}]}
QUERY = {"since": 1}


def routes(patterns, prefix="/"):
    for each in patterns:
        route = prefix + str(each.pattern)
        yield from routes(each.url_patterns, route) if isinstance(each, URLResolver) else [route]


ROUTES = sorted(set(routes([*urls.urlpatterns, *account_urls.urlpatterns])))
ADMIN = [route for route in ROUTES if route.startswith("/admin/") and route not in PUBLIC]
OF_AN_OBJECT = [route for route in ROUTES if "<" in route and route not in {*ADMIN, *PUBLIC}]
OF_A_RUN = [route for route in OF_AN_OBJECT if "runs/<" in route and "sharing" not in route]
OTHERS = [route for route in ROUTES if route not in {*ADMIN, *OF_AN_OBJECT, *PUBLIC, "/account/logout/"}]


@pytest.fixture(scope="module")
def owned(site, tmp_path_factory):
    """One of everything, belonging to alice. Her script writes its own file anew, so that name is an output's too."""
    alice = site["alice"]
    text = f"{web_models.CRATES}{web_models.SOLVE}print({MARK!r})\nprint({MARK!r}, file=open(__file__, 'w'))\n"
    script = web_models.script(tmp_path_factory.mktemp("model"), text, MARK)
    run = alice.ended(id := alice.start(script, start=("start.json", web_models.POOR_CRATES)))
    link, revoke_link = alice.issue(f"/runs/{id}/sharing/", MARK)
    sweep = alice.post(f"/api/models/{run['model']['id']}/sweeps", json={"variable": "crates", "values": [2, 3]}).json()
    alice.post(f"/api/sweeps/{sweep['id']}/stop")
    alice.stop_all()
    return {
        "runs": id,
        "sweeps": sweep["id"],
        "solve": run["solve"]["id"],
        "models": run["model"]["id"],
        "pipelines": alice.post("/api/pipelines", json={"name": MARK}).json()["id"],
        "tokens": alice.issue("/account/", MARK)[1].split("/")[-3],
        "shares": revoke_link.split("/")[-3],
        "link": link,
    }


def address(route, owned):
    path = re.sub(r"(\w+)/<uuid\w*:id>", lambda found: f"{found[1]}/{owned[found[1]]}", route)
    if route in ADMIN:
        return re.sub(r"\(\?P<\w+>[^)]*\)|<[^>]+>", "1", path).replace("^", "").replace("$", "")
    path = re.sub(r"<(path:)?name>", f"{MARK}.py", path)
    assert "<" not in path, f"this test does not know how to fill in {route}"
    return path


def addresses(owned):
    """Each route of an object, and for those of a run also with its solve."""
    of_the_solve = [(route, address(route, owned | {"runs": owned["solve"]})) for route in OF_A_RUN]
    return [(route, address(route, owned)) for route in OF_AN_OBJECT] + of_the_solve


def ask(visitor, method, path, **query):
    headers = {"X-CSRFToken": visitor.cookies.get("incumbent_csrf", "")}
    return visitor.request(method, path, params=QUERY | query, json=BODY, headers=headers)


def everything_of(alice, owned):
    paths = (
        f"/runs/{owned['runs']}",
        f"/models/{owned['models']}",
        f"/sweeps/{owned['sweeps']}",
        "/runs",
        "/pipelines",
    )
    return [alice.json(path) for path in paths], alice.get("/account/").text.count("/revoke/")


def is_sent_to_log_in(response):
    return response.status_code == 401 or "/login/" in response.headers.get("Location", "")


def test_the_walk_uses_addresses_that_work_for_the_owner(site, owned):
    assert len(OF_AN_OBJECT) > 25
    statuses = {path: ask(site["alice"], "GET", path).status_code for _, path in addresses(owned)}
    assert {path: status for path, status in statuses.items() if status not in (200, 405)} == {}


def test_without_a_login_only_the_public_routes_answer(site, owned):
    nobody = site.visitor()
    asked = [(method, route) for route in set(ROUTES) - PUBLIC for method in ("GET", "POST")]
    assert [each for each in asked if not is_sent_to_log_in(ask(nobody, each[0], address(each[1], owned)))] == []


@pytest.mark.parametrize("credential", ["login", "token", "another share link"])
def test_a_stranger_can_neither_see_nor_change_anything(site, owned, credential, crates_nl):
    stranger, before = site["stranger"], everything_of(site["alice"], owned)
    if credential == "token":
        stranger = site.visitor(stranger.issue("/account/")[0])
    elif credential == "another share link":
        own = stranger.stop(stranger.start(*crates_nl))["id"]
        link, stranger = stranger.issue(f"/runs/{own}/sharing/")[0], site.visitor()
        assert stranger.get(link, follow_redirects=True).status_code == 200
    for route, path in addresses(owned):
        answers = [ask(stranger, method, path) for method in METHODS]
        assert all(each.status_code in (404, 405) or is_sent_to_log_in(each) for each in answers), route
        assert not any(MARK in each.text for each in answers if each.status_code != 302), route
    for route in OTHERS:
        for query in ({}, {"run": owned["runs"], "model_id": owned["models"]}):
            assert MARK not in ask(stranger, "GET", route, **query).text, route
    assert stranger.post("/api/runs", data={"model_id": owned["models"]}).status_code in (401, 404)
    assert everything_of(site["alice"], owned) == before


def test_a_run_of_another_is_no_start_for_a_what_if_and_shows_no_files_even_if_shared(site, owned, crates_nl):
    stranger = site.visitor(site["stranger"].issue("/account/")[0])
    model = stranger.upload(*crates_nl, route="/api/models").json()["id"]
    start = {"from_run": owned["runs"]}
    assert stranger.post(f"/api/models/{model}/versions", data=start | {"bounds": '{"crates": 2}'}).status_code == 404
    sweep = start | {"variable": "crates", "values": [2, 3]}
    assert stranger.post(f"/api/models/{model}/sweeps", json=sweep).status_code == 404
    (guest := site.visitor()).log_in("stranger")
    assert guest.get(owned["link"], follow_redirects=True).status_code == 200
    assert guest.get("/api/differences", params={"run": owned["runs"]}).status_code == 404


def test_the_admin_is_only_for_staff(site, owned):
    pages = [address(route, owned) for route in ADMIN if route != "/admin/logout/"]
    assert [page for page in pages if not is_sent_to_log_in(site["stranger"].get(page))] == []
    for page in ("", "auth/user/2/change/", "accounts/token/", "accounts/share/", "axes/accessattempt/"):
        assert site["root"].get(f"/admin/{page}").status_code == 200


def test_a_superuser_does_not_see_other_users_runs(site, owned):
    assert site["root"].get(f"/api/runs/{owned['runs']}").status_code == 404


def test_a_share_link_reads_its_run_and_nothing_else(site, owned):
    guest, before = site.visitor(), everything_of(site["alice"], owned)
    guest.get("/account/login/")
    assert "Shared with you" in guest.get(owned["link"], follow_redirects=True).text
    for route, path in addresses(owned):
        readable = route in OF_A_RUN and ask(site["alice"], "GET", path).is_success
        allowed = [method for method in METHODS if ask(guest, method, path).is_success]
        assert allowed == (["GET"] if readable else []), route
    assert everything_of(site["alice"], owned) == before
