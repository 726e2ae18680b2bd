"""Has pyeclib-backend's bench and verify try the code that Swift would use, in a way that suits it.

Those tools pass every type the `local_parity` that is meant for isa_l_rs_lrc, and bench decodes
from any k fragments unless the type is one of pyeclib's own XOR codes.
"""

from collections.abc import Callable, Iterable
from types import ModuleType
from typing import Any

from ._compat import wrap
from ._pyeclib import ToolType, parse_ec_type


def attach(module: ModuleType) -> None:
    """A later release may have neither function, and its tools then run as they are."""
    if hasattr(module, "expand_ec_types"):
        wrap(module, "expand_ec_types", _expand_ec_types)
    if hasattr(module, "bench_command"):
        wrap(module, "bench_command", _bench_command)


def _expand_ec_types(original: Callable[..., list[str]], user_types: Iterable[str]) -> list[str]:
    return [ToolType(name) if parse_ec_type(name) else name for name in original(user_types)]


def _bench_command(original: Callable[[Any], None], args: Any) -> None:
    """Leaves out a code that may not decode, since bench ends at the first exception."""
    from pyeclib import cli, ec_iface
    args.ec_type = cli.expand_ec_types(args.ec_type)
    for name in [*filter(parse_ec_type, args.ec_type)]:
        try:
            distance = ec_iface.ECDriver(ec_type=name, k=args.n_data, m=args.n_parity).hd
        except ec_iface.ECDriverError:
            continue  # bench says so
        if args.unavailable >= distance and (args.decode or not args.encode):
            print(f"{name} is sure to decode with only {distance - 1} unavailable frags")
            args.ec_type.remove(name)
    if args.ec_type:
        original(args)
