import pytest

from tests import web_models
from tests.live_app import manage
from tests.releases.data_folders import releases, unpack
from tests.webapp.accounts.hosting import ENVIRONMENT, PASSWORD, hosting
from tests.webapp.processes import ENDLESS

pytestmark = pytest.mark.slow


def test_a_token_works_until_it_is_revoked_and_is_never_shown_or_stored_again(site):
    token, revoke = site["alice"].issue("/account/")
    program = site.visitor(token)
    assert program.get("/api/runs").status_code == 200
    assert token not in site["alice"].get("/account/").text
    assert not any(token.encode() in path.read_bytes() for path in site.app.data_dir.glob("incumbent.sqlite3*"))
    site["alice"].submit(revoke)
    refused = program.get("/api/runs")
    assert (refused.status_code, refused.headers["WWW-Authenticate"]) == (401, "Bearer")


def test_a_token_cannot_make_tokens(site):
    program = site.visitor(site["alice"].issue("/account/")[0])
    assert "/account/login/" in program.submit("/account/", name="more").headers["Location"]


def test_a_deactivated_users_token_and_links_stop_working(site, crates_nl):
    leaver, guest = site["leaver"], site.visitor()
    id = leaver.stop(leaver.start(*crates_nl))["id"]
    program = site.visitor(leaver.issue("/account/")[0])
    assert guest.get(leaver.issue(f"/runs/{id}/sharing/")[0], follow_redirects=True).status_code == 200
    listing = site["root"].get("/admin/auth/user/", params={"q": "leaver"}).text
    number = listing.split('<th class="field-username"><a href="/admin/auth/user/')[1].split("/")[0]
    form = {"username": "leaver", "date_joined_0": "2020-01-01", "date_joined_1": "00:00"}
    inline = {"account-TOTAL_FORMS": 0, "account-INITIAL_FORMS": 0}
    assert site["root"].submit(f"/admin/auth/user/{number}/change/", **form, **inline).status_code == 302
    assert [each.get(f"/api/runs/{id}").status_code for each in (leaver, program, guest)] == [401] * 3


def test_revoking_a_share_link_also_ends_the_streams_that_it_opened(site, split_nl):
    alice, guest = site["alice"], site.visitor()
    id = alice.start(*split_nl, **ENDLESS)
    link, revoke = alice.issue(f"/runs/{id}/sharing/")
    guest.get(link)
    stream = guest.events(id)
    next(stream)
    alice.submit(revoke)
    assert "finished" not in [name for _, name, _ in stream]
    assert (guest.get(f"/api/runs/{id}").status_code, guest.get(link).status_code) == (401, 404)
    assert alice.stop(id)["state"] == "stopped"


def test_after_five_failed_logins_even_the_right_password_is_refused(site):
    visitor = site.visitor()
    assert [visitor.log_in("forgetful", "a guess").status_code for _ in range(5)] == [200] * 4 + [429]
    assert visitor.log_in("forgetful").status_code == 429
    assert visitor.log_in("stranger", PASSWORD).status_code == 302


def test_another_site_cannot_use_a_login(site):
    assert site["alice"].post("/account/", data={"name": "forged"}).status_code == 403
    assert site["alice"].post("/api/pipelines", json={"name": "x"}, headers={"Origin": "null"}).status_code == 403


def test_a_user_is_held_to_their_limits_and_nothing_refused_is_kept(site, split_nl, tmp_path):
    user = site["limited"]
    (tmp_path / "large.py").write_text("#" * (2**20 + 1))
    too_long, too_large = user.upload(*split_nl, time_limit=601), user.upload(tmp_path / "large.py")
    assert (too_long.status_code, "at most 600 s" in too_long.json()["detail"]) == (403, True)
    assert (too_large.status_code, "1 MB" in too_large.json()["detail"]) == (403, True)
    model = user.json(f"/runs/{user.start(*split_nl, **ENDLESS)}")["model"]["id"]
    batch = user.post(f"/api/models/{model}/runs", json={"pipelines": [{}], "seeds": [1, 2]})
    assert (batch.status_code, user.json("/runs")["total"], user.json("/models")["total"]) == (429, 1, 1)
    user.stop_all()
    assert user.post(f"/api/models/{model}/runs", json={"pipelines": [{}], "seeds": [1, 2]}).status_code == 201
    user.stop_all()


def test_a_scripts_caps_and_an_extension_keep_within_the_users_limits(site, tmp_path):
    user, script = site["limited"], web_models.script(tmp_path, "import time\ntime.sleep(1000)\n")
    for cap, cause in (({"total_time": 601}, "total time of at most 600 s"), ({"max_solves": 6}, "at most 5 solves")):
        refused = user.upload(script, **cap)
        assert (refused.status_code, cause in refused.json()["detail"]) == (403, True)
    run = user.json(f"/runs/{user.start(script, time_limit=500)}")
    assert (run["script"]["total_time"], run["script"]["max_solves"]) == (600, 5)
    assert user.post(f"/api/runs/{run['id']}/extend", json={"seconds": 101}).status_code == 403
    user.delete(f"/api/models/{run['model']['id']}").raise_for_status()


def test_a_batch_does_not_starve_another_user(site, split_nl):
    batch, alice = site["batch"], site["alice"]
    first, *rest = (batch.start(*split_nl, **ENDLESS) for _ in range(3))
    batch.wait(first, lambda run: run["state"] == "running")
    late = alice.start(*split_nl, **ENDLESS)
    batch.stop(first)
    alice.wait(late, lambda run: run["state"] == "running")
    assert [batch.stop(id)["seconds"] for id in rest] == [0, 0]
    alice.stop(late)


def test_only_staff_read_the_metrics(site):
    assert site["alice"].get("/metrics").status_code == 403
    assert site.visitor(site["root"].issue("/account/")[0]).metric("slots") == 1


@pytest.fixture(scope="module")
def converted(tmp_path_factory):
    """A data folder that was used without accounts."""
    unpack(releases()[0], data_dir := tmp_path_factory.mktemp("data"))
    limit = {"INCUMBENT_USER_REQUESTS_PER_MINUTE": "20"}
    with hosting(data_dir, {"root": {}, "heir": {}, "eager": {}}, "--slots=0", environment=limit) as site:
        yield site


def test_turning_accounts_on_keeps_the_runs_for_the_superusers_until_someone_adopts_them(converted):
    def totals():
        return [converted[name].json("/runs")["total"] for name in ("root", "heir")]

    assert totals() == [5, 0]
    manage(converted.app.data_dir, "adopt", "heir", environment=ENVIRONMENT)
    assert totals() == [0, 5]
    assert len(converted["heir"].json("/pipelines")) == 1


def test_too_many_requests_are_refused_for_that_user_only(converted):
    answers = [converted["eager"].get("/api/examples") for _ in range(41)]
    refused = next(each for each in answers if each.status_code != 200)
    assert (refused.status_code, int(refused.headers["Retry-After"]) > 0) == (429, True)
    assert answers.index(refused) >= 20
    assert converted["root"].get("/api/examples").status_code == 200
