"""Django's admin, with each user's limits, and with tokens and share links to revoke."""

from django.contrib import admin
from django.contrib.auth.admin import UserAdmin
from django.contrib.auth.models import User
from django.http import HttpRequest

from webapp.accounts.models import Account, Share, Token

admin.site.site_header = admin.site.site_title = "Incumbent"
admin.site.unregister(User)


class Limits(admin.StackedInline):  # type: ignore[type-arg]
    model = Account
    can_delete = False
    verbose_name = "limits"


@admin.register(User)
class UserWithLimits(UserAdmin):  # type: ignore[type-arg]
    inlines = (Limits,)


class Revocable(admin.ModelAdmin):  # type: ignore[type-arg]
    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: object = None) -> bool:
        return False


admin.site.register(Token, Revocable, list_display=("name", "user", "created"))
admin.site.register(Share, Revocable, list_display=("name", "run", "created"))
