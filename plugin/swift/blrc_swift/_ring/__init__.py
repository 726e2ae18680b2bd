"""Safe rings, for blrc-swift-ring and for Swift's own tools. The deciding is src/layout's."""


class Refusal(Exception):
    """Why a ring cannot be read or changed, in words for the operator."""
