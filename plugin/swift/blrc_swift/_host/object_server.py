"""Has the object server answer the scrub, and tell a reconstructor which archives are suspects."""

import os
from collections.abc import Callable
from types import ModuleType
from typing import Any

from swift.common.request_helpers import get_name_and_placement
from swift.common.utils import public

from .._driver import codec_of
from .._scrub import mark, verb
from .compat import expect, wrap


def attach(module: ModuleType) -> None:
    expect(module, "ObjectController.__call__", uses="allowed_methods")
    expect(module, "ObjectController.GET", uses="get_diskfile X-Backend-Data-Timestamp")
    module.ObjectController.SCRUB = public(verb.answer)
    wrap(module.ObjectController, "GET", _get)


def _get(original: Callable[..., Any], server: Any, request: Any) -> Any:
    response = original(server, request)
    if "X-Backend-Replication" in request.headers and response.is_success:
        *place, policy = get_name_and_placement(request, 5, 5, True)
        if codec_of(policy) is not None:
            name = "{}#{}#d.data".format(response.headers["X-Backend-Data-Timestamp"],
                                         response.headers["X-Object-Sysmeta-Ec-Frag-Index"])
            folder = server.get_diskfile(*place, policy=policy)._datadir
            if mark.is_marked(os.path.join(folder, name)):
                response.headers[mark.HEADER] = "True"
    return response
