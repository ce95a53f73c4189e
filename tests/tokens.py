"""Holders of tokens, as programs and as browsers."""

from tests.live import plain_client, unique

SAME_SITE = {"Sec-Fetch-Site": "same-origin"}


def make_token(api, role, **order):
    return api.call("POST", "/tokens", {"name": unique(role), "role": role} | order)


def client_of(api, token=None, **headers):
    if token:
        headers["Authorization"] = f"Bearer {token['secret']}"
    return plain_client(base_url=api.url, headers=headers)


def session_of(api, token):
    """A client with the cookie that signing in gives, if it gives one."""
    with client_of(api) as browser:
        cookies = browser.post("/login", data={"token": token["secret"]}).cookies
    browser = client_of(api, **SAME_SITE)
    browser.cookies = cookies
    return browser
