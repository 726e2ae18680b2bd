"""The reconstructor's rebuild of one archive: from its group, or from others as those fail."""
