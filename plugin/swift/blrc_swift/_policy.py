"""The write quorum needs no hook, only proof that Swift takes it from the driver."""

from types import ModuleType

from ._compat import Incompatible, expect, expect_eventlet


def attach(module: ModuleType) -> None:
    expect_eventlet()
    expect(module, "ECStoragePolicy.quorum")
    expect(module, "ECStoragePolicy.get_backend_index", "node_index")
    # A PUT sends an index to at most `copies` nodes, so copies * q answers hold q distinct ones.
    for copies in (1, 2):
        try:
            policy = module.ECStoragePolicy(0, "probe", ec_type="binary_lrc", ec_ndata=7,
                                            ec_nparity=9, ec_duplication_factor=copies)
            needed = copies * policy.pyeclib_driver.ec_lib_reference.codec.write_quorum
        except (TypeError, AttributeError, ValueError) as error:
            raise Incompatible(f"ECStoragePolicy cannot be made as before: {error}") from None
        if policy.quorum < needed:
            raise Incompatible(
                f"ECStoragePolicy.quorum is {policy.quorum} where {needed} is needed")
