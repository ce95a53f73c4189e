"""Which files an Open-PSA file includes, found without opening them."""

import os
from pathlib import Path

from lxml import etree

from keelwatch.formats.open_psa.xml_files import file_of, includes_in
from keelwatch.formats.text import read_bytes


def included_by(path: Path) -> set[Path]:
    """Nothing for a file that is not XML, since reading the model reports that."""
    parser = etree.XMLParser(resolve_entities=False, no_network=True)
    try:
        root = etree.fromstring(read_bytes(path), parser)
    except etree.XMLSyntaxError:
        return set()
    return {Path(os.path.normpath(path.parent / file_of(include))) for include in includes_in(root)}
