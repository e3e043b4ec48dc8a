"""The client's side of the wire: datagrams, the socket and the session."""
