"""The `aggregation` service, which finds a panel's consensus and measures its agreement."""
