"""blrc-swift-ring. The deciding is src/layout's; this reads and writes Swift's files."""


class Refusal(Exception):
    """Why the command cannot go on, in words for the operator."""
