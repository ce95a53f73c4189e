"""The form in which names and typed words are compared."""

from anyascii import anyascii


def searchable(text: str) -> str:
    """Lower-case ASCII with single spaces, so that "bjornoya" finds "Bjørnøya"."""
    # A letter with no ASCII form is kept. Dropped, it would match every name.
    letters = (anyascii(each) or ("" if not each.isalnum() else each) for each in text.casefold())
    return " ".join((text if text.isascii() else "".join(letters)).lower().split())
