"""A GET in the proxy: it chooses fragments by rank, replaces streams and corrects segments."""
