"""The pages for logging in, for API tokens and for share links."""

from uuid import UUID

from django import forms
from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.models import User
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from webapp.accounts import access, limits
from webapp.accounts.models import Share, Token
from webapp.errors import error_response
from webapp.runs import lookup
from webapp.runs.models import NAME_LENGTH


class SecretForm(forms.Form):
    name = forms.CharField(max_length=NAME_LENGTH)


@never_cache
@require_http_methods(["GET", "POST"])
def account(request: HttpRequest) -> HttpResponse:
    user, form = _user(request), SecretForm(request.POST or None)
    secret = Token.issue(user=user, **form.cleaned_data) if form.is_valid() else None
    with transaction.atomic():
        own = limits.account_of(user)
    context = {
        "form": form,
        "secret": secret,
        "issued": Token.objects.filter(user=user),
        "shares": Share.objects.filter(run__in=lookup.runs(request)).select_related("run"),
        "limits": {name: own.limit(name) for name in settings.USER_LIMITS},
        "requests_per_minute": settings.REQUESTS_PER_MINUTE,
        "stored_bytes": limits.stored_bytes(user),
        "active_runs": limits.active_runs(user),
    }
    return render(request, "accounts/account.html", context)


@require_POST
def revoke_token(request: HttpRequest, id: UUID) -> HttpResponse:
    get_object_or_404(Token, user=_user(request), id=id).delete()
    return redirect("account")


@never_cache
@require_http_methods(["GET", "POST"])
def sharing(request: HttpRequest, id: UUID) -> HttpResponse:
    run, form = get_object_or_404(lookup.runs(request), id=id), SecretForm(request.POST or None)
    link = None
    if form.is_valid():
        link = request.build_absolute_uri(reverse("shared", args=[Share.issue(run=run, **form.cleaned_data)]))
    context = {"section": "runs", "run": run, "form": form, "secret": link, "issued": run.shares.all()}
    return render(request, "accounts/sharing.html", context)


@require_POST
def revoke_share(request: HttpRequest, id: UUID) -> HttpResponse:
    share = get_object_or_404(Share, id=id, run__in=lookup.runs(request))
    share.delete()
    return redirect("sharing", share.run_id)


@login_not_required
@require_safe
def shared(request: HttpRequest, secret: str) -> HttpResponse:
    """Notes the link in the visitor's session, so that the secret is in no later address."""
    share = Share.matching(secret).first()
    if share is None:
        return error_response(request, 404, "This link is wrong, or it has been revoked.")
    access.remember(request, share)
    return redirect("run", share.run_id)


def locked_out(request: HttpRequest, *_: object) -> HttpResponse:
    minutes = settings.AXES_COOLOFF_TIME.seconds // 60
    return error_response(request, 429, f"There were too many failed logins. Try again in {minutes} minutes.")


def _user(request: HttpRequest) -> User:
    if (user := access.owner(request)) is None:
        raise Http404
    return user
