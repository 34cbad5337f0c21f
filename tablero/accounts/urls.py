from django.contrib.auth.views import LogoutView
from django.urls import path

from tablero.accounts.roles import public
from tablero.accounts.views import keys, signin, users

urlpatterns = [
    path("login/", public(signin.SignInView.as_view()), name="login"),
    path("logout/", public(LogoutView.as_view()), name="logout"),
    path("welcome/<secret>/", signin.create_administrator, name="first-start"),
    path("users/", users.users, name="users"),
    path("users/add/", users.add_user, name="user-add"),
    path("users/<int:pk>/", users.edit_user, name="user-edit"),
    path("users/<int:pk>/password/", users.set_password, name="user-password"),
    path("account/", users.account, name="account"),
    path("tokens/", keys.tokens, name="tokens"),
    path("tokens/<int:pk>/revoke/", keys.revoke_token, name="token-revoke"),
    path("display-links/", keys.display_links, name="display-links"),
    path("display-links/<int:pk>/revoke/", keys.revoke_display_link, name="display-link-revoke"),
]
