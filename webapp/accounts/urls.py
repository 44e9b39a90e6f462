"""The routes that exist only with accounts."""

from django.contrib import admin
from django.contrib.auth.views import LoginView, LogoutView, PasswordChangeView
from django.urls import path, reverse_lazy

from webapp.accounts import views

change_password = PasswordChangeView.as_view(
    template_name="accounts/password.html", success_url=reverse_lazy("account", query={"changed": "password"})
)

urlpatterns = [
    path("account/", views.account, name="account"),
    path("account/login/", LoginView.as_view(template_name="accounts/login.html"), name="login"),
    path("account/logout/", LogoutView.as_view(), name="logout"),
    path("account/password/", change_password, name="password"),
    path("account/tokens/<uuid:id>/revoke/", views.revoke_token, name="revoke-token"),
    path("account/shares/<uuid:id>/revoke/", views.revoke_share, name="revoke-share"),
    path("runs/<uuid:id>/sharing/", views.sharing, name="sharing"),
    path("shared/<str:secret>/", views.shared, name="shared"),
    path("admin/", admin.site.urls),
]
