"""An expert with a link, and a browser that runs no scripts."""

import lxml.html

from keelwatch.gateway.elicitation.sheet import key_of
from tests.live import plain_client


def invite(api, study, expert, **order):
    return api.call("POST", f"/studies/{study['id']}/links", {"expert": expert} | order)


class Tab:
    """One open page of a questionnaire."""

    def __init__(self, link, show=1):
        self._url = link["url"]
        self._load("GET", params={"show": show})

    def _load(self, method, **options):
        with plain_client(follow_redirects=True) as http:
            self.response = http.request(method, self._url, **options)
        self.page = lxml.html.fromstring(self.response.text)
        self.text = " ".join(self.page.text_content().split())
        self._form = dict(self.page.forms[0].form_values()) if self.page.forms else {}
        for radio in self.page.xpath("//input[@checked]"):  # lxml takes an empty value for "on"
            self._form[radio.name] = radio.get("value")
        return self

    def shows(self, item, field):
        return self._form[f"answer.{key_of(item, field)}"]

    def fault(self, item, field):
        return self.page.xpath(f"string(//*[@id='{key_of(item, field)}-fault'])")

    def answer(self, item, **entries):
        for field, entry in entries.items():
            key = key_of(item, field)
            assert f"answer.{key}" in self._form
            self._form[f"answer.{key}"] = "\t" if isinstance(entry, dict) else entry
            if isinstance(entry, dict):
                self._form |= {f"share.{key}.{term}": share for term, share in entry.items()}
        return self

    def press(self, button):
        return self._load("POST", data=self._form | {"go": button})

    def submit(self):
        return self.press("submit")
