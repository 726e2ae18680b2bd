"""Teaches pyeclib's ECDriver the binary_lrc types. Nothing else loads the native module."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable
from types import ModuleType, SimpleNamespace
from typing import Any, NamedTuple

from . import require
from .compat import Incompatible, expect, wrap

_EC_TYPE = re.compile(r"binary_lrc(?:_d([1-9][0-9]{0,2}))?(?:_l([1-9][0-9]{0,2}))?")
_METHODS = ("encode decode reconstruct fragments_needed min_parity_fragments_needed get_metadata "
            "verify_stripe_metadata get_segment_info").split()

_KEYWORDS = {"ec_type", "library_import_str", "k", "m", "chksum_type", "validate", "local_parity"}
_OWN_LIBRARY = "pyeclib.core.ECPyECLibDriver"


class _Type(NamedTuple):
    """Stands for a member of pyeclib's enumeration of types."""

    name: str
    value: int


def parse_ec_type(ec_type: object) -> tuple[int, int] | None:
    """The distance and group count that one of our types pins, with 0 for "choose"."""
    match = _EC_TYPE.fullmatch(ec_type) if isinstance(ec_type, str) else None
    return (int(match[1] or 0), int(match[2] or 0)) if match else None


def _is_available(ec_type: object) -> bool:
    """Whether the type is ours, and names a code for some k and m."""
    pins = parse_ec_type(ec_type)
    if pins is None:
        return False
    try:
        from .._native import some_code_has
    except ImportError as error:
        warnings.warn(f"binary_lrc is not available: {error}", RuntimeWarning)
        return False
    return some_code_has(*pins)


class _Types(list[str]):
    """Lists binary_lrc once, and contains each spelling that is available."""

    def __contains__(self, ec_type: object) -> bool:
        return _is_available(ec_type) if parse_ec_type(ec_type) else super().__contains__(ec_type)


def attach(module: Any) -> None:
    if hasattr(module, "bench_command"):
        wrap(module, "bench_command", _bench_command)
    if not (hasattr(module, "ECDriver") and hasattr(module, "VALID_EC_TYPES")):
        return  # Swift then refuses the type, which nothing has registered

    def init(original: Callable[..., None], self: Any, *args: Any, **options: Any) -> None:
        pins = parse_ec_type(options.get("ec_type"))
        if pins is None:
            original(self, *args, **options)
        else:
            _check_keywords(args, options)
            _check_counts(module, original, self, options)
            _init_binary_lrc(module, self, *pins, **options)

    wrap(module.ECDriver, "__init__", init)
    if hasattr(module, "check_backend_available"):
        wrap(module, "check_backend_available", lambda original, backend_name: (
            _is_available if parse_ec_type(backend_name) else original)(backend_name))
    module.VALID_EC_TYPES = _Types([*module.VALID_EC_TYPES, "binary_lrc"])
    module.ALL_EC_TYPES = _Types([*getattr(module, "ALL_EC_TYPES", ()), "binary_lrc"])


def _bench_command(original: Callable[[Any], None], args: Any) -> None:
    """pyeclib-backend's bench would end at our first set without the rank, for every type."""
    from pyeclib.cli import expand_ec_types
    names = expand_ec_types(args.ec_type)
    args.ec_type = [name for name in names if not parse_ec_type(name)]
    if args.ec_type != names:
        print("binary_lrc is left out, since bench decodes from any k fragments")
    if args.ec_type:
        original(args)


def _stand_in(**_options: Any) -> object:
    """What pyeclib takes for a driver, until ours is made."""
    return SimpleNamespace(**dict.fromkeys(_METHODS, _stand_in))


def _check_keywords(args: tuple[Any, ...], options: dict[str, Any]) -> None:
    """As pyeclib 1.8 does. Earlier ones ignore a keyword, which would here select another code."""
    if args:
        raise TypeError("ECDriver.__init__() takes only keyword arguments")
    for name in options:
        if name not in _KEYWORDS:
            hint = "; name the distance in ec_type, as in binary_lrc_d5" * (name in ("hd", "d"))
            raise TypeError(
                f"ECDriver.__init__() got an unexpected keyword argument {name!r}{hint}")


def _check_counts(module: ModuleType, init: Callable[..., None], facade: Any,
                  options: dict[str, Any]) -> None:
    """Lets pyeclib refuse a missing or impossible k or m, in the words of its own release."""
    try:
        init(facade, library_import_str=f"{__name__}._stand_in",
             **{name: options[name] for name in ("k", "m") if name in options})
    except module.ECDriverError as error:
        raise module.ECInvalidParameter(str(error)) from None


def _init_binary_lrc(module: ModuleType, facade: Any, d: int, groups: int, /, *, ec_type: str,
                     k: Any, m: Any, chksum_type: str = "inline_crc32",
                     local_parity: int = 0, validate: bool = False,
                     library_import_str: str = _OWN_LIBRARY) -> None:
    """Does the work of ECDriver.__init__, which has no way to hand a driver its type's name."""
    try:
        from .._driver import Driver
        from .._native import BACKEND_ID
        for method in _METHODS:
            expect(module, f"ECDriver.{method}", uses=f"ec_lib_reference {method}")
        require()
    except (ImportError, Incompatible) as error:
        raise module.ECBackendInitializationError(error) from None
    if chksum_type not in ("none", "inline_crc32"):
        raise module.ECInvalidParameter(f"chksum_type {chksum_type!r} is not none or inline_crc32")
    if library_import_str != _OWN_LIBRARY:
        raise module.ECInvalidParameter(f"{ec_type} cannot come from {library_import_str!r}")
    if groups and local_parity not in (0, groups):
        raise module.ECInvalidParameter(f"local_parity = {local_parity!r} contradicts {ec_type}")

    driver = Driver(k, m, d, groups or local_parity, crc=chksum_type != "none")
    facade.ec_lib_reference = driver
    facade.k, facade.m, facade.hd = driver.k, driver.m, driver.codec.d
    facade.ec_type = _Type(ec_type, BACKEND_ID)
    facade.chksum_type = getattr(module.PyECLib_FRAGHDRCHKSUM_Types, chksum_type)
    facade.local_parity = groups or local_parity
    facade.validate = validate
    facade.library_import_str = library_import_str
