"""A server with accounts, and its users as they would use it."""

import re
from contextlib import ExitStack, contextmanager

from tests.live_app import App, manage, serving

PASSWORD = "a long pass phrase"
ENVIRONMENT = {
    "INCUMBENT_ACCOUNTS": "1",
    "INCUMBENT_SECRET_KEY": "only-for-tests-0123456789-abcdefghijklmnopqrstuvwxyz",
}
_CREATE_USERS = """
from django.contrib.auth.hashers import make_password
password = make_password({password!r})
for name, limits in {users!r}.items():
    user = User.objects.create(username=name, password=password, is_staff=name == "root", is_superuser=name == "root")
    Account.objects.create(user=user, **limits)
"""


class Visitor(App):
    def submit(self, path, **form):
        """Sends a form as a browser would."""
        if "incumbent_csrf" not in self.cookies:
            self.get("/account/login/")
        return self.post(path, data=form | {"csrfmiddlewaretoken": self.cookies["incumbent_csrf"]})

    def log_in(self, name, password=PASSWORD):
        return self.submit("/account/login/", username=name, password=password)

    def issue(self, path, name="test"):
        """A new token or share link, and the path that revokes it."""
        page = self.submit(path, name=name).raise_for_status().text
        return re.search(r'id="secret">([^<]+)', page)[1], re.search(r'action="([^"]+/revoke/)"', page)[1]


class Site:
    def __init__(self, app, stack):
        self.app, self._stack, self._users = app, stack, {}

    def visitor(self, token=None):
        visitor = self._stack.enter_context(Visitor(self.app.address, self.app.process, self.app.data_dir))
        if token:
            visitor.headers["Authorization"] = f"Bearer {token}"
        return visitor

    def __getitem__(self, name):
        if name not in self._users:
            self._users[name] = self.visitor()
            assert self._users[name].log_in(name).status_code == 302
        return self._users[name]


@contextmanager
def hosting(data_dir, users, *arguments, environment=None, **options):
    """`users` gives each name's own limits. The one called root is a superuser."""
    environment = ENVIRONMENT | (environment or {})
    with serving(data_dir, *arguments, environment=environment, **options) as app, ExitStack() as stack:
        manage(data_dir, "shell", "-c", _CREATE_USERS.format(password=PASSWORD, users=users), environment=environment)
        yield Site(app, stack)
