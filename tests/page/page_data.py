"""Reading the data that a page holds for its script."""

import base64
import json
import re

import numpy as np

from stressmap.page import render_page
from stressmap.style.options import StyleOptions


def unpacked(record):
    if "base64" not in record:
        return record
    return np.frombuffer(base64.b64decode(record["base64"]), record["type"])


def data_of(text):
    """With the first step's entries among those of the whole page."""
    data = json.loads(re.search(r'application/json">(.*?)</script>', text)[1], object_hook=unpacked)
    return data | data["steps"][0]


def content(result, **options):
    return data_of(render_page(result, "map", StyleOptions(**options)))
