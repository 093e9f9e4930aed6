"""Moving COGs between processes.

Each process's `gauge` measures its load, and the launcher's `balancer` decides from that what should go where.
`cut` and `mover` are the two ends of the protocol, and `shipping` handles its parcels. For that, `packing` and
`unpacking` turn COGs into `records` and back.
"""
