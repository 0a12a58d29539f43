"""Who follows whom: on a generated network by classes of accounts, on a given one by name."""
