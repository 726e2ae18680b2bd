"""Swift's private state, for the other folders."""

import inspect
from typing import Any

from swift.common.utils import Timestamp


def response_of(getter: Any) -> Any:
    """An ECFragGetter's HTTP response, or None. Swift 2.30 has it bare, and 2.38 in a wrapper."""
    return getattr(getter.source, "resp", getter.source)


def leave_breaks_to_us(getter: Any) -> None:
    """Keeps a getter from counting a broken stream against its node, which the caller then does.

    One that has no other node to turn to counts it from Swift 2.33 on, and not before.
    """
    getter._replace_source = lambda *_, **__: False


def file_of(diskfile: Any) -> str:
    return str(diskfile._data_file)


def table_of(ring: Any) -> list[Any]:
    """Of a Ring or RingData, or of a builder's to_dict()."""
    return list((ring["_replica2part2dev"] or []) if isinstance(ring, dict)
                else ring._replica2part2dev_id)


class FragmentRequests:
    """The reconstructor's own requests for the other archives of one object."""

    def __init__(self, daemon: Any, job: dict[str, Any], target: Any, df: Any, buckets: Any,
                 errors: Any) -> None:
        metadata = df.get_datafile_metadata()
        self.daemon, self.target, self._buckets, self._errors = daemon, target, buckets, errors
        self.policy, self.partition = job["policy"], job["partition"]
        self.path, self.size = metadata["name"], int(metadata["Content-Length"])
        self.version = Timestamp(metadata["X-Timestamp"]).internal
        # The result is stored under the local archive's metadata, so only that version will do.
        # A whole group may well hold an older one.
        self._bucket = buckets[Timestamp(self.version)]
        self._bucket.etag = metadata.get("X-Object-Sysmeta-Ec-Etag")

    def get(self, node: Any, headers: dict[str, Any]) -> Any:
        return self.daemon._get_response(node, self.policy, self.partition, self.path, headers)

    def accept(self, response: Any) -> bool:
        return self._bucket is self.daemon._handle_fragment_response(
            self.target, self.policy, self.partition, self.target["backend_index"], self.path,
            self._buckets, self._errors, response)


class BuilderState:
    """The inside of a RingBuilder."""

    def __init__(self, builder: Any) -> None:
        self._builder = builder

    @property
    def table(self) -> list[Any]:
        return self._builder._replica2part2dev or []

    @table.setter
    def table(self, table: list[Any]) -> None:
        self._builder._replica2part2dev, self._builder._ring = table, None

    def rebalance_as_swift_does(self, seed: Any) -> None:
        inspect.unwrap(type(self._builder).rebalance)(self._builder, seed=seed)

    def start_clock(self) -> None:
        """Precedes the next two. A component has a method for it, since it skips the other."""
        getattr(self._builder, "update_last_part_moves", self._builder._update_last_part_moves)()

    def may_move(self, partition: int) -> bool:
        return bool(self._builder._can_part_move(partition))

    def mark_moved(self, partition: int) -> None:
        self._builder._set_part_moved(partition)

    def measure_dispersion(self) -> None:
        self._builder._build_dispersion_graph()

    def replicas_by_tier(self) -> tuple[dict[Any, float], dict[Any, float]]:
        """By weight, and when best dispersed."""
        return (self._builder._build_weighted_replicas_by_tier(),
                self._builder._build_wanted_replicas_by_tier())
