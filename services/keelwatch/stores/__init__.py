"""One owner for each kind of record, with its keys, encoding and version.

Services reach streams, buckets and Redis only through these modules. `runtime/streams.py` declares
the limits by which JetStream expires records, because all streams are provisioned together.
"""
