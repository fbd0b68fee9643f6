"""The conformance suite for gates: it plays the server, and questions a gate through its driver."""
